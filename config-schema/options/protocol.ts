import type { Version } from "../tables/algorithms.js";
import { option } from "./option.js";
import { choice, flag, integer } from "./value-types.js";

const OLD_VERSIONS =
  "SSL 3, TLS 1.0, TLS 1.1 and DTLS 1.0 are refused: RFC 8996 deprecates them, and they have no AEAD cipher.";

const version = choice<Version>(
  {
    "1.2": ["3", "TLSv1.2", "DTLSv1.2", "MBEDTLS_SSL_MINOR_VERSION_3"],
    "1.3": ["4", "TLSv1.3", "DTLSv1.3", "MBEDTLS_SSL_MINOR_VERSION_4"],
  },
  { refused: [[/^(MBEDTLS_SSL_MINOR_VERSION_)?[012]$|1\.[01]$|v1$|^ssl/i, OLD_VERSIONS]] },
);
const majorVersion = choice({ "3": ["MBEDTLS_SSL_MAJOR_VERSION_3"] });

/** Names that are known, and that no build will ever have. */
export const REFUSED_OPTIONS: readonly (readonly [RegExp, string])[] = [
  [/^MBEDTLS_SSL_PROTO_(SSL3|TLS1|TLS1_[01])$/, `${OLD_VERSIONS} Use MBEDTLS_SSL_PROTO_TLS1_2.`],
  [/^MBEDTLS_SSL_PROTO_DTLS1_3$/, "Mbed TLS has no such option. DTLS 1.3 is TLSMITH_DTLS1_3."],
  [
    /^MBEDTLS_KEY_EXCHANGE_(RSA|RSA_PSK|ECDH_\w+|DHE_\w+)_ENABLED$/,
    "Static RSA and DH are refused: use an ECDHE or PSK key exchange.",
  ],
  [
    /^MBEDTLS_(ARC4_C|DES_C|CIPHER_NULL_CIPHER)$/,
    "RC4, 3DES and NULL ciphers are refused: they do not keep data secret.",
  ],
];

export const PROTOCOL_OPTIONS = {
  MBEDTLS_SSL_CONF_ENDPOINT: option({
    type: choice({ client: ["MBEDTLS_SSL_IS_CLIENT"], server: ["MBEDTLS_SSL_IS_SERVER"] }),
    summary: "The only role. Unset: both.",
  }),
  MBEDTLS_SSL_CLI_C: option({ type: flag(), summary: "The client role. On unless only the server is asked for." }),
  MBEDTLS_SSL_SRV_C: option({ type: flag(), summary: "The server role. On unless only the client is asked for." }),
  MBEDTLS_SSL_CONF_TRANSPORT: option({
    type: choice({
      stream: ["tls", "MBEDTLS_SSL_TRANSPORT_STREAM"],
      datagram: ["dtls", "MBEDTLS_SSL_TRANSPORT_DATAGRAM"],
    }),
    summary: "The only transport: TLS or DTLS.",
    runtime: "transport",
  }),
  MBEDTLS_SSL_PROTO_DTLS: option({ type: flag(), summary: "DTLS 1.2, beside TLS." }),
  TLSMITH_DTLS1_3: option({
    type: flag(),
    summary: "DTLS 1.3 (RFC 9147). Version 1.2 stays beside it, unless a version bound or the suites rule that out.",
    needs: ["dtls", "tls13"],
    requires: "TLSMITH_TLS1_3_HELLO_RETRY",
    yields: true,
    constant: "HAS_DTLS13",
  }),
  TLSMITH_DTLS1_3_ON_REQUEST: option({
    type: flag(),
    summary: "Datagrams stay at version 1.2 until `minVersion` or `maxVersion` names 1.3.",
    needs: ["dtls13", "tls12"],
    constant: "DTLS13_ON_REQUEST",
  }),
  MBEDTLS_SSL_PROTO_NO_TLS: option({ type: flag(), summary: "Leaves TLS out, so that only DTLS remains." }),
  MBEDTLS_SSL_PROTO_TLS1_2: option({ type: flag(), summary: "Version 1.2. On unless only 1.3 is asked for." }),
  MBEDTLS_SSL_CONF_MIN_MINOR_VER: option({ type: version, summary: "The oldest version." }),
  MBEDTLS_SSL_CONF_MAX_MINOR_VER: option({ type: version, summary: "The newest version." }),
  MBEDTLS_SSL_CONF_MIN_MAJOR_VER: option({
    type: majorVersion,
    summary: "Always 3. Accepted because C headers set it.",
  }),
  MBEDTLS_SSL_CONF_MAX_MAJOR_VER: option({
    type: majorVersion,
    summary: "Always 3. Accepted because C headers set it.",
  }),
  MBEDTLS_SSL_EXTENDED_MASTER_SECRET: option({
    type: flag(),
    summary: "The extended master secret of RFC 7627.",
    default: true,
    needs: ["tls12"],
    constant: "HAS_EXTENDED_MASTER_SECRET",
    risk: (on) => !on && "a man in the middle can give two connections the same keys (triple handshake)",
  }),
  MBEDTLS_SSL_CONF_EXTENDED_MASTER_SECRET: option({
    type: flag(["MBEDTLS_SSL_EXTENDED_MS_ENABLED"], ["MBEDTLS_SSL_EXTENDED_MS_DISABLED"]),
    summary: "Whether the extended master secret is offered and accepted.",
    runtime: "extendedMasterSecret",
    needs: ["tls12"],
    requires: "MBEDTLS_SSL_EXTENDED_MASTER_SECRET",
    constant: "EXTENDED_MASTER_SECRET",
    risk: (on) => !on && "a man in the middle can give two connections the same keys (triple handshake)",
  }),
  MBEDTLS_SSL_CONF_ENFORCE_EXTENDED_MASTER_SECRET: option({
    type: flag(["MBEDTLS_SSL_EXTENDED_MS_ENFORCE_ENABLED"], ["MBEDTLS_SSL_EXTENDED_MS_ENFORCE_DISABLED"]),
    summary: "Whether a peer without the extended master secret is refused.",
    runtime: "enforceExtendedMasterSecret",
    needs: ["tls12"],
    requires: "MBEDTLS_SSL_CONF_EXTENDED_MASTER_SECRET",
    constant: "ENFORCE_EXTENDED_MASTER_SECRET",
  }),
  MBEDTLS_SSL_CONF_ALLOW_LEGACY_RENEGOTIATION: option({
    type: flag(
      [
        "accepted",
        "MBEDTLS_SSL_LEGACY_NO_RENEGOTIATION",
        "MBEDTLS_SSL_SECURE_RENEGOTIATION",
        "MBEDTLS_SSL_LEGACY_ALLOW_RENEGOTIATION",
      ],
      ["refused", "MBEDTLS_SSL_LEGACY_BREAK_HANDSHAKE"],
    ),
    summary: "Whether a peer without RFC 5746 is accepted. With such a peer there is never a renegotiation.",
    runtime: "allowLegacyRenegotiation",
    needs: ["tls12"],
    constant: "ALLOW_LEGACY_RENEGOTIATION",
  }),
  MBEDTLS_SSL_RENEGOTIATION: option({
    type: flag(),
    summary: "Adds `renegotiate`, and the option `renegotiation` that allows it for both ends (RFC 5746).",
    needs: ["tls12"],
    excludes: ["TLSMITH_NODE_COMPAT"],
    constant: "HAS_RENEGOTIATION",
  }),
  MBEDTLS_SSL_CONF_READ_TIMEOUT: option({
    type: integer(0),
    summary: "Milliseconds after which a waiting read fails the connection; 0 for never.",
    runtime: "readTimeout",
    constant: "READ_TIMEOUT",
  }),
  TLSMITH_HANDSHAKE_TIMEOUT: option({
    type: integer(1),
    summary: "Milliseconds that a TLS handshake may take.",
    runtime: "handshakeTimeout",
    needs: ["tls"],
    constant: "HANDSHAKE_TIMEOUT",
  }),
  MBEDTLS_SSL_MAX_CONTENT_LEN: option({
    type: integer(64, 16384),
    summary: "The default of the next two.",
    default: 16384,
  }),
  MBEDTLS_SSL_IN_CONTENT_LEN: option({
    type: integer(64, 16384),
    summary: "The most plaintext in a record that we accept.",
  }),
  MBEDTLS_SSL_OUT_CONTENT_LEN: option({
    type: integer(64, 16384),
    summary: "The most plaintext in a record that we send.",
  }),
  TLSMITH_MAX_HANDSHAKE_LEN: option({
    type: integer(512, 0xffffff),
    summary: "The longest TLS handshake message that we accept, a certificate chain included.",
    default: 65536,
    needs: ["tls"],
    constant: "MAX_HANDSHAKE_LENGTH",
  }),
};
