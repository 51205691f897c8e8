import type { X509Certificate } from "node:crypto";
import type { Anchor } from "../shape/anchor.js";
import { CURVES, SIGNATURES, type Signature } from "../tables/algorithms.js";
import { BIT_STRING, BOOLEAN, decode, type Element, EXPLICIT, encode, INTEGER, SEQUENCE, UTC_TIME } from "./der.js";

const OID_KEY_USAGE = "551d0f";
const OID_SUBJECT_ALT_NAME = "551d11";
const OID_BASIC_CONSTRAINTS = "551d13";
const OID_NAME_CONSTRAINTS = "551d1e";
const OID_EXTENDED_KEY_USAGE = "551d25";
/** What a build enforces of a CA. */
const ENFORCED = [OID_BASIC_CONSTRAINTS, OID_KEY_USAGE, OID_EXTENDED_KEY_USAGE, OID_NAME_CONSTRAINTS];
/** A build trusts no path through one of these, critical or not. */
const UNENFORCED: Readonly<Record<string, string | undefined>> = {
  "551d24": "policyConstraints",
  "551d36": "inhibitAnyPolicy",
};
const HASHES_BY_OID: Readonly<Record<string, string | undefined>> = {
  "608648016503040201": "sha256",
  "608648016503040202": "sha384",
  "608648016503040203": "sha512",
};
const DIGITAL_SIGNATURE = 0x80;
const KEY_CERT_SIGN = 0x04;
const UNCOMPRESSED_POINT = 4;
/** Saved sessions know an anchor by this many bytes at its end. */
const TAG_LENGTH = 6;

/** An anchor that is well-formed, and that no build could use. The message completes its name. */
export class Unusable extends Error {}

interface Extension {
  readonly oid: string;
  readonly isCritical: boolean;
  readonly bytes: Buffer;
  readonly value: Buffer;
}

/** RFC 5280, 4.1. */
interface Fields {
  readonly isVersion1: boolean;
  readonly algorithm: Element;
  readonly isSelfIssued: boolean;
  readonly validity: Element;
  readonly subject: Element;
  readonly keyInfo: Element;
  readonly extensions: readonly Extension[];
}

type KeyKind = Pick<Anchor, "keyType" | "curve">;

function hexOf({ content }: Element): string {
  return content.toString("hex");
}

function fieldsOf(der: Buffer): Fields {
  const [signed, outerAlgorithm] = decode(der)[0].children;
  const isVersion1 = signed.children[0].tag !== EXPLICIT;
  const [, algorithm, issuer, validity, subject, keyInfo, ...rest] = signed.children.slice(isVersion1 ? 0 : 1);
  const list = rest.find(({ tag }) => tag === EXPLICIT + 3)?.children[0].children ?? [];
  const extensions = list.map(({ bytes, children }) => ({
    oid: hexOf(children[0]),
    isCritical: isTrue(children[1]),
    bytes,
    value: children[children.length - 1].content,
  }));
  if (!algorithm.bytes.equals(outerAlgorithm.bytes)) throw new Error("it names two signature algorithms");
  if (new Set(extensions.map(({ oid }) => oid)).size < extensions.length) throw new Error("an extension is repeated");
  if (!validity.children.every(isPlainTime)) throw new Error("a date is not in the form of RFC 5280");
  const isSelfIssued = issuer.bytes.equals(subject.bytes);
  return { isVersion1, algorithm, isSelfIssued, validity, subject, keyInfo, extensions };
}

function isTrue(element: Element | undefined): boolean {
  return element?.tag === BOOLEAN && element.content[0] > 0;
}

function isPlainTime({ tag, content }: Element): boolean {
  return (tag === UTC_TIME ? /^\d{12}Z$/ : /^\d{14}Z$/).test(content.toString("latin1"));
}

function extensionOf({ extensions }: Fields, wanted: string): Element | undefined {
  const extension = extensions.find(({ oid }) => oid === wanted);
  return extension && decode(extension.value)[0];
}

function keyKindOf({ publicKey }: X509Certificate, { keyInfo }: Fields): KeyKind {
  const { asymmetricKeyType: type, asymmetricKeyDetails: details } = publicKey;
  const { modulusLength = 0, publicExponent = 0n, namedCurve } = details ?? {};
  const [algorithm, bits] = keyInfo.children;
  const curve = CURVES.find(({ oid }) => algorithm.children[1] && oid === hexOf(algorithm.children[1]));
  if (type === "ed25519") return { keyType: "ed25519", curve: undefined };
  if (type === "ec" && curve && bits.content[1] === UNCOMPRESSED_POINT) return { keyType: "ecdsa", curve: curve.name };
  if (
    type === "rsa" &&
    modulusLength >= 2048 &&
    modulusLength <= 8192 &&
    publicExponent > 1n &&
    publicExponent < 2n ** 33n
  )
    return { keyType: "rsa", curve: undefined };
  const kind = [type, namedCurve, modulusLength && `${modulusLength} bits`].filter(Boolean).join(", ");
  throw new Unusable(`has a key that no build takes (${kind})`);
}

function isNamedBy(algorithm: Element, { oid, isPss, hash }: Signature): boolean {
  const [identifier, parameters] = algorithm.children;
  if (hexOf(identifier) !== oid) return false;
  const hashIdentifier = parameters?.children[0]?.children[0]?.children[0];
  return !isPss || (!!hashIdentifier && HASHES_BY_OID[hexOf(hashIdentifier)] === hash);
}

/** The usual signature of its kind of key, and the one that a root has signed itself with. */
function likelySignatures({ keyType, curve }: KeyKind, fields: Fields): Signature[] {
  const possible = SIGNATURES.filter((one) => one.keyType === keyType && one.curve === curve);
  const usual = possible.find(({ isPss }) => !isPss);
  return possible.filter((one) => one === usual || (fields.isSelfIssued && isNamedBy(fields.algorithm, one)));
}

/** Still a certificate in form, so that a build reads it as it reads any other. */
function trim(der: Buffer, { validity, subject, keyInfo, extensions }: Fields): Buffer {
  const nothing = encode(SEQUENCE);
  const enforced = extensions.filter(({ oid }) => ENFORCED.includes(oid)).map(({ bytes }) => bytes);
  const signed = encode(
    SEQUENCE,
    encode(EXPLICIT, encode(INTEGER, Buffer.of(2))),
    encode(INTEGER, Buffer.of(1)),
    nothing,
    nothing,
    validity.bytes,
    subject.bytes,
    keyInfo.bytes,
    encode(EXPLICIT + 3, encode(SEQUENCE, ...enforced)),
  );
  return encode(SEQUENCE, signed, nothing, encode(BIT_STRING, Buffer.of(0), der.subarray(-TAG_LENGTH)));
}

function checkExtensions({ extensions }: Fields): void {
  for (const { oid, isCritical } of extensions) {
    if (UNENFORCED[oid]) throw new Unusable(`has ${UNENFORCED[oid]}, which a build does not enforce`);
    if (isCritical && oid !== OID_SUBJECT_ALT_NAME && !ENFORCED.includes(oid))
      throw new Unusable("has a critical extension that a build does not know");
  }
}

/** Throws `Unusable`, or another error when the certificate is malformed. */
export function anchorOf(certificate: X509Certificate, der: Buffer, label: string): Anchor {
  if (!certificate.raw.equals(der)) throw new Error("it is not one certificate in DER");
  const fields = fieldsOf(der);
  const expiry = new Date(certificate.validTo);
  if (!(expiry.getTime() >= Date.now())) throw new Unusable(`expired on ${expiry.toISOString().slice(0, 10)}`);
  checkExtensions(fields);
  const kind = keyKindOf(certificate, fields);
  const isAuthority = isTrue(extensionOf(fields, OID_BASIC_CONSTRAINTS)?.children[0]);
  const hasAltNames = !!extensionOf(fields, OID_SUBJECT_ALT_NAME);
  const usage = extensionOf(fields, OID_KEY_USAGE);
  const allows = (bit: number): boolean => !usage || !!(usage.content[1] & bit);
  const mayIssue = isAuthority || (fields.isVersion1 && fields.isSelfIssued);
  // One that a peer may show as its own is known by its very bytes.
  const isOnlyIssuer = isAuthority && allows(KEY_CERT_SIGN) && !hasAltNames;
  return {
    label,
    pem: certificate.toString(),
    whole: der.toString("base64"),
    trimmed: (isOnlyIssuer ? trim(der, fields) : der).toString("base64"),
    ...kind,
    signsWith: mayIssue ? likelySignatures(kind, fields).map(({ name }) => name) : [],
    hasAltNames,
    hasNameConstraints: fields.extensions.some(({ oid }) => oid === OID_NAME_CONSTRAINTS),
    purposes: extensionOf(fields, OID_EXTENDED_KEY_USAGE)?.children.map(hexOf),
    maySignCertificates: allows(KEY_CERT_SIGN),
    maySignHandshakes: allows(DIGITAL_SIGNATURE),
  };
}
