// The macros that follow from the shape of a config: its roles, versions and algorithms.

import { refuse } from "../../../config-schema/base/problems.js";
import { CURVE_FLAGS, MODE_FLAGS } from "../../../config-schema/shape/selection.js";
import {
  HASHES,
  type HashName,
  isSigned,
  type Signature,
  type Suite,
} from "../../../config-schema/tables/algorithms.js";
import { MARKS } from "../../../config-schema/tables/marks.js";
import { define, type Plan } from "./plan.js";

const CIPHERS = { gcm: "GCM_C", ccm: "CCM_C", cbc: "CIPHER_MODE_CBC", "chacha20-poly1305": "CHACHAPOLY_C" };

export function bare(name: string): string {
  return name.replace("MBEDTLS_", "");
}

export function addProtocol(plan: Plan): void {
  const { roles, transports, versions, suites, defaultSuites, modes } = plan.config.shape;
  define(plan, "Protocol", "SSL_TLS_C");
  for (const role of roles) define(plan, "Protocol", role === "client" ? "SSL_CLI_C" : "SSL_SRV_C");
  for (const version of versions) define(plan, "Protocol", `SSL_PROTO_TLS${version.replace(".", "_")}`);
  if (transports.includes("datagram")) {
    define(plan, "Protocol", "SSL_PROTO_DTLS", transports.includes("stream") ? [] : [MARKS.withoutTls]);
  }
  for (const { keyExchange } of suites)
    if (keyExchange) define(plan, "Protocol", `KEY_EXCHANGE_${keyExchange}_ENABLED`);
  for (const [mode, flag] of MODE_FLAGS) {
    const resumes = mode === "psk_ephemeral" && plan.config.constants.HAS_TLS13_PSK_ECDHE;
    if (modes.includes(mode)) define(plan, "Protocol", bare(flag));
    else if (resumes) define(plan, "Protocol", bare(flag), [MARKS.forTickets]);
  }
  define(plan, "Protocol", "SSL_CIPHERSUITES", defaultSuites.map(suiteMacro), "best first");
  for (const { mode } of suites) define(plan, "Algorithms", CIPHERS[mode]);

  const [schemes, inChains] = signaturesOf(plan);
  addHashes(
    plan,
    [...suites, ...schemes, ...inChains].map(({ hash }) => hash),
  );
  addCurves(plan);
  if (plan.config.shape.hasJpake) addJpake(plan);
  if (plan.config.shape.hasX509) addKeys(plan, schemes, inChains);
}

function suiteMacro({ name, version }: Suite): string {
  return version === "1.3" ? name.replace("TLS_", "MBEDTLS_TLS1_3_") : `MBEDTLS_${name}`;
}

/** The signatures of the handshake and of chains that Mbed TLS has. */
function signaturesOf(plan: Plan): [Signature[], Signature[]] {
  const { name, shape } = plan.config;
  const isKnown = ({ keyType }: Signature): boolean => keyType !== "ed25519";
  const [schemes, inChains] = [shape.schemes.filter(isKnown), shape.chainAlgorithms.filter(isKnown)];
  const option = schemes.length < shape.schemes.length ? "TLSMITH_SIGNATURE_KEYS" : "TLSMITH_X509_CHAIN_ALGORITHMS";
  const needsEcdsa = shape.suites.some(({ keyExchange }) => keyExchange === "ECDHE_ECDSA");
  const hasEcdsa = schemes.some(({ curve }) => curve) && shape.curves.some((curve) => curve.name !== "x25519");
  if (shape.hasX509 && (!schemes.length || !inChains.length || (needsEcdsa && !hasEcdsa))) {
    refuse(
      { source: name },
      `This config depends on Ed25519, which Mbed TLS lacks. Add ECDSA on secp256r1 to ${option}.`,
    );
  }
  if (![...shape.schemes, ...shape.chainAlgorithms].every(isKnown)) {
    plan.warnings.push(`${option}: Ed25519 is left out, since Mbed TLS lacks it.`);
  }
  return [schemes, inChains];
}

function addHashes(plan: Plan, used: readonly HashName[]): void {
  define(plan, "Algorithms", "SHA256_C");
  if (plan.target === "3.6") {
    for (const hash of HASHES) if (used.includes(hash)) define(plan, "Algorithms", `${hash.toUpperCase()}_C`);
  } else if (used.some((hash) => hash !== "sha256")) {
    define(plan, "Algorithms", "SHA512_C", [], used.includes("sha384") ? "with SHA-384" : undefined);
    if (!used.includes("sha384")) define(plan, "Algorithms", "SHA512_NO_SHA384");
  }
}

function addCurves(plan: Plan): void {
  const { hasEcdhe, curves, keyCurves } = plan.config.shape;
  if (!hasEcdhe) return;
  if (!curves.length) {
    refuse({ source: plan.config.name }, "This config has X25519MLKEM768 alone, which Mbed TLS lacks. Add a curve.");
  }
  define(plan, "Algorithms", "ECDH_C");
  for (const [curve, flag] of CURVE_FLAGS) {
    if (curves.some(({ name }) => name === curve)) define(plan, "Algorithms", bare(flag));
    else if (keyCurves.some(({ name }) => name === curve)) define(plan, "Algorithms", bare(flag), [MARKS.forChains]);
  }
  if (keyCurves.some((curve) => !curves.includes(curve))) {
    const call = plan.target === "3.6" ? "mbedtls_ssl_conf_groups" : "mbedtls_ssl_conf_curves";
    plan.calls.set("the curves", `${call}() with ${curves.map(({ name }) => name).join(", ")}`);
  }
}

function addJpake(plan: Plan): void {
  define(plan, "Algorithms", "ECJPAKE_C");
  // If the curve is not there yet, ECDHE does without it.
  define(plan, "Algorithms", "ECP_DP_SECP256R1_ENABLED", plan.config.shape.hasEcdhe ? [MARKS.forJpake] : []);
}

function addKeys(plan: Plan, schemes: readonly Signature[], inChains: readonly Signature[]): void {
  const { versions, suites } = plan.config.shape;
  define(plan, "Certificates", "X509_CRT_PARSE_C");
  for (const type of ["ecdsa", "rsa"]) {
    const [signs, isInChains] = [schemes, inChains].map((list) => list.some(({ keyType }) => keyType === type));
    if (signs || isInChains) define(plan, "Certificates", `${type.toUpperCase()}_C`, signs ? [] : [MARKS.forChains]);
  }
  const signsRsa = schemes.some(({ keyType }) => keyType === "rsa");
  const signs12 = suites.some(isSigned);
  if ((signsRsa && signs12) || inChains.some(({ keyType, isPss }) => keyType === "rsa" && !isPss)) {
    define(plan, "Certificates", "PKCS1_V15");
  }
  if ((signsRsa && versions.includes("1.3")) || inChains.some(({ isPss }) => isPss)) {
    define(plan, "Certificates", "X509_RSASSA_PSS_SUPPORT");
  }
}

/** Mbed TLS cannot run without a generator. CTR-DRBG is the usual one, but would bring AES to a config without it. */
export function addRandomness(plan: Plan): void {
  const usesCtr = plan.macros.has("AES_C") && !plan.macros.has("HMAC_DRBG_C");
  define(plan, "Randomness and time", usesCtr ? "CTR_DRBG_C" : "HMAC_DRBG_C");
}
