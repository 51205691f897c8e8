import { z } from "zod";
import { OPTIONS } from "../../config-schema/options/index.js";
import type { Constant } from "../../config-schema/resolve/constants.js";
import type { ResolvedConfig } from "../../config-schema/resolve/resolve.js";
import type { Shape } from "../../config-schema/shape/shape.js";
import { ALERTS } from "../../config-schema/tables/alerts.js";
import {
  CURVES,
  type Group,
  HASH_LENGTHS,
  HYBRID,
  RECORD_LIMITS,
  SIGNATURES,
  type Signature,
  SUITES,
  type Suite,
} from "../../config-schema/tables/algorithms.js";
import { CERTIFICATE_FLAGS, ERROR_CODES } from "../../config-schema/tables/error-codes.js";
import { compiledAnchors } from "./anchors.js";
import { configOptionsOf, optionNameLists } from "./option-names.js";
import { hex, render } from "./render.js";

export const CONSTANTS_FILE = "config/constants.ts";

/** One constant of `config/tables.ts`. */
interface Row {
  readonly name: string;
  readonly type: string;
  readonly fields: Readonly<Record<string, string>>;
}

function row(name: string, type: string, id: number | undefined, values: object): Row {
  const fields = Object.entries(values).map(([key, value]) => [
    key,
    key === "version" ? hex(value) : JSON.stringify(value),
  ]);
  return { name: name.toUpperCase(), type, fields: Object.fromEntries(id ? [["id", hex(id)], ...fields] : fields) };
}

/** How many bytes of a record's nonce come with the keys, and how many travel in the record. */
function nonceLengths({ version, mode }: Suite): [number, number] {
  if (mode === "cbc") return [0, 16];
  return version === "1.2" && mode !== "chacha20-poly1305" ? [4, 8] : [12, 0];
}

function suiteRow(suite: Suite): Row {
  const [ivLength, explicitNonceLength] = nonceLengths(suite);
  // Only version 1.2 reads these. A suite of 1.3 takes the commonest values, so that they still fold beside it.
  const keyExchange = suite.keyExchange ?? "ECDHE_ECDSA";
  return row(suite.name, "Suite", suite.id, {
    ianaName: suite.name,
    opensslName: suite.opensslName,
    version: suite.version === "1.2" ? 0x0303 : 0x0304,
    usesPsk: keyExchange.includes("PSK"),
    usesPassword: keyExchange === "ECJPAKE",
    usesEcdhe: keyExchange.includes("ECDHE"),
    usesCertificate: /ECDSA|RSA/.test(keyExchange),
    usesRsa: keyExchange.includes("RSA"),
    aeadMode: suite.mode,
    keyLength: suite.keyLength,
    ivLength,
    explicitNonceLength,
    tagLength: suite.tagLength,
    recordLimit: RECORD_LIMITS[suite.mode],
    hash: suite.hash,
    hashLength: HASH_LENGTHS[suite.hash],
  });
}

function curveRow({ id, name, nistName, opensslName, coordinateLength, oid }: Group): Row {
  const isHybrid = name === HYBRID.name;
  const aliases = isHybrid ? [name] : [name, nistName, opensslName];
  return row(name, "Curve", id, {
    curveName: name,
    aliases,
    isMontgomery: isHybrid || name === "x25519",
    isHybrid,
    nistName,
    opensslName,
    coordinateLength,
    oid,
  });
}

function schemeRow({ id, name, keyType, hash, isPss, curve }: Signature): Row {
  const curveId = hash === "sha512" ? 0 : (CURVES.find((one) => one.name === curve)?.id ?? 0);
  return row(`scheme_${name.replace(/secp\w+?_/, "")}`, "SignatureScheme", id, { keyType, hash, isPss, curveId });
}

function chainRow({ name, keyType, hash, isPss, oid }: Signature): Row {
  return row(`chain_${name.replace(/secp\w+?_/, "")}`, "ChainAlgorithm", undefined, { keyType, hash, isPss, oid });
}

/** The schemes for `signature_algorithms_cert`; none when the handshake's own list says the same. */
function chainSchemeIds({ schemes, chainAlgorithms, keyCurves }: Shape): number[] {
  const isAccepted = ({ oid, hash, curve }: Signature): boolean =>
    chainAlgorithms.some((one) => one.oid === oid && one.hash === hash) &&
    (!curve || keyCurves.some(({ name }) => name === curve));
  const ids = SIGNATURES.filter(isAccepted).flatMap(({ id }) => id ?? []);
  return ids.join() === schemes.map(({ id }) => id).join() ? [] : ids;
}

/** The modules of `templates/stack/config/` that are the same for every config. */
export function fixedModules(): Map<string, string> {
  const rows = [
    ...SUITES.map(suiteRow),
    ...[...CURVES, HYBRID].map(curveRow),
    ...SIGNATURES.filter(({ id }) => id).map(schemeRow),
    ...SIGNATURES.map(chainRow),
  ];
  return new Map([
    ["config/algorithms.ts", render("config/algorithms.ts", {})],
    ["config/tables.ts", render("config/tables.ts", { rows: new Map(rows.map((one) => [one.name, one])).values() })],
    ["config/codes.ts", render("config/codes.ts", { errors: ERROR_CODES, flags: CERTIFICATE_FLAGS })],
  ]);
}

/** The type of a constant under any config, so that the templates are checked for all of them. */
function typeOf(name: string, value: Constant): string {
  const option = Object.values(OPTIONS).find(({ constant }) => constant === name);
  if (!option || option.type.isPath) return typeof value;
  const { schema } = option.type;
  const type =
    schema instanceof z.ZodEnum ? schema.options.map((choice) => JSON.stringify(choice)).join(" | ") : schema.def.type;
  return option.runtime ? `${type} | undefined` : type;
}

/** The modules that carry one config to the templates. */
export function configModules(config: ResolvedConfig): Map<string, string> {
  const { constants, shape } = config;
  const namesOf = (rows: readonly Row[]): string[] => rows.map(({ name }) => name);
  const unique = (items: readonly string[]): string[] => [...new Set(items)];
  const lists = {
    suites: namesOf(shape.suites.map(suiteRow)),
    defaultSuites: namesOf(shape.defaultSuites.map(suiteRow)),
    curves: namesOf(shape.groups.map(curveRow)),
    keyCurves: namesOf(shape.keyCurves.map(curveRow)),
    schemes: namesOf(shape.schemes.map(schemeRow)),
    chainAlgorithms: namesOf(shape.chainAlgorithms.map(chainRow)),
  };
  const signatures = constants.VERIFIES_PEERS ? [...shape.schemes, ...shape.chainAlgorithms] : shape.schemes;
  const unions = {
    AeadMode: unique(shape.suites.map(({ mode }) => mode)),
    HashName: unique(["sha256", ...[...shape.suites, ...signatures].map(({ hash }) => hash)]),
    CurveName: unique([...shape.groups, ...shape.keyCurves].map(({ name }) => name)),
    KeyType: unique(signatures.map(({ keyType }) => keyType)),
  };
  const declarations = Object.entries(constants).map(([name, value]) => ({
    name,
    value: JSON.stringify(value) ?? "undefined",
    type: typeOf(name, value),
  }));
  const profile = {
    ...lists,
    chainSchemeIds: chainSchemeIds(shape).map(hex),
    anchors: compiledAnchors(config),
    imports: unique(Object.values(lists).flat()),
    optionNames: optionNameLists(constants),
    configOptions: configOptionsOf(constants, true),
    alertNames: Object.fromEntries(
      ALERTS.filter(({ needs }) => needs === undefined || (needs && constants[needs])).map(({ id, name }) => [
        id,
        name,
      ]),
    ),
  };
  return new Map([
    [CONSTANTS_FILE, render("config/constants.ts", { constants: declarations })],
    ["config/kinds.ts", render("config/kinds.ts", { unions })],
    ["config/profile.ts", render("config/profile.ts", profile)],
  ]);
}
