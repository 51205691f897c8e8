import {
  CURVES,
  type Curve,
  type CurveName,
  HASHES,
  type KeyExchange,
  type KeyType,
  SIGNATURES,
  type Signature,
  SUITES,
  type Suite,
} from "./algorithms.js";
import type { Loaded } from "./load.js";
import type { OptionName } from "./options/index.js";
import { complain, contradict, enabledOf, firstGiven, given } from "./resolver.js";

/** The algorithms of a build, each list in its order of preference. */
export interface Selection {
  readonly suites: readonly Suite[];
  readonly hasPsk: boolean;
  readonly hasEcdhe: boolean;
  readonly hasX509: boolean;
  /** For the key exchange. */
  readonly curves: readonly Curve[];
  /** For handshake signatures. */
  readonly schemes: readonly Signature[];
  readonly chainAlgorithms: readonly Signature[];
  /** Those that a certificate's key may be on. */
  readonly keyCurves: readonly Curve[];
}

export const KEY_EXCHANGE_FLAGS: readonly (readonly [KeyExchange, OptionName])[] = [
  ["PSK", "MBEDTLS_KEY_EXCHANGE_PSK_ENABLED"],
  ["ECDHE_ECDSA", "MBEDTLS_KEY_EXCHANGE_ECDHE_ECDSA_ENABLED"],
  ["ECDHE_RSA", "MBEDTLS_KEY_EXCHANGE_ECDHE_RSA_ENABLED"],
  ["ECDHE_PSK", "MBEDTLS_KEY_EXCHANGE_ECDHE_PSK_ENABLED"],
];

export const CURVE_FLAGS: readonly (readonly [CurveName, OptionName])[] = [
  ["secp256r1", "MBEDTLS_ECP_DP_SECP256R1_ENABLED"],
  ["x25519", "MBEDTLS_ECP_DP_CURVE25519_ENABLED"],
  ["secp384r1", "MBEDTLS_ECP_DP_SECP384R1_ENABLED"],
];

export const SUITE_OPTIONS: readonly OptionName[] = ["MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE", "MBEDTLS_SSL_CIPHERSUITES"];

export function resolveSelection(loaded: Loaded): Selection {
  const suites = resolveSuites(loaded);
  const uses = (pattern: RegExp): boolean => suites.some((suite) => pattern.test(suite.keyExchange ?? ""));
  const hasEcdhe = uses(/ECDHE/);
  const hasX509 = uses(/ECDSA|RSA/);
  const curves = hasEcdhe ? resolveCurves(loaded) : [];
  const keyTypes = hasX509 ? resolveKeyTypes(loaded, suites, curves) : [];
  const singleHash = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_SIG_HASH");
  const hashes = singleHash ? [singleHash] : HASHES;
  const weierstrass = curves.filter((curve) => curve.name !== "x25519").map((curve) => curve.name);
  const signingCurves = weierstrass.length ? weierstrass : ["secp256r1"];

  const usable = SIGNATURES.filter(
    ({ keyType, hash }) => keyTypes.includes(keyType) && (keyType === "ed25519" || hashes.includes(hash)),
  );
  const own = usable.filter(({ curve }) => !curve || signingCurves.includes(curve));
  const listed = given(loaded, "TLSMITH_X509_CHAIN_ALGORITHMS");
  const inChains = listed && hasX509 ? SIGNATURES.filter(({ name }) => listed.includes(name)) : own;
  return {
    suites,
    hasPsk: uses(/PSK/),
    hasEcdhe,
    hasX509,
    curves,
    schemes: usable.filter(({ id }) => id),
    chainAlgorithms: inChains.filter(
      (one) => one === inChains.find(({ oid, hash }) => oid === one.oid && hash === one.hash),
    ),
    keyCurves: CURVES.filter(({ name }) => [...own, ...inChains].some(({ curve }) => curve === name)),
  };
}

/** The suites that the config names, if it names any. */
export function namedSuites(loaded: Loaded): Suite[] | undefined {
  const single = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE");
  const names = single ? [single] : given(loaded, "MBEDTLS_SSL_CIPHERSUITES");
  return names?.flatMap((name) => SUITES.filter((suite) => suite.name === name));
}

function resolveSuites(loaded: Loaded): Suite[] {
  const single = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE");
  if (single && given(loaded, "MBEDTLS_SSL_CIPHERSUITES")?.includes(single) === false) {
    contradict(loaded, "MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE", "MBEDTLS_SSL_CIPHERSUITES");
  }
  const named = namedSuites(loaded);
  const source = firstGiven(loaded, SUITE_OPTIONS);
  if (named && source) {
    for (const [exchange, name] of KEY_EXCHANGE_FLAGS) {
      if (given(loaded, name) === false && named.some((suite) => suite.keyExchange === exchange))
        contradict(loaded, name, source);
    }
    return named;
  }
  const exchanges = enabledOf(loaded, KEY_EXCHANGE_FLAGS);
  if (!exchanges.length)
    complain(loaded, "MBEDTLS_KEY_EXCHANGE_PSK_ENABLED", "Every key exchange is off. Switch one on.");
  return SUITES.filter((suite) => suite.keyExchange && exchanges.includes(suite.keyExchange));
}

function resolveCurves(loaded: Loaded): Curve[] {
  const single = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_EC");
  for (const [curve, name] of CURVE_FLAGS) {
    if (curve === single && given(loaded, name) === false) contradict(loaded, name, "MBEDTLS_SSL_CONF_SINGLE_EC");
  }
  const names = single ? [single] : enabledOf(loaded, CURVE_FLAGS);
  if (!names.length)
    complain(loaded, "MBEDTLS_ECP_DP_SECP256R1_ENABLED", "Every curve is off, but ECDHE needs one. Switch one on.");
  return CURVES.filter((curve) => names.includes(curve.name));
}

function resolveKeyTypes(loaded: Loaded, suites: readonly Suite[], curves: readonly Curve[]): KeyType[] {
  const usesEcdsa = suites.some((suite) => suite.keyExchange === "ECDHE_ECDSA");
  const usesRsa = suites.some((suite) => suite.keyExchange === "ECDHE_RSA");
  const listed = given(loaded, "TLSMITH_SIGNATURE_KEYS");
  if (listed) {
    if ((usesRsa && !listed.includes("rsa")) || (usesEcdsa && listed.every((type) => type === "rsa"))) {
      complain(
        loaded,
        "TLSMITH_SIGNATURE_KEYS",
        "TLSMITH_SIGNATURE_KEYS leaves a ciphersuite with no key to sign it. Add that kind of key, or drop the suite from MBEDTLS_SSL_CIPHERSUITES.",
      );
    }
    return listed;
  }
  // In version 1.2 an ECDSA key must be on an offered curve (RFC 8422, 5.1), so x25519 alone calls for Ed25519.
  const needsEdwards = usesEcdsa && curves.every((curve) => curve.name === "x25519");
  return [
    ...(usesEcdsa ? ["ecdsa" as const] : []),
    ...(usesRsa ? ["rsa" as const] : []),
    ...(needsEdwards ? ["ed25519" as const] : []),
  ];
}
