import { option } from "./option.js";
import { flag, integer } from "./value-types.js";

export const TLS13_OPTIONS = {
  MBEDTLS_SSL_PROTO_TLS1_3: option({ type: flag(), summary: "TLS 1.3. Alone, it leaves version 1.2 out." }),
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED: option({
    type: flag(),
    summary: "ECDHE with certificates. On unless only other modes are asked for.",
    needs: ["tls13"],
  }),
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_EPHEMERAL_ENABLED: option({
    type: flag(),
    summary: "An external PSK with ECDHE.",
    needs: ["tls13"],
  }),
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED: option({
    type: flag(),
    summary: "An external PSK alone, without forward secrecy.",
    needs: ["tls13"],
  }),
  TLSMITH_X25519MLKEM768: option({
    type: flag(),
    summary: "The post-quantum hybrid of x25519 and ML-KEM-768 (RFC 10024). It goes before the curves.",
    needs: ["keyShares"],
    constant: "HAS_HYBRID",
  }),
  TLSMITH_X25519MLKEM768_BY_DEFAULT: option({
    type: flag(),
    summary: "Off, a build that also has a curve uses that hybrid only where `ecdhCurve` names it.",
    default: true,
    needs: ["keyShares"],
    constant: "PREFERS_HYBRID",
  }),
  MBEDTLS_SSL_TLS1_3_COMPATIBILITY_MODE: option({
    type: flag(),
    summary:
      "A client makes its handshake look like one of version 1.2, for middleboxes. A server always follows its client.",
    default: true,
    needs: ["tls13", "client", "tls"],
    constant: "HAS_COMPATIBILITY_MODE",
  }),
  TLSMITH_TLS1_3_HELLO_RETRY: option({
    type: flag(),
    summary:
      "A client answers a HelloRetryRequest. Off, a server that asks for another curve or for a cookie is refused.",
    default: true,
    needs: ["tls13", "client"],
    constant: "HAS_HELLO_RETRY",
  }),
  MBEDTLS_SSL_TLS1_3_PADDING_GRANULARITY: option({
    type: integer(1, 256),
    summary: "Records are padded to a multiple of this many bytes.",
    default: 1,
    needs: ["tls13"],
    constant: "PADDING_GRANULARITY",
  }),
  TLSMITH_TLS1_3_READ_AHEAD: option({
    type: integer(0, 64),
    summary:
      "How many records that have already arrived are opened side by side, ahead of the reader. It speeds up WebCrypto alone.",
    default: 0,
    needs: ["tls13", "tls"],
    constant: "READ_AHEAD",
  }),
  TLSMITH_KEY_UPDATE_INTERVAL: option({
    type: integer(1, 2 ** 23),
    summary: "How many records one key protects before we replace it. The default is within the limits of GCM and CCM.",
    default: 2 ** 23,
    needs: ["tls13"],
    constant: "KEY_UPDATE_INTERVAL",
  }),
};
