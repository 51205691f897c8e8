import { option } from "./option.js";
import { choice, flag, integer, modulePath } from "./value-types.js";

export type Backend = "node" | "webcrypto" | "noble" | "tiny";

export const PLATFORM_OPTIONS = {
  TLSMITH_CRYPTO: option<Backend>({
    type: choice<Backend>({ node: [], webcrypto: ["web", "subtle"], noble: ["tinycrypt", "pure"], tiny: [] }),
    summary:
      "Where the primitives come from: `node:crypto`, WebCrypto, or pure JavaScript: the audited noble libraries, or tlsmith's own small code, which is not audited.",
    default: "node",
    constant: "BACKEND",
  }),
  MBEDTLS_USE_TINYCRYPT: option({
    type: flag(),
    summary: "Another way to choose the noble backend.",
  }),
  MBEDTLS_ECP_RESTARTABLE: option({
    type: flag(),
    summary: "P-256 arithmetic yields to the event loop, as often as the run-time option `ecpMaxOps` says.",
    needs: ["tiny", "p256"],
    constant: "HAS_ECP_RESTARTABLE",
  }),
  TLSMITH_SYNC_SHA256: option({
    type: flag(),
    summary:
      "The key schedule and the transcript hash with the tiny backend's SHA-256, which spares calls of WebCrypto.",
    needs: ["webcrypto"],
  }),
  MBEDTLS_AES_ALT: option({
    type: modulePath(),
    summary: "A driver that replaces the backend's AES.",
    constant: "HAS_AES_DRIVER",
  }),
  MBEDTLS_SSL_CONF_RNG: option({
    type: modulePath(),
    summary:
      "A module whose default export is the random source. The run-time options `random` and `entropy` are gone.",
    constant: "HAS_FIXED_RANDOM",
  }),
  MBEDTLS_HMAC_DRBG_C: option({
    type: flag(),
    summary:
      "Random bytes come from HMAC-DRBG (SP 800-90A), seeded by the option `entropy` or by MBEDTLS_SSL_CONF_RNG.",
    constant: "HAS_HMAC_DRBG",
  }),
  MBEDTLS_HMAC_DRBG_RESEED_INTERVAL: option({
    type: integer(1),
    summary: "How many requests HMAC-DRBG serves from one seed.",
    default: 10000,
    requires: "MBEDTLS_HMAC_DRBG_C",
    constant: "RESEED_INTERVAL",
  }),
  MBEDTLS_CTR_DRBG_C: option({
    type: flag(),
    summary:
      "Random bytes come from CTR-DRBG (SP 800-90A) over the build's AES, seeded by the option `entropy` or by MBEDTLS_SSL_CONF_RNG.",
    constant: "HAS_CTR_DRBG",
  }),
  MBEDTLS_CTR_DRBG_USE_128_BIT_KEY: option({
    type: flag(),
    summary: "CTR-DRBG runs on AES-128, not AES-256: for a driver that has no longer keys.",
    requires: "MBEDTLS_CTR_DRBG_C",
    constant: "CTR_DRBG_HAS_SHORT_KEY",
  }),
  MBEDTLS_CTR_DRBG_RESEED_INTERVAL: option({
    type: integer(1),
    summary: "How many requests CTR-DRBG serves from one seed.",
    default: 10000,
    requires: "MBEDTLS_CTR_DRBG_C",
    constant: "CTR_RESEED_INTERVAL",
  }),
  MBEDTLS_CHECK_PARAMS: option({
    type: flag(),
    summary:
      "Checks at run time what TypeScript would: the kinds of callbacks, timers and transports, and their results.",
    constant: "CHECKS_PARAMS",
  }),
  TLSMITH_NODE_COMPAT: option({
    type: flag(),
    summary: "`dist/node.js` stands in for the module `node:tls`, with its classes, defaults and error codes.",
    needs: ["tlsAlone", "x509", "verification"],
    requires: ["MBEDTLS_SSL_KEEP_PEER_CERTIFICATE", "TLSMITH_X509_COMMON_NAME", "MBEDTLS_PEM_PARSE_C"],
    excludes: ["MBEDTLS_X509_REMOVE_HOSTNAME_VERIFICATION"],
    constant: "HAS_NODE_COMPAT",
    risk: (on) => on && "as in Node, every public CA is trusted without `ca`, and a common name can stand for a host",
  }),
  MBEDTLS_ERROR_C: option({
    type: flag(),
    summary: "Error messages in words. Off, they hold the code alone.",
    default: true,
    constant: "HAS_ERROR_TEXT",
  }),
};
