import type { HeaderReport } from "../base/document.js";
import { ConfigError, formatPlace, type Problem } from "../base/problems.js";
import { OPTION_NAMES, OPTIONS, type OptionName, requiredBy } from "../options/index.js";
import { defaultOf } from "../options/option.js";
import type { Config } from "../options/schema.js";
import { CBC_FLAGS } from "../shape/cbc.js";
import { NEEDS, type NeedRule } from "../shape/needs.js";
import { resumptionOf } from "../shape/resumption.js";
import {
  CURVE_FLAGS,
  KEY_EXCHANGE_FLAGS,
  LEAST_ROOM_FOR_HYBRID,
  lacksRoomForHybrid,
  MODE_FLAGS,
  SUITE_OPTIONS,
} from "../shape/selection.js";
import { complain, contradict, firstGiven, given, type Loaded, quote } from "../shape/settings.js";
import { ROLE_FLAGS, resolveShape, type Shape } from "../shape/shape.js";
import { VERSION_FLAGS } from "../shape/versions.js";
import { HYBRID, isCbc } from "../tables/algorithms.js";
import { checkAnchors, readAnchors } from "./anchors.js";
import { type Constants, constantsOf, type ResolvedOption, type ResolvedOptions } from "./constants.js";
import { type LoadedConfig, type LoadOptions, loadConfig } from "./load.js";
import { resolvePlatform, settleBackend } from "./platform.js";

export interface ResolvedConfig {
  readonly name: string;
  readonly description: string;
  readonly shape: Shape;
  readonly options: ResolvedOptions;
  /** A config that extends nothing and gives the same build. */
  readonly config: Config;
  /** What the templates read. */
  readonly constants: Constants;
  /** Which primitive comes from where. */
  readonly notes: readonly string[];
  readonly warnings: readonly Problem[];
  /** When the config is a C header, or extends one. */
  readonly header?: HeaderReport;
}

export type ResolveOptions = LoadOptions;

/** Reads and checks a preset, a file or a config object. Throws a `ConfigError` with all that is wrong. */
export async function resolveConfig(input: string | Config, options: ResolveOptions = {}): Promise<ResolvedConfig> {
  return resolveLoaded(await loadConfig(input, options));
}

export async function resolveLoaded(loaded: LoadedConfig): Promise<ResolvedConfig> {
  settleBackend(loaded);
  const shape = resolveShape(loaded, readAnchors);
  for (const name of OPTION_NAMES) dropOrRefuse(loaded, shape, name);
  const implied = impliedOptions(loaded, shape);
  checkPairs(loaded);
  checkJpake(loaded, shape);
  checkHybridFits(loaded, shape);
  checkAnchors(loaded, shape);
  const platform = await resolvePlatform(loaded, shape);
  if (loaded.problems.length) {
    const warnings = loaded.warnings.filter((warning) => warning !== loaded.header?.cOnlyWarning);
    throw new ConfigError(loaded.problems, warnings);
  }

  const options = Object.fromEntries(
    OPTION_NAMES.map((name) => [name, resolveOption(loaded, shape, implied, name)]),
  ) as ResolvedOptions;
  const written = OPTION_NAMES.filter((name) => loaded.settings.has(name));
  return {
    name: loaded.name,
    description: loaded.description,
    shape,
    options,
    config: Object.fromEntries(written.map((name) => [name, given(loaded, name)])),
    constants: { ...constantsOf(shape, options, resumptionOf(loaded, shape)), ...platform.constants },
    notes: platform.notes,
    warnings: [...loaded.warnings, ...written.flatMap((name) => riskOf(loaded, name))],
    header: loaded.header,
  };
}

function unmetNeed(loaded: Loaded, shape: Shape, name: OptionName): NeedRule | undefined {
  const needs = OPTIONS[name].needs?.flatMap((need) => [NEEDS[need].within ?? need, need]);
  return needs?.map((need) => NEEDS[need]).find((rule) => !rule.isMet(shape, loaded));
}

/** An option without what it needs is an error, unless it asks for nothing or was inherited from before that choice. */
function dropOrRefuse(loaded: LoadedConfig, shape: Shape, name: OptionName): void {
  const setting = loaded.settings.get(name);
  const rule = unmetNeed(loaded, shape, name);
  if (!setting || !rule) return;
  const cause = firstGiven(loaded, rule.causes);
  const isInherited = rule.causes.some(
    (other) => (loaded.settings.get(other)?.layer ?? loaded.removedIn.get(other) ?? 0) > setting.layer,
  );
  if (isInherited || (setting.value === false && !OPTIONS[name].runtime)) {
    loaded.settings.delete(name);
  } else {
    const why = cause ? `${quote(loaded, cause)} rules that out` : "this build has none";
    complain(loaded, name, `${name} needs ${rule.what}, but ${why}. Remove it, or ${rule.wayOut}.`);
  }
}

/** The options whose value follows from others, with the reason. */
function impliedOptions(loaded: Loaded, shape: Shape): Map<OptionName, readonly [unknown, string]> {
  const implied = new Map<OptionName, readonly [unknown, string]>();
  for (const [role, name] of ROLE_FLAGS) implied.set(name, [shape.roles.includes(role), "follows from the roles"]);
  for (const [exchange, name] of KEY_EXCHANGE_FLAGS) {
    implied.set(name, [shape.suites.some((suite) => suite.keyExchange === exchange), "follows from the suites"]);
  }
  for (const name of CBC_FLAGS) implied.set(name, [shape.suites.some(isCbc), "follows from the suites"]);
  for (const [curve, name] of CURVE_FLAGS)
    implied.set(name, [shape.curves.some((one) => one.name === curve), "follows from the curves"]);
  if (shape.hasJpake && !shape.hasEcdhe) implied.set("MBEDTLS_ECP_DP_SECP256R1_ENABLED", [true, "needed by EC J-PAKE"]);
  for (const [version, name] of VERSION_FLAGS)
    implied.set(name, [shape.versions.includes(version), "follows from the versions"]);
  for (const [mode, name] of MODE_FLAGS)
    implied.set(name, [shape.modes.includes(mode), "follows from the key exchange modes"]);
  if (shape.groups.includes(HYBRID)) implied.set("TLSMITH_X25519MLKEM768", [true, "follows from the only curve"]);
  const resumption = resumptionOf(loaded, shape);
  const contentLength = given(loaded, "MBEDTLS_SSL_MAX_CONTENT_LEN") ?? OPTIONS.MBEDTLS_SSL_MAX_CONTENT_LEN.default;
  implied
    .set("MBEDTLS_SSL_PROTO_DTLS", [shape.transports.includes("datagram"), "follows from the transport"])
    .set("MBEDTLS_SSL_PROTO_NO_TLS", [!shape.transports.includes("stream"), "follows from the transport"])
    .set("MBEDTLS_SSL_NO_SESSION_RESUMPTION", [!resumption.isOn, "follows from the session options"])
    .set("MBEDTLS_SSL_NO_SESSION_CACHE", [!resumption.hasStore, "follows from the session options"])
    .set("MBEDTLS_SSL_CIPHERSUITES", [
      shape.defaultSuites.map((suite) => suite.name),
      "follows from the suite and key exchange options",
    ])
    .set("TLSMITH_SIGNATURE_KEYS", [
      [...new Set(shape.schemes.map((scheme) => scheme.keyType))],
      "follows from the suites",
    ])
    .set("TLSMITH_X509_CHAIN_ALGORITHMS", [
      shape.chainAlgorithms.map((one) => one.name),
      `those of the handshake${shape.anchors.length ? " and the anchors" : ""}`,
    ])
    .set("MBEDTLS_SSL_IN_CONTENT_LEN", [contentLength, "follows MBEDTLS_SSL_MAX_CONTENT_LEN"])
    .set("MBEDTLS_SSL_OUT_CONTENT_LEN", [contentLength, "follows MBEDTLS_SSL_MAX_CONTENT_LEN"]);

  for (const [name, { value }] of loaded.settings) {
    const required = new Set(value === false ? [] : requiredBy(name));
    for (const other of required) {
      if (given(loaded, other) === false) contradict(loaded, name, other);
      implied.set(other, [true, `needed by ${name}`]);
      for (const next of requiredBy(other)) required.add(next);
    }
  }
  return implied;
}

function checkPairs(loaded: Loaded): void {
  for (const [name, { value }] of loaded.settings) {
    for (const other of (OPTIONS[name].excludes ?? []) as OptionName[]) {
      if (value && given(loaded, other)) contradict(loaded, name, other);
    }
  }
  if (
    (given(loaded, "MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN") ?? 0) >
    (given(loaded, "MBEDTLS_SSL_CONF_HS_TIMEOUT_MAX") ?? Infinity)
  ) {
    contradict(
      loaded,
      "MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN",
      "MBEDTLS_SSL_CONF_HS_TIMEOUT_MAX",
      "Lower the minimum, or raise the maximum.",
    );
  }
}

function checkJpake(loaded: Loaded, shape: Shape): void {
  if (!shape.hasJpake || !given(loaded, "TLSMITH_NODE_COMPAT")) return;
  const cause =
    firstGiven(loaded, [...SUITE_OPTIONS, "MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED"]) ?? "TLSMITH_ECJPAKE_BY_DEFAULT";
  contradict(loaded, "TLSMITH_NODE_COMPAT", cause, "node:tls has no EC J-PAKE: generate a second build for that.");
}

function checkHybridFits(loaded: Loaded, shape: Shape): void {
  const name = "TLSMITH_MAX_HANDSHAKE_LEN";
  if (shape.groups.includes(HYBRID) && lacksRoomForHybrid(loaded)) {
    const wayOut = `Raise it to ${LEAST_ROOM_FOR_HYBRID}, or go without TLSMITH_X25519MLKEM768.`;
    complain(loaded, name, `${quote(loaded, name)} leaves no room for a hello with ${HYBRID.name}. ${wayOut}`);
  }
}

function resolveOption(
  loaded: Loaded,
  shape: Shape,
  implied: ReadonlyMap<OptionName, readonly [unknown, string]>,
  name: OptionName,
): ResolvedOption {
  const option = OPTIONS[name];
  const rule = unmetNeed(loaded, shape, name);
  if (rule) return { value: undefined, reason: `dropped: it needs ${rule.what}`, applies: false };
  const setting = loaded.settings.get(name);
  if (setting) return { value: setting.value, reason: `set at ${formatPlace(setting.place)}`, applies: true };
  const [value, reason] = implied.get(name) ?? [];
  if (reason) return { value, reason, applies: true };
  if (option.runtime)
    return { value: undefined, reason: `left to the run-time option ${option.runtime}`, applies: true };
  return { value: defaultOf(option), reason: "default", applies: true };
}

function riskOf(loaded: Loaded, name: OptionName): Problem[] {
  const setting = loaded.settings.get(name);
  const risk = setting && OPTIONS[name].risk?.(setting.value);
  return risk ? [{ place: setting.place, message: `${quote(loaded, name)}: ${risk}.` }] : [];
}
