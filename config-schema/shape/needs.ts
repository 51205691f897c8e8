import type { OptionName } from "../options/index.js";
import type { Need } from "../options/option.js";
import { isCbc } from "../tables/algorithms.js";
import { resumptionOf } from "./resumption.js";
import { CURVE_FLAGS, hasKeyShares, KEY_EXCHANGE_FLAGS, MODE_FLAGS, SUITE_OPTIONS } from "./selection.js";
import { given, type Loaded } from "./settings.js";
import { ROLE_OPTIONS, type Shape } from "./shape.js";
import { TRANSPORT_OPTIONS } from "./versions.js";

export interface NeedRule {
  /** Completes "... needs". */
  readonly what: string;
  /** The options that can take it away, the likeliest first. */
  readonly causes: readonly OptionName[];
  /** Completes "Remove it, or". */
  readonly wayOut: string;
  /** A wider need, which takes the blame when it is unmet too. */
  readonly within?: Need;
  isMet(shape: Shape, loaded: Loaded): boolean;
}

const SUITE_CAUSES: readonly OptionName[] = [
  ...SUITE_OPTIONS,
  ...[...KEY_EXCHANGE_FLAGS, ...MODE_FLAGS].map(([, name]) => name),
];
const VERSION_CAUSES: readonly OptionName[] = [
  "MBEDTLS_SSL_CONF_MIN_MINOR_VER",
  "MBEDTLS_SSL_CONF_MAX_MINOR_VER",
  "MBEDTLS_SSL_PROTO_TLS1_2",
  "MBEDTLS_SSL_PROTO_TLS1_3",
  "MBEDTLS_SSL_CONF_TRANSPORT",
  ...SUITE_OPTIONS,
];

export const NEEDS: Readonly<Record<Need, NeedRule>> = {
  tls: {
    what: "TLS",
    causes: TRANSPORT_OPTIONS,
    wayOut: 'set MBEDTLS_SSL_CONF_TRANSPORT to "stream"',
    isMet: (shape) => shape.transports.includes("stream"),
  },
  tlsAlone: {
    what: "TLS without DTLS",
    causes: TRANSPORT_OPTIONS,
    wayOut: "generate a second build for DTLS",
    isMet: (shape) => !shape.transports.includes("datagram"),
  },
  dtls: {
    what: "DTLS",
    causes: TRANSPORT_OPTIONS,
    wayOut: 'set MBEDTLS_SSL_CONF_TRANSPORT to "datagram"',
    isMet: (shape) => shape.transports.includes("datagram"),
  },
  dtls13: {
    what: "DTLS 1.3",
    causes: ["TLSMITH_DTLS1_3", ...TRANSPORT_OPTIONS, ...VERSION_CAUSES],
    wayOut: "switch on TLSMITH_DTLS1_3",
    isMet: (shape) => shape.datagramVersions.includes("1.3"),
  },
  client: {
    what: "the client role",
    causes: ROLE_OPTIONS,
    wayOut: "add that role",
    isMet: (shape) => shape.roles.includes("client"),
  },
  server: {
    what: "the server role",
    causes: ROLE_OPTIONS,
    wayOut: "add that role",
    isMet: (shape) => shape.roles.includes("server"),
  },
  tls12: {
    what: "version 1.2",
    causes: VERSION_CAUSES,
    wayOut: "allow that version",
    isMet: (shape) => shape.versions.includes("1.2"),
  },
  tls13: {
    what: "TLS 1.3",
    causes: VERSION_CAUSES,
    wayOut: "allow that version",
    isMet: (shape) => shape.versions.includes("1.3"),
  },
  ecdhe: {
    what: "an ECDHE key exchange",
    causes: SUITE_CAUSES,
    wayOut: "choose an ECDHE suite",
    isMet: (shape) => shape.hasEcdhe,
  },
  curve: {
    what: "an ECDHE key exchange or EC J-PAKE",
    causes: SUITE_CAUSES,
    wayOut: "choose an ECDHE suite",
    isMet: (shape) => shape.hasEcdhe || shape.hasJpake,
  },
  cbc: {
    what: "a CBC suite",
    causes: [...SUITE_CAUSES, "MBEDTLS_AES_ALT"],
    wayOut: "name one in MBEDTLS_SSL_CIPHERSUITES",
    within: "tls12",
    isMet: (shape) => shape.suites.some(isCbc),
  },
  keyShares: {
    what: "ECDHE in version 1.3",
    causes: MODE_FLAGS.map(([, name]) => name),
    wayOut: "switch on an EPHEMERAL key exchange mode",
    within: "tls13",
    isMet: (shape) => hasKeyShares(shape.modes),
  },
  signatures: {
    what: "certificates",
    causes: SUITE_CAUSES,
    wayOut: "choose an ECDHE-ECDSA or ECDHE-RSA suite",
    isMet: (shape) => shape.hasSignatures,
  },
  x509: {
    what: "X.509",
    causes: ["TLSMITH_X509"],
    wayOut: "switch on TLSMITH_X509",
    within: "signatures",
    isMet: (shape) => shape.hasX509,
  },
  resumption: {
    what: "session resumption",
    causes: ["MBEDTLS_SSL_NO_SESSION_RESUMPTION", "MBEDTLS_SSL_SESSION_TICKETS", "MBEDTLS_SSL_CACHE_C"],
    wayOut: "switch on MBEDTLS_SSL_CACHE_C or MBEDTLS_SSL_SESSION_TICKETS",
    isMet: (shape, loaded) => resumptionOf(loaded, shape).isOn,
  },
  webcrypto: {
    what: "the webcrypto backend",
    causes: ["TLSMITH_CRYPTO"],
    wayOut: 'set TLSMITH_CRYPTO to "webcrypto"',
    isMet: (_shape, loaded) => given(loaded, "TLSMITH_CRYPTO") === "webcrypto",
  },
  tiny: {
    what: "the tiny backend",
    causes: ["TLSMITH_CRYPTO"],
    wayOut: 'set TLSMITH_CRYPTO to "tiny"',
    isMet: (_shape, loaded) => given(loaded, "TLSMITH_CRYPTO") === "tiny",
  },
  p256: {
    what: "P-256",
    causes: ["MBEDTLS_SSL_CONF_SINGLE_EC", ...CURVE_FLAGS.map(([, name]) => name), ...SUITE_CAUSES],
    wayOut: "choose an ECDHE suite and allow that curve",
    isMet: (shape) => shape.hasJpake || [...shape.curves, ...shape.keyCurves].some(({ name }) => name === "secp256r1"),
  },
  errorText: {
    what: "errors in words",
    causes: ["MBEDTLS_ERROR_C"],
    wayOut: "switch on MBEDTLS_ERROR_C",
    isMet: (_shape, loaded) => given(loaded, "MBEDTLS_ERROR_C") !== false,
  },
  verification: {
    what: "certificate verification",
    causes: ["MBEDTLS_SSL_CONF_AUTHMODE"],
    wayOut: 'set MBEDTLS_SSL_CONF_AUTHMODE to "required"',
    isMet: (_shape, loaded) => given(loaded, "MBEDTLS_SSL_CONF_AUTHMODE") !== "none",
  },
};
