// What a reading had to do without, and which flag would supply it.

import { basename } from "node:path";
import { formatPlace, type Place, type Problem } from "../../base/problems.js";
import type { Doubt, Include } from "./c/preprocess.js";
import type { Reading } from "./files.js";
import { describeVersion, VERSION_MACRO } from "./version.js";

const MAX_NAMED = 8;
const KCONFIG_HEADER = /(^|\/)(sdkconfig|autoconf|nuttx\/config|rtconfig)\.h$/;
const DEFAULT_HEADER = /^mbedtls\/(mbedtls_)?config\.h$/;
/** What compilers define of themselves, the commonest first. */
const COMPILER_NAMES = ["__GNUC__", "__clang__", "__ICCARM__", "__CC_ARM", "__ARMCC_VERSION", "_MSC_VER"];
const LIBRARY_NAME = /^(MBEDTLS|PSA|TF_PSA)_/;

export const BOTH_FILES =
  "These are values of Kconfig, which only a header turns into options. Give both files: the header that the firmware " +
  "builds with (esp_config.h, or Zephyr's config-mbedtls.h), and this one behind --kconfig.";

function listed(names: readonly string[]): string {
  const rest = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The first of each name. Guards, a compiler's own macros and what Kconfig has left off are no doubts. */
function doubtsOf({ unit, inputs }: Reading, after = 0): Doubt[] {
  const hasKconfig =
    inputs.kconfig.length > 0 ||
    unit.includes.some(({ file, outcome }) => outcome === "read" && KCONFIG_HEADER.test(file));
  const isSettled = (name: string): boolean => /^_|_H_*$|^DOXYGEN$/.test(name) || (hasKconfig && isKconfigName(name));
  const open = unit.doubts.filter(({ name, includes }) => includes > after && !isSettled(name));
  const first = new Map(open.reverse().map((doubt) => [doubt.name, doubt]));
  return open.reverse().filter((doubt) => first.get(doubt.name) === doubt);
}

/** Those that no flag has stood in for. */
function missingIncludes({ unit, inputs }: Reading): Include[] {
  const isSupplied = (file: string): boolean =>
    (inputs.kconfig.length > 0 && KCONFIG_HEADER.test(file)) || (inputs.base.length > 0 && DEFAULT_HEADER.test(file));
  const missing = unit.includes.filter(({ file, outcome }) => outcome === "missing" && !isSupplied(file));
  return missing.filter((include) => include === missing.find(({ file }) => file === include.file));
}

function wayTo(file: string): string {
  if (KCONFIG_HEADER.test(file)) return "Give its values with --kconfig";
  return DEFAULT_HEADER.test(file) ? "Give the include folder of Mbed TLS with -I" : "Give its folder with -I";
}

function describeMissing(reading: Reading, include: Include): Problem {
  const { file, isQuoted, place } = include;
  const doubts = doubtsOf(reading, reading.unit.includes.indexOf(include));
  const at = (other: Place): string => (other.source === place.source ? `line ${other.line}` : formatPlace(other));
  const conditions = [
    ...doubts.filter(({ name }) => !LIBRARY_NAME.test(name)),
    ...doubts.filter(({ name }) => LIBRARY_NAME.test(name)),
  ].map((doubt) => `${doubt.name} (${at(doubt.place)})`);
  const effect = conditions.length
    ? `These conditions were decided without it: ${listed(conditions)}.`
    : "No condition was decided without it.";
  return { place, message: `${isQuoted ? `"${file}"` : `<${file}>`} was not found. ${effect} ${wayTo(file)}.` };
}

/** The names of the firmware's own that conditions asked for, and that nothing ever defined. */
function unknownNames(reading: Reading): string[] {
  const names = doubtsOf(reading, -1).map(({ name }) => name);
  return names.filter((name) => !reading.unit.macros.has(name) && !LIBRARY_NAME.test(name));
}

function lacksBase({ unit, inputs }: Reading): boolean {
  return (
    !inputs.base.length && !unit.includes.some(({ file, outcome }) => outcome === "read" && DEFAULT_HEADER.test(file))
  );
}

/** The warnings of a reading. */
export function gapsOf(reading: Reading, place: Place): Problem[] {
  const { unit, version } = reading;
  const missing = missingIncludes(reading);
  const named = missing.length ? doubtsOf(reading, unit.includes.indexOf(missing[0])).map(({ name }) => name) : [];
  const unknown = unknownNames(reading).filter((name) => !named.includes(name));
  const undone = [...unit.strayUndefs].filter((name) => LIBRARY_NAME.test(name) && !unit.macros.has(name));
  const standard = unit.includes.filter(({ outcome }) => outcome === "standard").map(({ file }) => `<${file}>`);
  const messages = [
    unknown.length > 0 &&
      `Conditions took these as undefined, as no file defines them: ${listed(unknown)}. ` +
        `Give them with ${unknown.some(isKconfigName) ? "--kconfig or " : ""}-D.`,
    standard.length > 0 && `The headers of the C library are not read: ${[...new Set(standard)].join(", ")}.`,
    undone.length > 0 &&
      lacksBase(reading) &&
      !/(^|[\\/])mbedtls[\\/](mbedtls_)?config\.h$/.test(place.source) &&
      !reading.cryptoFile &&
      !missing.some(({ file }) => DEFAULT_HEADER.test(file)) &&
      `#undef finds nothing to undo for ${listed(undone)}. If this header edits another, give that with --base.`,
    version.isGuess &&
      [...unit.tested].some((name) => VERSION_MACRO.test(name)) &&
      `Conditions test the version, which was taken to be 0x0${version.number.toString(16)}, for ${describeVersion(version)}. ` +
        "Give the library's include folder with -I, or -D MBEDTLS_VERSION_NUMBER.",
  ];
  return [
    ...unit.warnings,
    ...missing.map((include) => describeMissing(reading, include)),
    ...messages.flatMap((message) => (message ? [{ place, message }] : [])),
  ];
}

function isKconfigName(name: string): boolean {
  return name.startsWith("CONFIG_");
}

/** For a header of which nothing usable is left: the sentences that say which flag would help. */
export function waysOut(reading: Reading, path: string): string[] {
  const { unit, inputs, cryptoFile, failure } = reading;
  const own = [...unit.macros]
    .filter(([, { place }]) => basename(place.source) === basename(path))
    .map(([name]) => name);
  if (own.some(isKconfigName) && !own.some((name) => LIBRARY_NAME.test(name))) return [BOTH_FILES];
  const defines = (pattern: RegExp): boolean => [...unit.macros.keys()].some((name) => pattern.test(name));
  const unknown = unknownNames(reading);
  const others = unknown.filter((name) => !isKconfigName(name));
  const missing = missingIncludes(reading).filter(({ file }) => !KCONFIG_HEADER.test(file));
  const hasTls = defines(/^MBEDTLS_SSL_PROTO_TLS/);
  const compiler = COMPILER_NAMES.find((one) => unit.doubts.some(({ name }) => name === one));
  const ways = [
    !!failure && !!compiler && `Its conditions ask which compiler reads it: name yours, as with -D ${compiler}.`,
    unknown.some(isKconfigName) && "Its conditions test CONFIG_* names: give the sdkconfig or .config with --kconfig.",
    inputs.kconfig.some(({ text }) => /\.(conf|defaults)$/.test(text)) &&
      "Such a Kconfig file lacks the defaults: give the sdkconfig or .config that the build writes.",
    !failure &&
      lacksBase(reading) &&
      (!hasTls || unit.strayUndefs.size > 0) &&
      "If it only edits the default header of Mbed TLS, give that with --base.",
    !failure &&
      hasTls &&
      !cryptoFile &&
      !defines(/^(MBEDTLS_SHA\d+_C|PSA_WANT_ALG_SHA_\d+)$/) &&
      "If its algorithms are in a PSA config, give that with --crypto-config.",
    missing.length > 0 && `Give the folder of ${listed(missing.map(({ file }) => file))} with -I.`,
    others.length > 0 && `If the build defines any of ${listed(others)}, pass it with -D.`,
  ];
  return ways.filter((way) => typeof way === "string");
}
