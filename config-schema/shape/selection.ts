import type { OptionName } from "../options/index.js";
import {
  CURVES,
  type Curve,
  type CurveName,
  type Group,
  HASHES,
  HYBRID,
  isCbc,
  isSigned,
  type KeyExchange,
  type KeyType,
  SIGNATURES,
  type Signature,
  SUITES,
  type Suite,
  type Version,
} from "../tables/algorithms.js";
import type { Anchor, AnchorReader } from "./anchor.js";
import { asksForCbc, CBC_FLAGS } from "./cbc.js";
import { complain, contradict, enabledOf, firstGiven, given, type Loaded } from "./settings.js";

/** The algorithms of a build, each list in its order of preference. */
export interface Selection {
  readonly suites: readonly Suite[];
  /** Those that an end uses unless its option `ciphers` names others. */
  readonly defaultSuites: readonly Suite[];
  /** The key exchange modes of TLS 1.3. */
  readonly modes: readonly Mode[];
  readonly hasPsk: boolean;
  readonly hasJpake: boolean;
  readonly hasEcdhe: boolean;
  /** Whether an end may prove itself by signing, with the key of a certificate or with a raw one. */
  readonly hasSignatures: boolean;
  readonly hasX509: boolean;
  /** The trusted certificates that are compiled in. */
  readonly anchors: readonly Anchor[];
  /** For the key exchange. */
  readonly curves: readonly Curve[];
  /** What `ecdhCurve` may name: those, and the hybrid. */
  readonly groups: readonly Group[];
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
  ["ECJPAKE", "MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED"],
];

export type Mode = "ephemeral" | "psk_ephemeral" | "psk";

export const MODE_FLAGS: readonly (readonly [Mode, OptionName])[] = [
  ["ephemeral", "MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED"],
  ["psk_ephemeral", "MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_EPHEMERAL_ENABLED"],
  ["psk", "MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED"],
];

export const CURVE_FLAGS: readonly (readonly [CurveName, OptionName])[] = [
  ["secp256r1", "MBEDTLS_ECP_DP_SECP256R1_ENABLED"],
  ["x25519", "MBEDTLS_ECP_DP_CURVE25519_ENABLED"],
  ["secp384r1", "MBEDTLS_ECP_DP_SECP384R1_ENABLED"],
];

export const SUITE_OPTIONS: readonly OptionName[] = ["MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE", "MBEDTLS_SSL_CIPHERSUITES"];

export function hasKeyShares(modes: readonly Mode[]): boolean {
  return modes.some((mode) => mode !== "psk");
}

export function resolveSelection(
  loaded: Loaded,
  versions: readonly Version[],
  hasClient: boolean,
  readAnchors: AnchorReader,
): Selection {
  const suites = resolveSuites(loaded, versions);
  const modes = versions.includes("1.3") ? resolveModes(loaded) : [];
  const uses = (pattern: RegExp): boolean => suites.some((suite) => pattern.test(suite.keyExchange ?? ""));
  const hasEcdhe = uses(/ECDHE/) || hasKeyShares(modes);
  const hasSignatures = suites.some(isSigned) || modes.includes("ephemeral");
  const hasX509 = hasSignatures && keepsX509(loaded);
  const anchors = hasX509 && given(loaded, "MBEDTLS_SSL_CONF_AUTHMODE") !== "none" ? readAnchors(loaded) : [];
  const hasHybrid = hasKeyShares(modes) && wantsHybrid(loaded);
  const curves = hasEcdhe ? resolveCurves(loaded, hasHybrid && !versions.includes("1.2")) : [];
  const keyTypes = hasSignatures ? resolveKeyTypes(loaded, suites, curves, modes.includes("ephemeral"), hasClient) : [];
  const singleHash = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_SIG_HASH");
  const hashes = singleHash ? [singleHash] : HASHES;
  const weierstrass = curves.filter((curve) => curve.name !== "x25519").map((curve) => curve.name);
  const signingCurves = weierstrass.length ? weierstrass : ["secp256r1"];

  const usable = SIGNATURES.filter(
    ({ keyType, hash }) => keyTypes.includes(keyType) && (keyType === "ed25519" || hashes.includes(hash)),
  );
  const own = usable.filter(({ curve }) => !curve || signingCurves.includes(curve));
  const listed = given(loaded, "TLSMITH_X509_CHAIN_ALGORITHMS") ?? [
    ...own.map(({ name }) => name),
    ...anchors.flatMap(({ signsWith }) => signsWith),
  ];
  const inChains = hasX509 ? SIGNATURES.filter(({ name }) => listed.includes(name)) : [];
  const keyCurves = CURVES.filter(({ name }) => [...own, ...inChains].some(({ curve }) => curve === name));
  // TLS 1.3 signs with PSS where the key is RSA, and ties each ECDSA scheme to a curve.
  const suits13 = ({ keyType, isPss, curve, hash }: Signature): boolean =>
    curve ? hash !== "sha512" && keyCurves.some(({ name }) => name === curve) : keyType !== "rsa" || isPss;
  const schemes = usable.filter((scheme) => scheme.id && (suites.some(isSigned) || suits13(scheme)));
  if (modes.includes("ephemeral") && !schemes.some(suits13)) {
    const name = "MBEDTLS_SSL_CONF_SINGLE_SIG_HASH";
    complain(
      loaded,
      name,
      `${name} leaves TLS 1.3 no signature scheme: P-256 signs with sha256, and P-384 with sha384. Change it, or add "rsa" to TLSMITH_SIGNATURE_KEYS.`,
    );
  }
  return {
    suites,
    defaultSuites: defaultsAmong(loaded, suites),
    modes,
    hasPsk: uses(/PSK/) || modes.some((mode) => mode !== "ephemeral"),
    hasJpake: uses(/JPAKE/),
    hasEcdhe,
    hasSignatures,
    hasX509,
    anchors,
    curves,
    groups: hasHybrid ? [HYBRID, ...curves] : curves,
    schemes,
    chainAlgorithms: inChains.filter(
      (one) => one === inChains.find(({ oid, hash }) => oid === one.oid && hash === one.hash),
    ),
    keyCurves,
  };
}

function defaultsAmong(loaded: Loaded, suites: readonly Suite[]): readonly Suite[] {
  const aead = suites.filter((suite) => !isCbc(suite));
  if (!namedSuites(loaded)) return aead;
  if (!given(loaded, "TLSMITH_CBC_ON_REQUEST")) return suites;
  return suites.filter((suite) => !isCbc(suite) || !aead.some(({ keyExchange }) => keyExchange === suite.keyExchange));
}

function keepsX509(loaded: Loaded): boolean {
  if (given(loaded, "TLSMITH_X509") !== false) return true;
  if (!given(loaded, "TLSMITH_RAW_PUBLIC_KEYS")) {
    complain(
      loaded,
      "TLSMITH_X509",
      "TLSMITH_X509 is off, which leaves a key exchange with nothing to sign it. Switch on TLSMITH_RAW_PUBLIC_KEYS, or keep to pre-shared keys.",
    );
  }
  return false;
}

/** The suites that the config names, if it names any. */
export function namedSuites(loaded: Loaded): Suite[] | undefined {
  const single = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE");
  const names = single ? [single] : given(loaded, "MBEDTLS_SSL_CIPHERSUITES");
  return names?.flatMap((name) => SUITES.filter((suite) => suite.name === name));
}

function resolveModes(loaded: Loaded): Mode[] {
  const asked = MODE_FLAGS.filter(([, name]) => given(loaded, name)).map(([mode]) => mode);
  const [[, ephemeral]] = MODE_FLAGS;
  if (!asked.length && given(loaded, ephemeral) === false) {
    complain(loaded, ephemeral, `${ephemeral} is off, and TLS 1.3 has no other key exchange mode. Switch one on.`);
  }
  return asked.length ? asked : ["ephemeral"];
}

function resolveSuites(loaded: Loaded, versions: readonly Version[]): Suite[] {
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
    for (const name of CBC_FLAGS) {
      if (given(loaded, name) === false && named.some(isCbc)) contradict(loaded, name, source);
    }
    const usable = named.filter((suite) => versions.includes(suite.version));
    if (!usable.length && !loaded.problems.length)
      complain(
        loaded,
        source,
        `${source} has no suite of version ${versions.join(" or ")}. Name one, or change the versions.`,
      );
    return usable;
  }
  const [cbc, encryptThenMac] = CBC_FLAGS;
  if (given(loaded, encryptThenMac) && given(loaded, cbc) === false) contradict(loaded, encryptThenMac, cbc);
  const exchanges = resolveExchanges(loaded);
  if (!exchanges.length && versions.includes("1.2"))
    complain(
      loaded,
      "MBEDTLS_KEY_EXCHANGE_PSK_ENABLED",
      "MBEDTLS_KEY_EXCHANGE_PSK_ENABLED and every other key exchange are off. Switch one on.",
    );
  return SUITES.filter(
    (suite) => versions.includes(suite.version) && (!suite.keyExchange || exchanges.includes(suite.keyExchange)),
  ).filter((suite) => !isCbc(suite) || asksForCbc(loaded));
}

function resolveExchanges(loaded: Loaded): KeyExchange[] {
  const enabled = enabledOf(loaded, KEY_EXCHANGE_FLAGS);
  const isAsked = given(loaded, "MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED");
  if (!given(loaded, "TLSMITH_ECJPAKE_BY_DEFAULT"))
    return enabled.filter((exchange) => exchange !== "ECJPAKE" || isAsked);
  const others = KEY_EXCHANGE_FLAGS.filter(([exchange]) => exchange !== "ECJPAKE");
  return isAsked ? [...enabledOf(loaded, others), "ECJPAKE"] : enabled;
}

/** Its key share alone has up to 1,216 bytes. */
export const LEAST_ROOM_FOR_HYBRID = 2048;

export function lacksRoomForHybrid(loaded: Loaded): boolean {
  return (given(loaded, "TLSMITH_MAX_HANDSHAKE_LEN") ?? Infinity) < LEAST_ROOM_FOR_HYBRID;
}

function wantsHybrid(loaded: Loaded): boolean {
  const flag = loaded.settings.get("TLSMITH_X25519MLKEM768");
  const single = loaded.settings.get("MBEDTLS_SSL_CONF_SINGLE_EC");
  if (single?.value === HYBRID.name) {
    if (flag?.value === false) contradict(loaded, "TLSMITH_X25519MLKEM768", "MBEDTLS_SSL_CONF_SINGLE_EC");
    return true;
  }
  // A choice narrows what was inherited.
  const choices = [single, lacksRoomForHybrid(loaded) ? loaded.settings.get("TLSMITH_MAX_HANDSHAKE_LEN") : undefined];
  if (flag && choices.some((choice) => choice && choice.layer > flag.layer))
    loaded.settings.delete("TLSMITH_X25519MLKEM768");
  return !!given(loaded, "TLSMITH_X25519MLKEM768");
}

function resolveCurves(loaded: Loaded, mayBeNone: boolean): Curve[] {
  const single = given(loaded, "MBEDTLS_SSL_CONF_SINGLE_EC");
  if (single === HYBRID.name && !mayBeNone) {
    complain(
      loaded,
      "MBEDTLS_SSL_CONF_SINGLE_EC",
      `MBEDTLS_SSL_CONF_SINGLE_EC names ${single}, which version 1.2 lacks. Keep to version 1.3, or name a curve and switch on TLSMITH_X25519MLKEM768.`,
    );
  }
  for (const [curve, name] of CURVE_FLAGS) {
    if (curve === single && given(loaded, name) === false) contradict(loaded, name, "MBEDTLS_SSL_CONF_SINGLE_EC");
  }
  const names = single ? [single] : enabledOf(loaded, CURVE_FLAGS);
  if (!names.length && !mayBeNone)
    complain(
      loaded,
      "MBEDTLS_ECP_DP_SECP256R1_ENABLED",
      "MBEDTLS_ECP_DP_SECP256R1_ENABLED and every other curve are off, but ECDHE needs one. Switch one on.",
    );
  return CURVES.filter((curve) => names.includes(curve.name));
}

function resolveKeyTypes(
  loaded: Loaded,
  suites: readonly Suite[],
  curves: readonly Curve[],
  signs13: boolean,
  hasClient: boolean,
): KeyType[] {
  const usesEcdsa = suites.some((suite) => suite.keyExchange === "ECDHE_ECDSA");
  const usesRsa = suites.some((suite) => suite.keyExchange === "ECDHE_RSA");
  // In version 1.2 an ECDSA key must be on an offered curve (RFC 8422, 5.1), so x25519 alone calls for Ed25519.
  const needsEdwards = usesEcdsa && curves.every((curve) => curve.name === "x25519");
  const listed = given(loaded, "TLSMITH_SIGNATURE_KEYS");
  if (listed) {
    if ((usesRsa && !listed.includes("rsa")) || (usesEcdsa && listed.every((type) => type === "rsa"))) {
      complain(
        loaded,
        "TLSMITH_SIGNATURE_KEYS",
        "TLSMITH_SIGNATURE_KEYS leaves a ciphersuite with no key to sign it. Add that kind of key, or drop the suite from MBEDTLS_SSL_CIPHERSUITES.",
      );
    } else if (needsEdwards && hasClient && !listed.includes("ed25519")) {
      complain(
        loaded,
        "TLSMITH_SIGNATURE_KEYS",
        'TLSMITH_SIGNATURE_KEYS lacks "ed25519", the only key that an ECDSA suite can use when the client offers x25519 alone. Add it, or add the curve secp256r1.',
      );
    }
    return listed;
  }
  return [
    ...(usesEcdsa || signs13 ? ["ecdsa" as const] : []),
    ...(usesRsa || signs13 ? ["rsa" as const] : []),
    ...(needsEdwards ? ["ed25519" as const] : []),
  ];
}
