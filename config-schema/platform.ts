import type { Constants } from "./constants.js";
import type { Loaded } from "./load.js";
import { complain, given } from "./resolver.js";
import type { Shape } from "./shape.js";

/** Where the primitives of a build come from. */
export interface Platform {
  readonly constants: Constants;
  /** What `check` says about it. */
  readonly notes: readonly string[];
}

export async function resolvePlatform(loaded: Loaded, shape: Shape): Promise<Platform> {
  if (
    given(loaded, "TLSMITH_CRYPTO") === "webcrypto" &&
    shape.suites.some(({ mode }) => mode === "chacha20-poly1305")
  ) {
    complain(
      loaded,
      "TLSMITH_CRYPTO",
      "WebCrypto has no ChaCha20-Poly1305. List the other suites in MBEDTLS_SSL_CIPHERSUITES.",
    );
  }
  return {
    constants: {},
    notes: [`All primitives come from the ${given(loaded, "TLSMITH_CRYPTO") ?? "node"} backend.`],
  };
}
