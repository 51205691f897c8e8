import { refuse } from "../../base/problems.js";
import { OPTIONS, type OptionName } from "../../options/index.js";
import { CBC_FLAGS } from "../../shape/cbc.js";
import { CURVE_FLAGS, KEY_EXCHANGE_FLAGS, MODE_FLAGS, SUITE_OPTIONS } from "../../shape/selection.js";
import { VERSION_FLAGS } from "../../shape/versions.js";
import {
  type CurveName,
  HASHES,
  type HashName,
  isCbc,
  SUITES,
  type Suite,
  type Version,
} from "../../tables/algorithms.js";
import { MARKS } from "../../tables/marks.js";
import { type Header, has, isDefined, isMarked, placeOf, type Values, valuesOf, warn } from "./header.js";
import { addSignatures } from "./signatures.js";

/** HashAlgorithm of RFC 5246, 7.4.1.4.1. */
const HASH_IDS: Readonly<Record<string, HashName>> = { 4: "sha256", 5: "sha384", 6: "sha512" };
const SINGLE_SUITE = "MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE";
const SUITE_LIST = "MBEDTLS_SSL_CIPHERSUITES";
const BOUNDS = ["MBEDTLS_SSL_CONF_MIN_MINOR_VER", "MBEDTLS_SSL_CONF_MAX_MINOR_VER"] as const;

/** The options that this module decides. No other reads them from the header. */
export const ALGORITHM_NAMES =
  /^MBEDTLS_(KEY_EXCHANGE_|SSL_TLS1_3_KEY_EXCHANGE_|ECP_DP_|CIPHER_MODE_CBC|SSL_(ENCRYPT_THEN_MAC|PROTO_TLS1_|CIPHERSUITES|CONF_(SINGLE_|M.._MINOR_VER)))/;

/** Nothing that tlsmith speaks is left of a header. */
export class NothingLeft extends Error {}

/** The canonical spelling of a value, or undefined when the option does not take it. */
function canonical(name: OptionName, value: unknown): unknown {
  const { type } = OPTIONS[name];
  return type.schema.safeParse(type.normalise(value)).data;
}

/**
 * The suites follow from these switches, so what is set later must count here already. A null unsets the switch alone,
 * and leaves the suites that followed from it.
 */
function isOn(header: Header, flag: OptionName, inHeader = isDefined(header, flag)): boolean {
  return (header.overrides.get(flag) ?? inHeader) === true;
}

/** A choice that C spreads over several macros, such as a flag with `_TLS_ID` and `_GRP_ID`. Unknown: null. */
function singleChoice(header: Header, name: OptionName, spellings: readonly string[]): unknown {
  if (header.overrides.has(name)) return header.overrides.get(name);
  // The flag may be empty, or the 1 that -D gives it.
  const found = [name, ...spellings].flatMap((macro) => valuesOf(header, macro)).filter((value) => value !== 1);
  if (!found.length) {
    if (isDefined(header, name)) refuse(placeOf(header, name), `${name} needs ${name}_TLS_ID.`);
    return undefined;
  }
  const choices = new Set(found.map((value) => canonical(name, HASH_IDS[value] ?? value) ?? null));
  if (choices.size > 1) refuse(placeOf(header, name), `The IDs of ${name} disagree: ${found.join(" and ")}.`);
  if (choices.has(null)) warn(header, name, `${name} is ${found[0]}, which tlsmith lacks.`);
  return [...choices][0];
}

function boundOf(header: Header, name: OptionName): unknown {
  return header.overrides.has(name) ? header.overrides.get(name) : valuesOf(header, name)[0];
}

function versionsOf(header: Header): Version[] {
  const [min, max] = BOUNDS.map((name, index) => {
    const value = boundOf(header, name) ?? VERSION_FLAGS[index][0];
    const known = canonical(name, value);
    if (!known) warn(header, name, `${name} is ${value}, but tlsmith has no version below 1.2.`);
    return Number(known ?? 0);
  });
  return VERSION_FLAGS.filter(
    ([version, flag]) => isOn(header, flag) && Number(version) >= min && Number(version) <= max,
  ).map(([version]) => version);
}

function hashesOf(header: Header): HashName[] {
  // Before 3.0, SHA-384 came with SHA-512.
  const comesWith512 =
    header.version.major < 3 && has(header, "sha512") && !isDefined(header, "MBEDTLS_SHA512_NO_SHA384");
  const [single] = valuesOf(header, "MBEDTLS_MD_SINGLE_HASH");
  return HASHES.filter((hash) => has(header, hash) || (hash === "sha384" && comesWith512)).filter(
    (hash) => !single || String(single).toLowerCase().endsWith(hash),
  );
}

/** Sets the curves of the key exchange. It gives those, and all that the firmware has. */
function addCurves(header: Header, values: Values): [CurveName[], CurveName[]] {
  const name = "MBEDTLS_SSL_CONF_SINGLE_EC";
  const spellings = [`${name}_TLS_ID`, `${name}_GRP_ID`, "MBEDTLS_SSL_CONF_SINGLE_UECC_GRP_ID"];
  const single = singleChoice(header, name, spellings) as CurveName | null | undefined;
  const enabled = CURVE_FLAGS.filter(([curve, flag]) => curve === single || isOn(header, flag, has(header, curve)));
  const offered = enabled.filter(([curve, flag]) =>
    single === undefined
      ? isOn(header, flag, ![MARKS.forChains, MARKS.forJpake].some((mark) => isMarked(header, flag, mark)))
      : curve === single,
  );
  if (single) values.set(name, single);
  else for (const [, flag] of offered) values.set(flag, true);
  return [offered.map(([curve]) => curve), enabled.map(([curve]) => curve)];
}

/** Whether the firmware has CBC suites that tlsmith can share. Few drivers can decrypt CBC, so one leaves them out. */
function sharesCbc(header: Header): boolean {
  const [mode, extension] = CBC_FLAGS;
  const isUnset = CBC_FLAGS.some((flag) => header.overrides.has(flag) && !header.overrides.get(flag));
  if (isUnset || !isOn(header, mode, has(header, "cbc"))) return false;
  if (!isOn(header, extension)) {
    const message = `The CBC suites are left out: without ${extension} their padding leaks through timing.`;
    warn(header, mode, message);
    return false;
  }
  if (!header.overrides.get("MBEDTLS_AES_ALT") || header.overrides.has(mode)) return true;
  warn(
    header,
    mode,
    `The CBC suites are left out beside MBEDTLS_AES_ALT. If the driver has them, set ${mode} to true.`,
  );
  return false;
}

function hasCipher(header: Header, { mode, keyLength }: Suite, hasCbc: boolean): boolean {
  if (mode === "chacha20-poly1305") return has(header, mode);
  const hasKeyLength = keyLength === 16 || !isDefined(header, "MBEDTLS_AES_ONLY_128_BIT_KEY_LENGTH");
  return (mode === "cbc" ? hasCbc : has(header, mode)) && has(header, "aes") && hasKeyLength;
}

/** A firmware that compiles in a key exchange and lists none of its suites most likely names them at run time. */
function reportUnlisted(header: Header, possible: readonly Suite[], listed: readonly Suite[]): void {
  const flags = KEY_EXCHANGE_FLAGS.filter(([exchange]) => {
    const isOfExchange = ({ keyExchange }: Suite): boolean => keyExchange === exchange;
    return possible.some(isOfExchange) && !listed.some(isOfExchange);
  }).map(([, flag]) => flag);
  if (!flags.length) return;
  const message = `Left out, as ${SUITE_LIST} has none of their suites: ${flags.join(", ")}. If the firmware sets another list at run time, set ${SUITE_LIST} to that, or to null.`;
  warn(header, SUITE_LIST, message);
}

/** Those of `possible` that the header lists, in its order; all of them when it lists none. */
function listedSuites(header: Header, possible: readonly Suite[]): readonly Suite[] {
  const source = SUITE_OPTIONS.find((name) => isDefined(header, name) && !header.overrides.has(name));
  if (!source) return possible;
  const suites = valuesOf(header, source).flatMap((value) => {
    const known = SUITES.find(({ id, name }) => id === value || name === canonical(SINGLE_SUITE, value));
    if (known && possible.includes(known)) return [known];
    const why = known ? "the header lacks its version, key exchange, curve, cipher or hash" : "tlsmith lacks it";
    // A list may end in the 0 that Mbed TLS would add.
    if (value)
      warn(header, source, `${typeof value === "number" ? `0x${value.toString(16)}` : value} is left out: ${why}.`);
    return [];
  });
  if (source === SUITE_LIST && suites.length) reportUnlisted(header, possible, suites);
  if (suites.length || source === SINGLE_SUITE || !possible.length) return [...new Set(suites)];
  const message = `Nothing is left of ${source}. A firmware can set another list at run time, so the build has all the suites that the header allows.`;
  warn(header, source, message);
  return possible;
}

/** Sets the key exchange modes of TLS 1.3, and gives them. */
function addModes(header: Header, values: Values, hasCurve: boolean): string[] {
  const asked = MODE_FLAGS.filter(([, flag]) =>
    isOn(header, flag, isDefined(header, flag) && !isMarked(header, flag, MARKS.forTickets)),
  );
  // The switches came with 3.3. Before that there was one mode.
  const { isGuess, number } = header.version;
  const hasDefault = header.overrides.has("MBEDTLS_SSL_PROTO_TLS1_3") || (!isGuess && number < 0x03030000);
  const modes = (!asked.length && hasDefault ? MODE_FLAGS.slice(0, 1) : asked).filter(
    ([mode]) => hasCurve || mode === "psk",
  );
  for (const [, flag] of modes) values.set(flag, true);
  if (!modes.length) {
    const why = asked.length ? "its key exchange modes need a curve" : `it has no mode, such as ${MODE_FLAGS[0][1]}`;
    warn(header, "MBEDTLS_SSL_PROTO_TLS1_3", `TLS 1.3 is left out: ${why}.`);
  }
  return modes.map(([mode]) => mode);
}

/** The suites that are set after the header is read, if any are. */
function chosenSuites({ overrides }: Header): Suite[] | undefined {
  const names = [overrides.get(SINGLE_SUITE) ?? overrides.get(SUITE_LIST) ?? []].flat();
  return names.length ? names.flatMap((name) => SUITES.filter((suite) => suite.name === name)) : undefined;
}

/** The versions, suites, curves and hashes that follow from what is enabled, as in the C library. */
export function algorithmValues(header: Header, hasStream: boolean): Values {
  const values: Values = new Map();
  const chosen = chosenSuites(header);
  const versions = versionsOf(header).filter((version) => hasStream || version === "1.2");
  if (!versions.length && !chosen) {
    throw new NothingLeft(
      "No version is left that tlsmith has. The header must define MBEDTLS_SSL_PROTO_TLS1_2 or MBEDTLS_SSL_PROTO_TLS1_3, and allow it.",
    );
  }
  const hashes = hashesOf(header);
  const [curves, allCurves] = addCurves(header, values);
  const hashOption = "MBEDTLS_SSL_CONF_SINGLE_SIG_HASH";
  const spellings = [`${hashOption}_TLS_ID`, `${hashOption}_MD_ID`, "MBEDTLS_SSL_CONF_SINGLE_HASH"];
  const signatureHash = singleChoice(header, hashOption, spellings);
  if (signatureHash || hashes.length === 1) values.set(hashOption, signatureHash ?? hashes[0]);
  const canSign = curves.length > 0 && signatureHash !== null;
  // A curve that is chosen later is for the key exchange, and takes no key away.
  const keyCurves = header.overrides.get("MBEDTLS_SSL_CONF_SINGLE_EC") ? allCurves : curves;
  const isPossible = {
    PSK: true,
    ECDHE_PSK: curves.length > 0,
    ECJPAKE: allCurves.includes("secp256r1"),
    ECDHE_RSA: canSign,
    ECDHE_ECDSA: canSign && keyCurves.some((curve) => curve !== "x25519"),
  };
  const exchanges = KEY_EXCHANGE_FLAGS.filter(([exchange, flag]) => isOn(header, flag) && isPossible[exchange]);
  const modes = versions.includes("1.3") ? addModes(header, values, curves.length > 0) : [];
  const hasCbc = versions.includes("1.2") && sharesCbc(header);
  const possible = SUITES.filter(
    (suite) =>
      versions.includes(suite.version) &&
      (suite.keyExchange ? exchanges.some(([exchange]) => exchange === suite.keyExchange) : modes.length > 0) &&
      hasCipher(header, suite, hasCbc) &&
      hashes.includes(suite.hash),
  );
  const suites = chosen ?? listedSuites(header, possible);
  if (!suites.length) {
    throw new NothingLeft(
      "No ciphersuite is left that tlsmith has. One needs a key exchange (PSK, ECDHE on P-256, P-384 or x25519, or EC J-PAKE on P-256), a cipher (AES with GCM, with CCM, or with CBC and encrypt-then-MAC; or ChaCha20-Poly1305), and SHA-256 or SHA-384.",
    );
  }
  // A bound that no suite reaches would ask for a version that the build lacks.
  for (const bound of BOUNDS) {
    const version = canonical(bound, boundOf(header, bound));
    if (suites.some((suite) => suite.version === version)) values.set(bound, version);
  }
  const isListReplaced = SUITE_OPTIONS.some((name) => header.overrides.has(name));
  // Where a later null takes the list away, the key exchanges still hold.
  if (!chosen && isListReplaced) for (const [, flag] of exchanges) values.set(flag, true);
  // The firmware gets on with a server that prefers CBC and lacks encrypt-then-MAC. We do only if we offer it none.
  if (!isListReplaced && suites === possible && suites.some(isCbc)) values.set("TLSMITH_CBC_ON_REQUEST", true);
  const names = suites.map((suite) => suite.name);
  if (names.length === 1) values.set(SINGLE_SUITE, names[0]);
  else values.set(SUITE_LIST, names);
  const signs13 = modes.includes("ephemeral") && suites.some(({ version }) => version === "1.3");
  addSignatures(header, values, { suites, signs13, hashes, curves: allCurves });
  return values;
}
