import { constants, generateKeyPairSync, type KeyObject, sign, X509Certificate } from "node:crypto";
import { toPem } from "../../generator/jobs/selftest/pki.js";

// Certificates are put together from raw DER, since no library writes the broken ones.

export const DAY = 86_400_000;

export function element(tag: number, ...parts: (Uint8Array | string)[]) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const size = body.length;
  const digits = [size >> 24, size >> 16, size >> 8, size].filter(Boolean).map((digit) => digit & 0xff);
  const long = [0x80 + digits.length, ...digits];
  return Buffer.concat([Buffer.from([tag, ...(size < 0x80 ? [size] : long)]), body]);
}

export const bytes = (hex: string) => Buffer.from(hex, "hex");
export const sequence = (...parts: Uint8Array[]) => element(0x30, ...parts);
export const oid = (hex: string) => element(0x06, bytes(hex));
export const integer = (...digits: number[]) => element(0x02, Buffer.from(digits));
const TRUE = bytes("0101ff");
const NULL = bytes("0500");

export const attribute = (type: string, value: string | Uint8Array, tag = 0x0c) =>
  sequence(oid(type), element(tag, value));
export const commonName = (value: string | Uint8Array, tag?: number) =>
  sequence(element(0x31, attribute("550403", value, tag)));

export const extension = (id: string, value: Uint8Array, isCritical = false) =>
  sequence(oid(id), ...(isCritical ? [TRUE] : []), element(0x04, value));
export const authority = (pathLength?: number) =>
  extension("551d13", sequence(TRUE, ...(pathLength === undefined ? [] : [integer(pathLength)])), true);
export const keyUsage = (bits: number) => extension("551d0f", element(0x03, Buffer.from([0, bits])), true);
export const purposes = (...ids: string[]) => extension("551d25", sequence(...ids.map(oid)));
export const altNames = (...names: Uint8Array[]) => extension("551d11", sequence(...names));
export const dns = (name: string) => element(0x82, name);
export const address = (hex: string) => element(0x87, bytes(hex));
export const directory = (name: Uint8Array) => element(0xa4, name);
const subtrees = (tag: number, bases: Uint8Array[]) =>
  bases.length ? element(tag, ...bases.map((base) => sequence(base))) : bytes("");
export const nameConstraints = (permitted: Uint8Array[], excluded: Uint8Array[] = [], isCritical = true) =>
  extension("551d1e", sequence(subtrees(0xa0, permitted), subtrees(0xa1, excluded)), isCritical);
export const SERVER_AUTH = "2b06010505070301";
export const CLIENT_AUTH = "2b06010505070302";

export function newKeys(kind = "P-256") {
  if (kind === "ed25519") return generateKeyPairSync("ed25519");
  if (kind.startsWith("rsa")) return generateKeyPairSync("rsa", { modulusLength: Number(kind.slice(3) || 2048) });
  return generateKeyPairSync("ec", { namedCurve: kind });
}

export interface Issued {
  name: Uint8Array;
  keys: { publicKey: KeyObject; privateKey: KeyObject };
  der: Buffer;
  cert: string;
  key: string;
}

export interface Recipe {
  keys?: Issued["keys"];
  extensions?: Uint8Array[];
  version?: number;
  hash?: string;
  /** Signs with PSS. */
  saltLength?: number;
  issuerName?: Uint8Array;
  /** Days from now. */
  validity?: [number, number];
  /** Changes the fields of the TBSCertificate before they are signed. */
  edit?(fields: Uint8Array[]): void;
  signature?: Uint8Array;
}

function algorithmOf(key: KeyObject, hash: string, saltLength?: number) {
  const index = ["sha256", "sha384", "sha512"].indexOf(hash);
  if (key.asymmetricKeyType === "ed25519") return sequence(oid("2b6570"));
  if (key.asymmetricKeyType === "ec")
    return sequence(oid(index < 0 ? "2a8648ce3d0401" : `2a8648ce3d04030${index + 2}`));
  if (!saltLength) return sequence(oid(`2a864886f70d01010${"bcd"[index] ?? "5"}`), NULL);
  const digest = sequence(oid(`60864801650304020${index + 1}`), NULL);
  const mask = sequence(oid("2a864886f70d010108"), digest);
  const parameters = sequence(element(0xa0, digest), element(0xa1, mask), element(0xa2, integer(saltLength)));
  return sequence(oid("2a864886f70d01010a"), parameters);
}

const time = (days: number) =>
  element(0x17, new Date(Date.now() + days * DAY).toISOString().replace(/^..|[-:T]|\.\d+/g, ""));
let serial = 0;

function signFields(fields: Uint8Array[], signer: KeyObject, { hash = "sha256", saltLength, signature }: Recipe) {
  const signed = sequence(...fields);
  const padding = saltLength ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength } : {};
  signature ??= sign(signer.asymmetricKeyType === "ed25519" ? null : hash, signed, { key: signer, ...padding });
  return sequence(signed, algorithmOf(signer, hash, saltLength), element(0x03, bytes("00"), signature));
}

/** Without an issuer it is self-signed. */
export function issue(subject: string | Uint8Array, issuer?: Issued, recipe: Recipe = {}): Issued {
  const { keys = newKeys(), extensions = [], version = 3, hash = "sha256", saltLength, validity = [-1, 1] } = recipe;
  const name = typeof subject === "string" ? commonName(subject) : subject;
  const signer = (issuer?.keys ?? keys).privateKey;
  const algorithm = algorithmOf(signer, hash, saltLength);
  serial++;
  const fields = [
    ...(version > 1 ? [element(0xa0, integer(version - 1))] : []),
    integer(1, serial >> 8, serial & 0xff),
    algorithm,
    recipe.issuerName ?? issuer?.name ?? name,
    sequence(...validity.map(time)),
    name,
    keys.publicKey.export({ type: "spki", format: "der" }),
    ...(extensions.length ? [element(0xa3, sequence(...extensions))] : []),
  ];
  recipe.edit?.(fields);
  const der = signFields(fields, signer, recipe);
  const key = String(keys.privateKey.export({ type: "pkcs8", format: "pem" }));
  return { name, keys, der, cert: toPem("CERTIFICATE", der), key };
}

export const issueCa = (subject: string | Uint8Array, issuer?: Issued, recipe?: Recipe) =>
  issue(subject, issuer, { extensions: [authority()], ...recipe });

export const issueLeaf = (issuer?: Issued, recipe?: Recipe, host = "localhost") =>
  issue(`Leaf of ${host}`, issuer, { extensions: [altNames(dns(host))], ...recipe });

/** An entry of a revocation list, for a certificate or the digits of a serial number. */
export function entry(revoked: Issued | Uint8Array, ...extensions: Uint8Array[]) {
  const digits = "der" in revoked ? bytes(new X509Certificate(revoked.der).serialNumber) : revoked;
  return sequence(element(0x02, digits), time(-1), ...(extensions.length ? [sequence(...extensions)] : []));
}

/** A revocation list, as PEM. Its validity is thisUpdate, and nextUpdate if there is one. */
export function issueList(
  issuer: Issued,
  entries: Uint8Array[] = [],
  recipe: Omit<Recipe, "validity"> & { validity?: number[] } = {},
) {
  const { keys = issuer.keys, extensions = [], version = 2, hash = "sha256", validity = [-1, 1] } = recipe;
  const fields = [
    ...(version > 1 ? [integer(version - 1)] : []),
    algorithmOf(keys.privateKey, hash, recipe.saltLength),
    recipe.issuerName ?? issuer.name,
    ...validity.map(time),
    ...(entries.length ? [sequence(Buffer.concat(entries))] : []),
    ...(extensions.length ? [element(0xa0, sequence(...extensions))] : []),
  ];
  recipe.edit?.(fields);
  const digits = signFields(fields, keys.privateKey, recipe as Recipe).toString("base64");
  return `-----BEGIN X509 CRL-----\n${digits.replace(/.{1,64}/g, "$&\n")}-----END X509 CRL-----\n`;
}

export const derOf = (pem: string) => Buffer.from(pem.replace(/-----.+/g, ""), "base64");

export const credentialOf = ({ cert, key }: Issued) => ({ cert, key });

export const spkiOf = ({ publicKey }: Issued["keys"]) => publicKey.export({ type: "spki", format: "der" });
