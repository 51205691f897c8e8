import { option } from "./option.js";
import { flag } from "./value-types.js";

export const EXTENSION_OPTIONS = {
  MBEDTLS_SSL_SERVER_NAME_INDICATION: option({
    type: flag(),
    summary: "A client sends the server's name, and a server can choose its certificate by it (RFC 6066).",
    constant: "HAS_SNI",
  }),
  MBEDTLS_SSL_ALPN: option({
    type: flag(),
    summary: "Negotiates the application protocol (RFC 7301).",
    constant: "HAS_ALPN",
  }),
  MBEDTLS_SSL_RECORD_SIZE_LIMIT: option({
    type: flag(),
    summary: "Each end can tell the other the longest record that it takes (RFC 8449), with `recordSizeLimit`.",
    constant: "HAS_RECORD_SIZE_LIMIT",
  }),
  MBEDTLS_SSL_EXPORT_KEYS: option({
    type: flag(),
    summary: "The key exporter of RFC 5705, and the key log.",
    constant: "HAS_EXPORTER",
  }),
  TLSMITH_ERROR_DETAIL: option({
    type: flag(),
    summary: "An error in words also says which field of which message is at fault.",
    default: true,
    needs: ["errorText"],
    constant: "HAS_ERROR_DETAIL",
  }),
  MBEDTLS_DEBUG_C: option({
    type: flag(),
    summary: "A levelled trace through the `debug` option.",
    constant: "HAS_DEBUG",
  }),
};
