import { z } from "zod";
import { complain, type Loaded } from "../shape/settings.js";
import type { Suite } from "../tables/algorithms.js";
import { loadUserModule } from "./user-modules.js";

const MODES = ["ecb", "cbc", "cbc-decrypt", "ctr", "ccm", "gcm"] as const;
const DECRYPTING_MODES: readonly string[] = ["cbc-decrypt", "ccm", "gcm"];
const isFunction = (value: unknown): boolean => typeof value === "function";

const DRIVER_SCHEMA = z
  .object(
    {
      keyBits: z.array(z.literal([128, 192, 256])),
      modes: z.array(z.enum(MODES)),
      encrypt: z.custom(isFunction, "expected a function"),
      decrypt: z.unknown().optional(),
      encryptBlock: z.unknown().optional(),
    },
    "expected a default export of { keyBits, modes, encrypt }",
  )
  .refine(({ modes, decrypt }) => isFunction(decrypt) || !modes.some((mode) => DECRYPTING_MODES.includes(mode)), {
    path: ["decrypt"],
    error: "expected a function, since cbc-decrypt, CCM or GCM is declared",
  });

/** What a driver says that it can do. */
export interface Driver {
  readonly keyBits: readonly number[];
  readonly modes: readonly string[];
  readonly encryptBlock?: unknown;
}

/** Reads the driver that the config names, and refuses the suites that need more than it declares. */
export async function resolveDriver(loaded: Loaded, suites: readonly Suite[]): Promise<Driver | undefined> {
  const module = await loadUserModule(loaded, "MBEDTLS_AES_ALT");
  if (!module) return undefined;
  const refuse = (problem: string): void => complain(loaded, "MBEDTLS_AES_ALT", `MBEDTLS_AES_ALT: ${problem}`);
  const { data: driver, error } = DRIVER_SCHEMA.safeParse(module.default);
  if (!driver) {
    const faults = error.issues.map(({ path, message }) => [...path.slice(0, 1), message].join(": "));
    refuse(`the module is not a driver (${faults.join("; ")}). See docs/drivers.md.`);
    return undefined;
  }

  const refusals = new Map<string, string[]>();
  for (const suite of suites) {
    const lack = lackFor(driver, suite);
    if (lack) refusals.set(lack, [...(refusals.get(lack) ?? []), suite.name]);
  }
  for (const [lack, names] of refusals) {
    refuse(
      `the driver lacks ${lack}, needed by ${names.join(", ")}. ` +
        "Choose other suites with MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE or MBEDTLS_SSL_CIPHERSUITES.",
    );
  }
  return driver;
}

function lackFor({ keyBits, modes }: Driver, { mode, keyLength }: Suite): string | undefined {
  if (mode === "chacha20-poly1305") return undefined;
  if (!keyBits.includes(keyLength * 8)) return `${keyLength * 8}-bit keys`;
  if (mode === "cbc") {
    if (!modes.includes("cbc-decrypt")) return 'the mode "cbc-decrypt"';
    return modes.includes("cbc") || modes.includes("ecb") ? undefined : "CBC (or ECB, to compose it from)";
  }
  if (modes.includes(mode)) return undefined;
  if (mode === "gcm") return "GCM";
  const canCompose = modes.includes("ecb") || (modes.includes("cbc") && modes.includes("ctr"));
  return canCompose ? undefined : "CCM (or ECB, or CBC with CTR, to compose it from)";
}
