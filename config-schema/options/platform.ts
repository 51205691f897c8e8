import { choice, flag } from "../value-types.js";
import { option } from "./option.js";

export const PLATFORM_OPTIONS = {
  TLSMITH_CRYPTO: option({
    type: choice({ node: [], webcrypto: ["web", "subtle"] }),
    summary: "Where the primitives come from.",
    default: "node",
    constant: "BACKEND",
  }),
  MBEDTLS_ERROR_C: option({
    type: flag(),
    summary: "Error messages in words. Off, they hold the code alone.",
    default: true,
    constant: "HAS_ERROR_TEXT",
  }),
};
