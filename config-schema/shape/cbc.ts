import type { OptionName } from "../options/index.js";
import type { Loaded } from "./settings.js";

/** Neither is ever on without the other. */
export const CBC_FLAGS: readonly OptionName[] = ["MBEDTLS_CIPHER_MODE_CBC", "MBEDTLS_SSL_ENCRYPT_THEN_MAC"];

/** Whether a config that names no suites has those with CBC. Few drivers can decrypt it, so a later driver drops it. */
export function asksForCbc({ settings }: Loaded): boolean {
  const driverLayer = settings.get("MBEDTLS_AES_ALT")?.layer ?? 0;
  return CBC_FLAGS.some((name) => {
    const setting = settings.get(name);
    return setting?.value === true && setting.layer >= driverLayer;
  });
}
