// The options that mean in C what they mean here, and what Mbed TLS does without being asked.

import { z } from "zod";
import { OPTION_NAMES, OPTIONS, type OptionName } from "../../options/index.js";
import { isFlag } from "../../options/value-types.js";
import { ROLE_OPTIONS } from "../../shape/shape.js";
import { MARKS } from "../../tables/marks.js";
import { ALGORITHM_NAMES } from "./algorithms.js";
import { type Header, isDefined, isMarked, type Values, valuesOf, warn } from "./header.js";
import { meaningOf } from "./names.js";
import { describeVersion } from "./version.js";

const CID = "MBEDTLS_SSL_DTLS_CONNECTION_ID";
const DRAFT_CID = "MBEDTLS_SSL_DTLS_CONNECTION_ID_COMPAT";
const FIRST_WITH_RFC_9146 = 0x03030000;
/** The length of our connection IDs unless one is set, and the longest that we accept. */
const [USUAL_CID_LENGTH, MAX_CID_LENGTH] = [6, 32];

/** What Mbed TLS has no switch for. Each holds where the build has what it needs. */
const ALWAYS_IN_C: readonly (readonly [OptionName, boolean])[] = [
  ["TLSMITH_DTLS_SET_MTU", true],
  ["TLSMITH_DTLS_MTU_BACKOFF", true],
  ["TLSMITH_FRAGMENT_LENGTH_COMPAT", true],
  ["TLSMITH_X509_COMMON_NAME", true],
  ["MBEDTLS_SSL_NO_SESSION_RESUMPTION", false],
];

/** The names that options have had since 3.0. */
const NEW_NAMES: Readonly<Record<string, string>> = {
  MBEDTLS_SSL_EXPORT_KEYS: "MBEDTLS_SSL_KEYING_MATERIAL_EXPORT",
  MBEDTLS_SSL_CID_PADDING_GRANULARITY: "MBEDTLS_SSL_CID_TLS1_3_PADDING_GRANULARITY",
  MBEDTLS_SSL_TLS1_3_PADDING_GRANULARITY: "MBEDTLS_SSL_CID_TLS1_3_PADDING_GRANULARITY",
};

/** What the numbers of ssl.h stand for, where a header may write those in place of names. */
const ENUMERATIONS: Readonly<Record<string, readonly unknown[]>> = {
  MBEDTLS_SSL_CONF_ENDPOINT: ["client", "server"],
  MBEDTLS_SSL_CONF_TRANSPORT: ["stream", "datagram"],
  MBEDTLS_SSL_CONF_ALLOW_LEGACY_RENEGOTIATION: [true, true, false],
  MBEDTLS_SSL_CONF_IGNORE_UNEXPECTED_CID: ["MBEDTLS_SSL_UNEXPECTED_CID_IGNORE", "MBEDTLS_SSL_UNEXPECTED_CID_FAIL"],
};

const ZERO_MEANS_NEVER = ["MBEDTLS_SSL_CACHE_DEFAULT_TIMEOUT", "MBEDTLS_SSL_COOKIE_TIMEOUT"];
const CERTIFICATE_NAMES =
  /^MBEDTLS_(X509_CRT_PARSE_C|KEY_EXCHANGE_ECDHE_(ECDSA|RSA)_ENABLED|SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED)$/;

/** In C such an option is on when its name is defined, whatever its value. */
export function isSwitch(name: OptionName): boolean {
  return isFlag(OPTIONS[name].type) && !OPTIONS[name].runtime;
}

export function plainValues(header: Header): Values {
  const values: Values = new Map();
  for (const name of OPTION_NAMES) {
    const option = OPTIONS[name];
    if (ALGORITHM_NAMES.test(name) || meaningOf(name).kind !== "taken" || name === DRAFT_CID) continue;
    // What is set later need not even be sound here.
    if (option.type.isPath || (header.overrides.has(name) && !isFlag(option.type))) continue;
    const macro = [name, ...(option.aliases ?? []), NEW_NAMES[name] ?? name].find((one) => isDefined(header, one));
    const value = macro ? readValue(header, name, macro) : absentValue(header, name);
    if (value !== undefined) values.set(name, value);
  }
  settleRolesAndTransports(header, values);
  if (values.has(CID)) addCidValues(header, values);
  settleGenerator(header, values);
  for (const [name, value] of ALWAYS_IN_C) {
    const isExcluded = OPTIONS[name].excludes?.some((other) => value && values.get(other as OptionName));
    if (!values.has(name) && !isExcluded) values.set(name, value);
  }
  return values;
}

/** What is on by default here is off in C unless it is defined. A header without the feature says nothing of it. */
function absentValue(header: Header, name: OptionName): false | undefined {
  const { default: usual, needs = [] } = OPTIONS[name];
  const isAlwaysOn =
    name.startsWith("TLSMITH_") || (header.version.major >= 3 && name.startsWith("MBEDTLS_X509_CHECK_"));
  const lacksFeature =
    (needs.includes("x509") && ![...header.macros.keys()].some((macro) => CERTIFICATE_NAMES.test(macro))) ||
    (needs.includes("tls12") && !isDefined(header, "MBEDTLS_SSL_PROTO_TLS1_2")) ||
    (needs.includes("tls13") && !isDefined(header, "MBEDTLS_SSL_PROTO_TLS1_3"));
  return usual === true && !isAlwaysOn && !lacksFeature ? false : undefined;
}

function readValue(header: Header, name: OptionName, macro: string): unknown {
  if (isSwitch(name) && name.startsWith("MBEDTLS_")) {
    if (isMarked(header, macro, "0")) warn(header, macro, `${macro} is defined as 0, which in C is on.`);
    return true;
  }
  const { type } = OPTIONS[name];
  const items = valuesOf(header, macro);
  const value = type.normalise(items.length > 1 ? items : (ENUMERATIONS[name]?.[Number(items[0])] ?? items[0] ?? true));
  if (!(type.schema instanceof z.ZodNumber)) return value;
  if (typeof value !== "string") return typeof value === "number" ? fitted(header, macro, value, type.schema) : value;
  warn(header, macro, `${macro} is left at its default: it is ${value}, which no file defines. Give that with -D.`);
  return undefined;
}

/** The nearest number that our option takes. A record that is longer than the protocol allows is an error in C too. */
function fitted(header: Header, macro: string, value: number, { minValue, maxValue }: z.ZodNumber): number {
  const [min, max] = [minValue ?? value, maxValue ?? value];
  if (macro.endsWith("_CONTENT_LEN") && (value > max || value <= 0)) return value;
  const nearest = value === 0 && ZERO_MEANS_NEVER.includes(macro) ? max : Math.max(min, Math.min(max, value));
  if (nearest !== value)
    warn(header, macro, `${macro} is ${value}. The build has ${nearest}, the nearest that tlsmith takes.`);
  return nearest;
}

/** C lets a header compile in both roles or transports, and then fix one. */
function settleRolesAndTransports(header: Header, values: Values): void {
  if (values.has("MBEDTLS_SSL_CONF_ENDPOINT")) {
    values.delete("MBEDTLS_SSL_CLI_C");
    values.delete("MBEDTLS_SSL_SRV_C");
  } else if (!ROLE_OPTIONS.some((name) => values.has(name) || header.overrides.has(name))) {
    const message =
      "Neither MBEDTLS_SSL_CLI_C nor MBEDTLS_SSL_SRV_C is defined, so firmware built from this header speaks no TLS. The build has both roles.";
    warn(header, "", message);
  }
  if (values.get("MBEDTLS_SSL_CONF_TRANSPORT") === "stream") values.delete("MBEDTLS_SSL_PROTO_DTLS");
  else if (isMarked(header, "MBEDTLS_SSL_PROTO_DTLS", MARKS.withoutTls)) values.set("MBEDTLS_SSL_PROTO_NO_TLS", true);
}

/** The firmware's CTR-DRBG gives way to a generator or a driver that is set later. */
function settleGenerator(header: Header, values: Values): void {
  const set = [...header.overrides].filter(([, value]) => value).map(([name]) => name);
  const isReplaced = set.some((name) => /^MBEDTLS_(HMAC_DRBG_|AES_ALT$)/.test(name));
  if (isReplaced && !set.includes("MBEDTLS_CTR_DRBG_C")) {
    for (const name of values.keys()) if (name.startsWith("MBEDTLS_CTR_DRBG_")) values.delete(name);
  } else if (values.has("MBEDTLS_CTR_DRBG_C") && isDefined(header, "MBEDTLS_AES_ONLY_128_BIT_KEY_LENGTH")) {
    values.set("MBEDTLS_CTR_DRBG_USE_128_BIT_KEY", true);
  }
}

function addCidValues(header: Header, values: Values): void {
  if (usesDraftCid(header)) values.set(DRAFT_CID, true);
  const limits = ["MBEDTLS_SSL_CID_IN_LEN_MAX", "MBEDTLS_SSL_CID_OUT_LEN_MAX"].map((name) =>
    Number(valuesOf(header, name)[0]),
  );
  // The firmware refuses a longer ID from its peer, which inherits this length.
  const shortest = Math.min(...limits.filter((limit) => limit >= 0));
  if (shortest < USUAL_CID_LENGTH && !values.has("MBEDTLS_SSL_CONF_CID_LEN"))
    values.set("MBEDTLS_SSL_CONF_CID_LEN", shortest);
  if (limits[0] > MAX_CID_LENGTH) {
    warn(header, "MBEDTLS_SSL_CID_IN_LEN_MAX", `tlsmith refuses a connection ID of more than ${MAX_CID_LENGTH} bytes.`);
  }
}

function usesDraftCid(header: Header): boolean {
  if (isDefined(header, DRAFT_CID)) return valuesOf(header, DRAFT_CID)[0] !== 0;
  const { version } = header;
  const isDraft = version.number < FIRST_WITH_RFC_9146;
  if (version.isGuess && version.major < 4 && !header.overrides.has(DRAFT_CID)) {
    const format = isDraft ? "the draft format" : "the format of RFC 9146 (3.3 and later)";
    const message = `This reads as a header of ${describeVersion(version)}, so connection IDs have ${format}. For the other, set ${DRAFT_CID} to ${!isDraft}.`;
    warn(header, CID, message);
  }
  return isDraft;
}
