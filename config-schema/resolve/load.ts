import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { type Document, documentOf, type Entry, type HeaderReport } from "../base/document.js";
import { formatPlace, type Place, refuse } from "../base/problems.js";
import { didYouMean } from "../base/suggest.js";
import { shortPath } from "../base/text.js";
import { findOption, OPTION_NAMES, OPTIONS, type OptionName, requiredBy } from "../options/index.js";
import { REFUSED_OPTIONS } from "../options/protocol.js";
import { type Config, HEADER_KEYS, type HeaderOptions, lenientSchema, METADATA_SCHEMAS } from "../options/schema.js";
import { mapPaths } from "../options/value-types.js";
import type { HeaderInputs, Overrides } from "../readers/header/inputs.js";
import { readDocument } from "../readers/index.js";
import type { Loaded } from "../shape/settings.js";
import { addInputs, flagEntries, NO_INPUTS, refuseInputs } from "./header-options.js";
import { presetNames, presetPath } from "./presets.js";

type MetadataKey = keyof typeof METADATA_SCHEMAS;

const METADATA_KEYS = Object.keys(METADATA_SCHEMAS) as MetadataKey[];

/** Each says anew what the options behind it have said. */
const REPLACES: Readonly<Partial<Record<OptionName, readonly OptionName[]>>> = {
  MBEDTLS_SSL_CIPHERSUITES: ["MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE"],
  MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: ["MBEDTLS_SSL_CIPHERSUITES"],
  MBEDTLS_SSL_CONF_ENDPOINT: ["MBEDTLS_SSL_CLI_C", "MBEDTLS_SSL_SRV_C"],
  MBEDTLS_SSL_CONF_TRANSPORT: ["MBEDTLS_SSL_PROTO_DTLS", "MBEDTLS_SSL_PROTO_NO_TLS"],
};

export interface LoadOptions extends HeaderOptions {
  /** Options to set last, each written KEY=VALUE. */
  readonly set?: readonly string[];
}

export interface LoadedConfig extends Loaded {
  header?: HeaderReport;
  /** The settings that tlsmith has derived. They give way to a later one, where a user's own would contradict it. */
  readonly yielding: Set<OptionName>;
  /** The layer in which a setting was taken away, by `null` or by giving way. */
  readonly removedIn: Map<OptionName, number>;
}

/** What the configs that extend a document have said. */
interface Context {
  /** The files among them. */
  readonly trail: readonly string[];
  readonly inputs: HeaderInputs;
  readonly overrides: Overrides;
}

/** `input` is a preset's name, a path or a config. With `isDerived`, that config is one that tlsmith has made. */
export async function loadConfig(
  input: string | Config,
  options: LoadOptions,
  isDerived = false,
): Promise<LoadedConfig> {
  const place = { source: typeof input === "string" ? input : "config" };
  const loaded: LoadedConfig = {
    name: "custom",
    description: "",
    place,
    settings: new Map(),
    problems: [],
    warnings: [],
    layers: 0,
    yielding: new Set(),
    removedIn: new Map(),
  };
  const folder = process.cwd();
  const flags = (options.set ?? []).map(parseOverride);
  const context = { trail: [], inputs: addInputs(NO_INPUTS, flagEntries(options), folder), overrides: valuesOf(flags) };
  if (typeof input === "string") await addFile(loaded, input, folder, place, context);
  else await addDocument(loaded, { ...documentOf(input, () => place), yields: isDerived }, folder, "custom", context);
  const name = flags.find((entry) => entry.key === "name");
  if (name) loaded.name = String(name.value);
  loaded.layers++;
  for (const entry of flags) if (entry !== name) addOption(loaded, entry, folder);
  return loaded;
}

function parseOverride(text: string): Entry {
  const place = { source: `--set ${text}` };
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? refuse(place, "Write it as KEY=VALUE.");
  try {
    return { key, value: /^(null$|\[|")/.test(value) ? JSON.parse(value) : value, place };
  } catch {
    return refuse(place, "The value starts like JSON, but is not. Write a list as a,b,c.");
  }
}

/** The sound values among `entries`. The rest are reported when their turn comes. */
function valuesOf(entries: readonly Entry[]): Overrides {
  const values = new Map<OptionName, unknown>();
  for (const { key, value } of entries) {
    const name = findOption(key);
    const result = name && lenientSchema(OPTIONS[name].type).safeParse(value);
    if (name && (result?.success || value === null)) values.set(name, result?.data);
  }
  return values;
}

async function addFile(
  loaded: LoadedConfig,
  reference: string,
  folder: string,
  from: Place,
  outer: Context,
): Promise<void> {
  const preset = presetPath(reference);
  const path = preset ?? resolve(folder, reference);
  if (!existsSync(path)) {
    const hint = didYouMean(reference, presetNames()) || ` The presets are ${presetNames().join(", ")}.`;
    refuse(from, `There is no preset or file "${reference}".${hint}`);
  }
  const trail = [...outer.trail, realpathSync(path)];
  if (new Set(trail).size < trail.length) {
    refuse(from, `"extends" runs in a cycle: ${trail.map((file) => basename(file)).join(" -> ")}.`);
  }
  const source = preset ? `presets/${basename(path)}` : shortPath(path);
  const name = basename(path).replace(/(\.config)?\.\w+$/, "");
  const document = await readDocument(path, source, outer.inputs, outer.overrides);
  await addDocument(loaded, document, dirname(path), name, { ...outer, trail });
}

/** Parts the entries of a document into its sound metadata, under the usual spelling of each key, and its options. */
function sortEntries(loaded: Loaded, entries: readonly Entry[]): [Map<MetadataKey, Entry>, Entry[]] {
  const metadata = new Map<MetadataKey, Entry>();
  const options: Entry[] = [];
  const seen = new Map<string, Entry>();
  for (const entry of entries) {
    const key = METADATA_KEYS.find((known) => known.toLowerCase() === entry.key.toLowerCase());
    const identity = key ?? findOption(entry.key) ?? entry.key.toLowerCase();
    const earlier = seen.get(identity);
    const complain = (message: string): void => void loaded.problems.push({ place: entry.place, message });
    seen.set(identity, entry);
    if (earlier) complain(`${entry.key} is already set at ${formatPlace(earlier.place)}. Keep one.`);
    else if (!key) options.push(entry);
    else if (METADATA_SCHEMAS[key].safeParse(entry.value).success) metadata.set(key, { ...entry, key });
    else complain(`"${key}" must be text${METADATA_SCHEMAS[key].safeParse([]).success ? ", or a list of texts" : ""}.`);
  }
  return [metadata, options];
}

async function addDocument(
  loaded: LoadedConfig,
  document: Document,
  folder: string,
  name: string,
  outer: Context,
): Promise<void> {
  const [metadata, options] = sortEntries(loaded, document.entries);
  const inputs = addInputs(
    outer.inputs,
    HEADER_KEYS.flatMap((key) => metadata.get(key) ?? []),
    folder,
  );
  const parent = metadata.get("extends");
  if (parent) {
    const overrides = new Map([...valuesOf(options), ...outer.overrides]);
    await addFile(loaded, String(parent.value), folder, parent.place, { ...outer, inputs, overrides });
  } else if (!document.header) {
    refuseInputs(inputs);
  }
  loaded.name = String(metadata.get("name")?.value ?? name);
  loaded.description = String(metadata.get("description")?.value ?? "");
  loaded.warnings.push(...(document.warnings ?? []));
  loaded.header ??= document.header;
  loaded.layers++;
  for (const entry of options) addOption(loaded, entry, folder);
  for (const option of loaded.settings.keys()) {
    if (document.yields || OPTIONS[option].yields) loaded.yielding.add(option);
  }
}

function addOption(loaded: LoadedConfig, { key, value, place }: Entry, folder: string): void {
  const name = findOption(key);
  if (!name) {
    const reason = REFUSED_OPTIONS.find(([pattern]) => pattern.test(key.toUpperCase()))?.[1];
    const hint = didYouMean(key, [...OPTION_NAMES, ...METADATA_KEYS]) || " See docs/options.md.";
    loaded.problems.push({ place, message: reason ? `${key}: ${reason}` : `There is no option ${key}.${hint}` });
    return;
  }
  remove(loaded, name);
  loaded.yielding.delete(name);
  const type = OPTIONS[name].type;
  const result = lenientSchema(type).safeParse(value);
  for (const other of loaded.yielding) {
    if (givesWay(other, loaded.settings.get(other)?.value, name, result.data)) remove(loaded, other);
  }
  if (value === null) return;
  if (result.success) {
    const checked = type.isPath ? mapPaths(result.data, (path) => resolve(folder, path)) : result.data;
    loaded.settings.set(name, { value: checked, place, layer: loaded.layers });
  } else {
    const message = `${name} cannot be ${JSON.stringify(value)}. ${type.explain?.(value) ?? ""} It takes ${type.summary}.`;
    loaded.problems.push({ place, message: message.replace("  ", " ") });
  }
}

function remove(loaded: LoadedConfig, name: OptionName): void {
  if (loaded.settings.delete(name)) loaded.removedIn.set(name, loaded.layers);
}

function requires(name: OptionName, flag: OptionName): boolean {
  return requiredBy(name).some((other) => other === flag || requires(other, flag));
}

/** Whether a derived setting cannot stand beside a later one. */
function givesWay(derived: OptionName, old: unknown, later: OptionName, value: unknown): boolean {
  if (value === undefined) return OPTIONS[later].default !== true && requires(derived, later);
  if (value === false) return requires(derived, later);
  // Only the platform's backends sign with RSA. On another, the kinds of key follow from the suites alone.
  const isBackend = later === "MBEDTLS_USE_TINYCRYPT" || later === "TLSMITH_CRYPTO";
  if (isBackend && derived === "TLSMITH_SIGNATURE_KEYS") {
    return String(old) === "ecdsa,rsa" && value !== "node" && value !== "webcrypto";
  }
  const isExcluded = OPTIONS[derived].excludes?.includes(later) || OPTIONS[later].excludes?.includes(derived);
  return !!REPLACES[later]?.includes(derived) || (old ? !!isExcluded : old === false && requires(later, derived));
}
