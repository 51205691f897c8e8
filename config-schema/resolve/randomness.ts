// Where the random bytes of a build come from.

import { type OptionName, requiredBy } from "../options/index.js";
import type { Backend } from "../options/platform.js";
import { complain, contradict, given, type Loaded } from "../shape/settings.js";
import type { Driver } from "./aes-driver.js";
import { loadUserModule } from "./user-modules.js";

const HMAC_DRBG = "MBEDTLS_HMAC_DRBG_C";
const CTR_DRBG = "MBEDTLS_CTR_DRBG_C";
const SHORT_KEY = "MBEDTLS_CTR_DRBG_USE_128_BIT_KEY";

/** The setting that switches a generator on: its own flag, or one of its details. */
function askingFor(loaded: Loaded, flag: OptionName): OptionName | undefined {
  return [...loaded.settings.keys()].find(
    (name) => given(loaded, name) !== false && (name === flag || requiredBy(name).includes(flag)),
  );
}

function ctrKeyBits(loaded: Loaded): number {
  return given(loaded, SHORT_KEY) ? 128 : 256;
}

export async function checkRandomness(loaded: Loaded, driver: Driver | undefined): Promise<void> {
  const [hmac, ctr] = [askingFor(loaded, HMAC_DRBG), askingFor(loaded, CTR_DRBG)];
  if (hmac && ctr) contradict(loaded, hmac, ctr, "A build has one generator: remove one, or set it to null.");
  if (ctr && driver) checkDriver(loaded, ctr, driver);
  const module = await loadUserModule(loaded, "MBEDTLS_SSL_CONF_RNG");
  if (module && typeof module.default !== "function") {
    complain(
      loaded,
      "MBEDTLS_SSL_CONF_RNG",
      "MBEDTLS_SSL_CONF_RNG: the module's default export must be a function from a length to that many random bytes.",
    );
  }
}

function checkDriver(loaded: Loaded, cause: OptionName, { keyBits, encryptBlock }: Driver): void {
  const refuse = (lack: string, wayOut: string): void =>
    complain(loaded, cause, `MBEDTLS_AES_ALT: the driver lacks ${lack}, needed by ${cause}. ${wayOut}`);
  const bits = ctrKeyBits(loaded);
  if (typeof encryptBlock !== "function") refuse("encryptBlock", "See docs/drivers.md.");
  else if (!keyBits.includes(bits)) refuse(`${bits}-bit keys`, `Set ${SHORT_KEY} to ${bits === 256}.`);
}

/** Random bytes are needed at once, so neither generator can use WebCrypto. */
export function randomNotes(loaded: Loaded, backend: Backend, driver: Driver | undefined): (string | false)[] {
  const [hmac, ctr] = [askingFor(loaded, HMAC_DRBG), askingFor(loaded, CTR_DRBG)];
  const source = backend === "webcrypto" ? "noble" : backend;
  return [
    !!hmac && `HMAC-DRBG is composed from the HMAC of ${given(loaded, "TLSMITH_SYNC_SHA256") ? "tiny" : source}.`,
    !!ctr && `CTR-DRBG is composed from the AES-${ctrKeyBits(loaded)} of ${driver ? "the driver" : source}.`,
    loaded.settings.has("MBEDTLS_SSL_CONF_RNG") &&
      `${hmac || ctr ? "Its entropy comes" : "Random bytes come"} from the module that MBEDTLS_SSL_CONF_RNG names.`,
  ];
}
