// What becomes of each option in a header of Mbed TLS.

import { refuse } from "../../../config-schema/base/problems.js";
import { OPTIONS, type OptionName } from "../../../config-schema/options/index.js";
import { isCbc } from "../../../config-schema/tables/algorithms.js";
import { define, type Plan, type Section, type Target } from "./plan.js";
import { bare } from "./protocol.js";

/** It runs for an option that applies to the config and has a value. */
type Rule = (plan: Plan, name: OptionName, value: unknown) => unknown;

const MAX_CONTENT_LENGTH = 16384;

/** protocol.ts has dealt with it, or the rule of another option does. */
const follows: Rule = () => undefined;
/** It shapes the JavaScript, and no peer can tell. */
const ownAffair: Rule = () => undefined;
/** Mbed TLS has it without being asked. */
const always: Rule = () => undefined;

function isWritten({ config }: Plan, name: OptionName): boolean {
  return config.config[name] !== undefined;
}

/** A switch of the same name, or of the one that is given. */
function flag(section: Section, macro?: string): Rule {
  return (plan, name, value) => value && define(plan, section, macro ?? bare(name));
}

/** A number, where the config sets one. */
function number(section: Section, macro?: string): Rule {
  return (plan, name, value) => isWritten(plan, name) && define(plan, section, macro ?? bare(name), [String(value)]);
}

/** Only a call at run time can say it. No call is needed for the value that Mbed TLS starts with. */
function call(text: (value: unknown) => string, usual?: unknown): Rule {
  return (plan, name, value) => value !== usual && plan.calls.set(name, text(value));
}

function warning(text: string, when: (value: unknown) => boolean = Boolean): Rule {
  return (plan, name, value) => isWritten(plan, name) && when(value) && plan.warnings.push(`${name}: ${text}`);
}

const needsCertificates: Rule = (plan, name, value) => {
  if (!value)
    refuse(
      { source: plan.config.name },
      `${name} is off, and Mbed TLS has no raw public keys. Switch it on to export.`,
    );
};

const dtls13: Rule = (plan, name, value) => {
  if (!value) return;
  if (!plan.config.constants.HAS_TLS12)
    refuse({ source: plan.config.name }, `${name}: Mbed TLS has no DTLS 1.3. Allow version 1.2 to export.`);
  plan.warnings.push(`${name}: Mbed TLS has no DTLS 1.3. The firmware speaks version 1.2 over datagrams.`);
};

function byTarget(rules: Readonly<Record<Target, Rule>>): Rule {
  return (plan, name, value) => rules[plan.target](plan, name, value);
}

function onServer(rule: Rule): Rule {
  return (plan, name, value) => plan.config.constants.HAS_SERVER && rule(plan, name, value);
}

function both(first: Rule, second: Rule): Rule {
  return (plan, name, value) => {
    first(plan, name, value);
    second(plan, name, value);
  };
}

const isOff = (value: unknown): boolean => value === false;
const enabled = (value: unknown): string => (value ? "ENABLED" : "DISABLED");

const contentLength: Rule = (plan, name, value) =>
  value !== MAX_CONTENT_LENGTH && define(plan, "Features", bare(name), [String(value)]);

/** 3.6 has one number for the padding of both TLS 1.3 and connection IDs. */
const sharedPadding: Rule = (plan, name, value) => {
  const macro = "SSL_CID_TLS1_3_PADDING_GRANULARITY";
  const [earlier] = plan.macros.get(macro)?.body ?? [];
  number("Features", macro)(plan, name, value);
  if (earlier && earlier !== String(value))
    warning(`Mbed TLS 3.6 pads all records alike, to ${earlier}.`)(plan, name, value);
};

const connectionId: Rule = (plan, name, value) => {
  if (!value) return;
  define(plan, "Features", bare(name));
  plan.calls.set(name, "mbedtls_ssl_conf_cid(), and mbedtls_ssl_set_cid() for each connection");
  if (plan.target === "2.28" && !plan.config.constants.HAS_CID_COMPAT) {
    plan.warnings.push(
      `${name}: Mbed TLS 2.28 has only the draft format, on which this config agrees with no one. Set ${name}_COMPAT, or use --mbedtls 3.6.`,
    );
  }
};

const serverName: Rule = (plan, name, value) =>
  (plan.config.shape.hasX509 ? flag("Features") : warning("left out, since Mbed TLS has it only with certificates."))(
    plan,
    name,
    value,
  );

const encryptThenMac: Rule = (plan, name, value) => {
  if (!value) return;
  define(plan, "Features", bare(name));
  plan.warnings.push(`${name}: Mbed TLS also uses a CBC suite with a peer that lacks the extension.`);
};

/** Mbed TLS cannot seal a ticket with CBC. */
const ticketCipher: Rule = (plan, _name, value) =>
  value && plan.config.shape.suites.every(isCbc) && define(plan, "Algorithms", "GCM_C", [], "for MBEDTLS_SSL_TICKET_C");

const recordSizeLimit: Rule = (plan, name, value) => {
  const { versions } = plan.config.shape;
  if (versions.includes("1.3")) flag("Features")(plan, name, value);
  if (versions.includes("1.2")) warning("Mbed TLS has it only in TLS 1.3.")(plan, name, value);
};

const checksDates: Rule = (plan, _name, value) => !value && define(plan, "Randomness and time", "HAVE_TIME_DATE");

const portReuse: Rule = (plan, name, value) =>
  (plan.config.constants.HAS_COOKIES
    ? flag("Features")
    : warning("left out, since Mbed TLS has it only with cookies."))(plan, name, value);

const signatureHash: Rule = (plan, name, value) => {
  const text = `${plan.target === "3.6" ? "mbedtls_ssl_conf_sig_algs" : "mbedtls_ssl_conf_sig_hashes"}() with ${value} alone`;
  if (plan.macros.has("SHA384_C") || plan.macros.has("SHA512_C")) plan.calls.set(name, text);
};

const commonName: Rule = (plan, name, value) =>
  !value &&
  plan.config.constants.CHECKS_HOSTNAME &&
  plan.warnings.push(`${name}: Mbed TLS always matches a certificate without subjectAltName by its common name.`);

const keyUsage = byTarget({ "2.28": flag("Certificates"), "3.6": warning("Mbed TLS 3.6 always checks it.", isOff) });
const switchBefore3 = byTarget({ "2.28": flag("Features"), "3.6": always });
const baremetalOnly = warning("only the baremetal branch of Mbed TLS has it.");
const noSuchLimit = warning("Mbed TLS has no such limit.");

/** An option that is missing here gets a warning. */
export const RULES: Readonly<Record<string, Rule>> = {
  MBEDTLS_SSL_CONF_ENDPOINT: follows,
  MBEDTLS_SSL_CLI_C: follows,
  MBEDTLS_SSL_SRV_C: follows,
  MBEDTLS_SSL_CONF_TRANSPORT: follows,
  MBEDTLS_SSL_PROTO_DTLS: follows,
  MBEDTLS_SSL_PROTO_NO_TLS: follows,
  MBEDTLS_SSL_PROTO_TLS1_2: follows,
  MBEDTLS_SSL_CONF_MIN_MINOR_VER: follows,
  MBEDTLS_SSL_CONF_MAX_MINOR_VER: follows,
  MBEDTLS_SSL_CONF_MIN_MAJOR_VER: follows,
  MBEDTLS_SSL_CONF_MAX_MAJOR_VER: follows,
  MBEDTLS_SSL_EXTENDED_MASTER_SECRET: flag("Features"),
  MBEDTLS_SSL_CONF_EXTENDED_MASTER_SECRET: call(
    (on) => `mbedtls_ssl_conf_extended_master_secret(conf, MBEDTLS_SSL_EXTENDED_MS_${enabled(on)})`,
    true,
  ),
  MBEDTLS_SSL_CONF_ENFORCE_EXTENDED_MASTER_SECRET: warning(
    "Mbed TLS accepts a peer without the extended master secret.",
  ),
  MBEDTLS_SSL_CONF_ALLOW_LEGACY_RENEGOTIATION: call(
    () => "mbedtls_ssl_conf_legacy_renegotiation(conf, MBEDTLS_SSL_LEGACY_BREAK_HANDSHAKE)",
    true,
  ),
  TLSMITH_DTLS1_3: dtls13,
  TLSMITH_DTLS1_3_ON_REQUEST: ownAffair,
  MBEDTLS_SSL_RENEGOTIATION: both(
    flag("Features"),
    call(() => "mbedtls_ssl_conf_renegotiation(conf, MBEDTLS_SSL_RENEGOTIATION_ENABLED)", false),
  ),
  MBEDTLS_SSL_CONF_READ_TIMEOUT: call((time) => `mbedtls_ssl_conf_read_timeout(conf, ${time})`, 0),
  TLSMITH_HANDSHAKE_TIMEOUT: noSuchLimit,
  MBEDTLS_SSL_MAX_CONTENT_LEN: follows,
  MBEDTLS_SSL_IN_CONTENT_LEN: contentLength,
  MBEDTLS_SSL_OUT_CONTENT_LEN: contentLength,
  TLSMITH_MAX_HANDSHAKE_LEN: warning("in Mbed TLS that limit is MBEDTLS_SSL_IN_CONTENT_LEN."),

  MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: follows,
  MBEDTLS_SSL_CIPHERSUITES: follows,
  MBEDTLS_CIPHER_MODE_CBC: follows,
  MBEDTLS_SSL_ENCRYPT_THEN_MAC: encryptThenMac,
  MBEDTLS_KEY_EXCHANGE_PSK_ENABLED: follows,
  MBEDTLS_KEY_EXCHANGE_ECDHE_ECDSA_ENABLED: follows,
  MBEDTLS_KEY_EXCHANGE_ECDHE_RSA_ENABLED: follows,
  MBEDTLS_KEY_EXCHANGE_ECDHE_PSK_ENABLED: follows,
  MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED: follows,
  TLSMITH_ECJPAKE_BY_DEFAULT: follows,
  TLSMITH_CBC_ON_REQUEST: follows,
  MBEDTLS_SSL_CONF_SINGLE_EC: follows,
  MBEDTLS_ECP_DP_SECP256R1_ENABLED: follows,
  MBEDTLS_ECP_DP_SECP384R1_ENABLED: follows,
  MBEDTLS_ECP_DP_CURVE25519_ENABLED: follows,
  MBEDTLS_SSL_CONF_SINGLE_SIG_HASH: signatureHash,
  TLSMITH_SIGNATURE_KEYS: follows,
  TLSMITH_X509_CHAIN_ALGORITHMS: warning(
    "Mbed TLS verifies every kind of key that it has with every hash. mbedtls_ssl_conf_cert_profile() narrows that.",
  ),

  MBEDTLS_SSL_PROTO_TLS1_3: follows,
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED: follows,
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_EPHEMERAL_ENABLED: follows,
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED: follows,
  TLSMITH_X25519MLKEM768: warning("Mbed TLS has no ML-KEM. The firmware needs a curve."),
  TLSMITH_X25519MLKEM768_BY_DEFAULT: follows,
  MBEDTLS_SSL_TLS1_3_COMPATIBILITY_MODE: flag("Features"),
  TLSMITH_TLS1_3_HELLO_RETRY: warning("Mbed TLS always answers a HelloRetryRequest.", isOff),
  MBEDTLS_SSL_TLS1_3_PADDING_GRANULARITY: sharedPadding,
  TLSMITH_TLS1_3_READ_AHEAD: ownAffair,
  TLSMITH_KEY_UPDATE_INTERVAL: warning("Mbed TLS has no KeyUpdate, and ends a connection that gets one."),

  MBEDTLS_SSL_SERVER_NAME_INDICATION: serverName,
  MBEDTLS_SSL_ALPN: flag("Features"),
  MBEDTLS_SSL_RECORD_SIZE_LIMIT: recordSizeLimit,
  MBEDTLS_SSL_EXPORT_KEYS: byTarget({
    "2.28": flag("Features"),
    "3.6": flag("Features", "SSL_KEYING_MATERIAL_EXPORT"),
  }),
  TLSMITH_ERROR_DETAIL: ownAffair,
  MBEDTLS_DEBUG_C: flag("Features"),

  MBEDTLS_SSL_CACHE_C: onServer(flag("Features")),
  MBEDTLS_SSL_CACHE_DEFAULT_MAX_ENTRIES: number("Features"),
  MBEDTLS_SSL_SESSION_TICKETS: both(flag("Features"), onServer(both(flag("Features", "SSL_TICKET_C"), ticketCipher))),
  MBEDTLS_SSL_CACHE_DEFAULT_TIMEOUT: onServer(number("Features")),
  MBEDTLS_SSL_NO_SESSION_CACHE: follows,
  MBEDTLS_SSL_NO_SESSION_RESUMPTION: warning("a client of Mbed TLS resumes whenever it is given a session."),

  MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN: call(
    (time) => `mbedtls_ssl_conf_handshake_timeout() with the minimum ${time}`,
    1000,
  ),
  MBEDTLS_SSL_CONF_HS_TIMEOUT_MAX: call(
    (time) => `mbedtls_ssl_conf_handshake_timeout() with the maximum ${time}`,
    60_000,
  ),
  MBEDTLS_SSL_DTLS_ANTI_REPLAY: flag("Features"),
  MBEDTLS_SSL_CONF_ANTI_REPLAY: call(
    (on) => `mbedtls_ssl_conf_dtls_anti_replay(conf, MBEDTLS_SSL_ANTI_REPLAY_${enabled(on)})`,
    true,
  ),
  MBEDTLS_SSL_DTLS_HELLO_VERIFY: flag("Features"),
  MBEDTLS_SSL_COOKIE_TIMEOUT: number("Features"),
  MBEDTLS_SSL_DTLS_MAX_BUFFERING: number("Features"),
  TLSMITH_DTLS_NO_BUFFERING: warning("Mbed TLS holds early messages, up to MBEDTLS_SSL_DTLS_MAX_BUFFERING."),
  TLSMITH_DTLS_MAX_UNREAD: ownAffair,
  TLSMITH_DTLS_PACKING: call(() => "mbedtls_ssl_set_datagram_packing(ssl, 0)", true),
  TLSMITH_DTLS_SET_MTU: always,
  TLSMITH_DTLS_MTU_BACKOFF: always,
  MBEDTLS_SSL_MAX_FRAGMENT_LENGTH: flag("Features"),
  TLSMITH_FRAGMENT_LENGTH_COMPAT: always,
  MBEDTLS_SSL_DTLS_BADMAC_LIMIT: switchBefore3,
  MBEDTLS_SSL_CONF_BADMAC_LIMIT: call((limit) => `mbedtls_ssl_conf_dtls_badmac_limit(conf, ${limit})`, 0),
  MBEDTLS_SSL_DTLS_CLIENT_PORT_REUSE: portReuse,
  MBEDTLS_SSL_DTLS_CONNECTION_ID: connectionId,
  MBEDTLS_SSL_DTLS_CONNECTION_ID_COMPAT: byTarget({
    "2.28": always,
    "3.6": warning("Mbed TLS 3.6 has one format at a time. The header has that of RFC 9146."),
  }),
  MBEDTLS_SSL_CONF_CID_LEN: call((length) => `mbedtls_ssl_conf_cid() with the length ${length}`),
  MBEDTLS_SSL_CONF_IGNORE_UNEXPECTED_CID: call(
    (on) => `mbedtls_ssl_conf_cid() with MBEDTLS_SSL_UNEXPECTED_CID_${on ? "IGNORE" : "FAIL"}`,
  ),
  MBEDTLS_SSL_CID_PADDING_GRANULARITY: byTarget({ "2.28": number("Features"), "3.6": sharedPadding }),
  MBEDTLS_SSL_DTLS_SRTP: both(
    flag("Features"),
    call(() => "mbedtls_ssl_conf_dtls_srtp_protection_profiles(), which has no profile with GCM", false),
  ),
  MBEDTLS_SSL_RECORD_CHECKING: switchBefore3,
  MBEDTLS_SSL_CONTEXT_SERIALIZATION: flag("Features"),
  TLSMITH_DTLS_STORE: ownAffair,

  MBEDTLS_SSL_CONF_AUTHMODE: call(
    (mode) => `mbedtls_ssl_conf_authmode(conf, MBEDTLS_SSL_VERIFY_${String(mode).toUpperCase()})`,
  ),
  MBEDTLS_SSL_CONF_CERT_REQ_CA_LIST: call(
    (on) => `mbedtls_ssl_conf_cert_req_ca_list(conf, MBEDTLS_SSL_CERT_REQ_CA_LIST_${enabled(on)})`,
    true,
  ),
  TLSMITH_CLIENT_CERTIFICATE: always,
  MBEDTLS_X509_ON_DEMAND_PARSING: baremetalOnly,
  MBEDTLS_X509_ALWAYS_FLUSH: baremetalOnly,
  MBEDTLS_X509_REMOVE_INFO: byTarget({ "2.28": warning("Mbed TLS 2.28 lacks it."), "3.6": flag("Certificates") }),
  MBEDTLS_X509_REMOVE_VERIFY_CALLBACK: baremetalOnly,
  MBEDTLS_X509_REMOVE_HOSTNAME_VERIFICATION: call(() => "mbedtls_ssl_set_hostname(ssl, NULL)", false),
  TLSMITH_X509_COMMON_NAME: commonName,
  MBEDTLS_X509_CRT_REMOVE_TIME: checksDates,
  MBEDTLS_X509_CHECK_KEY_USAGE: keyUsage,
  MBEDTLS_X509_CHECK_EXTENDED_KEY_USAGE: keyUsage,
  MBEDTLS_X509_CRL_PARSE_C: flag("Certificates"),
  TLSMITH_X509_NAME_CONSTRAINTS: warning("Mbed TLS does not enforce name constraints, and refuses critical ones."),
  TLSMITH_X509: needsCertificates,
  MBEDTLS_X509_MAX_INTERMEDIATE_CA: number("Certificates"),
  MBEDTLS_PEM_PARSE_C: flag("Certificates"),
  MBEDTLS_SSL_ASYNC_PRIVATE: flag("Certificates"),
  MBEDTLS_SSL_KEEP_PEER_CERTIFICATE: flag("Certificates"),
  TLSMITH_RAW_PUBLIC_KEYS: warning("Mbed TLS has no raw public keys. The firmware needs certificates."),
  TLSMITH_TRUST_ANCHORS: call(() => "mbedtls_ssl_conf_ca_chain() with those certificates"),

  TLSMITH_CRYPTO: ownAffair,
  TLSMITH_SYNC_SHA256: ownAffair,
  MBEDTLS_USE_TINYCRYPT: baremetalOnly,
  MBEDTLS_AES_ALT: warning("left out, since a driver in JavaScript is of no use to C."),
  MBEDTLS_SSL_CONF_RNG: call(() => "mbedtls_ssl_conf_rng() with the board's own source"),
  MBEDTLS_HMAC_DRBG_C: flag("Randomness and time"),
  MBEDTLS_HMAC_DRBG_RESEED_INTERVAL: number("Randomness and time"),
  MBEDTLS_CTR_DRBG_C: flag("Randomness and time"),
  MBEDTLS_CTR_DRBG_USE_128_BIT_KEY: flag("Randomness and time"),
  MBEDTLS_CTR_DRBG_RESEED_INTERVAL: number("Randomness and time"),
  MBEDTLS_ECP_RESTARTABLE: both(
    flag("Algorithms"),
    byTarget({ "2.28": flag("Algorithms", "ECDH_LEGACY_CONTEXT"), "3.6": always }),
  ),
  MBEDTLS_CHECK_PARAMS: ownAffair,
  TLSMITH_NODE_COMPAT: ownAffair,
  MBEDTLS_ERROR_C: flag("Features"),
};

export function applyRules(plan: Plan): void {
  for (const name of Object.keys(plan.config.options) as OptionName[]) {
    const { value, applies } = plan.config.options[name];
    if (!applies || value === undefined) continue;
    if (Object.hasOwn(RULES, name)) RULES[name](plan, name, value);
    else if (value !== (OPTIONS[name]?.default ?? false))
      plan.warnings.push(`${name}: left out, since export has no rule for it.`);
  }
}
