import { concat, toNumber } from "../base/bytes.js";
import {
  type Cursor,
  enter,
  formatOid,
  IMPLICIT,
  nextTag,
  OBJECT_IDENTIFIER,
  readAll,
  readContent,
  readOid,
  UTF8_STRING,
} from "../base/der.js";
import { hex, latin1 } from "../base/text.js";
import { IPV4_LENGTH } from "./address.js";
import {
  type Certificate,
  createCertificate,
  fieldAt,
  frameOf,
  keyInfoOf,
  serialOf,
  usableKeyOf,
} from "./certificate.js";
import { DNS_NAME, EMAIL_ADDRESS, IP_ADDRESS } from "./hostname.js";
import { type Attribute, readAttributes } from "./names.js";

const BMP_STRING = 0x1e;
const URI = IMPLICIT + 6;

/** The short names that OpenSSL prints. */
const ATTRIBUTE_NAMES: Readonly<Record<string, string | undefined>> = {
  "2.5.4.3": "CN",
  "2.5.4.4": "SN",
  "2.5.4.5": "serialNumber",
  "2.5.4.6": "C",
  "2.5.4.7": "L",
  "2.5.4.8": "ST",
  "2.5.4.9": "street",
  "2.5.4.10": "O",
  "2.5.4.11": "OU",
  "2.5.4.12": "title",
  "2.5.4.15": "businessCategory",
  "2.5.4.17": "postalCode",
  "2.5.4.42": "GN",
  "2.5.4.97": "organizationIdentifier",
  "1.2.840.113549.1.9.1": "emailAddress",
  "0.9.2342.19200300.100.1.1": "UID",
  "0.9.2342.19200300.100.1.25": "DC",
};

export interface CertificateDetails {
  /** One line for each part, such as "C=NL\nCN=example.com", as `X509Certificate` of `node:crypto` has it. */
  readonly subject: string;
  readonly issuer: string;
  /** In upper-case hex. */
  readonly serialNumber: string;
  /** Such as "DNS:example.com" and "IP Address:192.0.2.1". */
  readonly altNames: readonly string[];
  readonly isCa: boolean;
  /** The SubjectPublicKeyInfo, as DER. */
  readonly publicKeyInfo: Uint8Array;
  /** The name of its key's kind or curve; "unsupported" and the object identifier for a key that this build refuses. */
  readonly keyAlgorithm: string;
  /** The certificate, as DER. */
  readonly raw: Uint8Array;
}

export function certificateDetails(der: Uint8Array): CertificateDetails {
  const certificate = createCertificate(der);
  const frame = frameOf(certificate);
  return {
    subject: formatName(fieldAt(certificate, frame.subjectAt)),
    issuer: formatName(fieldAt(certificate, frame.issuerAt)),
    serialNumber: hex(serialOf(certificate))
      .replace(/^00(?=.)/, "")
      .toUpperCase(),
    altNames: frame.altNamesAt ? readAll(fieldAt(certificate, frame.altNamesAt), readAltName) : [],
    isCa: frame.maxPathLength !== undefined,
    publicKeyInfo: concat(keyInfoOf(certificate)),
    keyAlgorithm: keyAlgorithmOf(certificate),
    raw: concat(der),
  };
}

function keyAlgorithmOf(certificate: Certificate): string {
  const key = usableKeyOf(certificate);
  if (key) return "secp256r1";
  const algorithm = enter(fieldAt(certificate, frameOf(certificate).keyAt));
  const oid = readOid(algorithm);
  // For an EC key the curve says more.
  return `unsupported ${formatOid(nextTag(algorithm) === OBJECT_IDENTIFIER ? readOid(algorithm) : oid)}`;
}

function formatName(name: Cursor): string {
  return readAll(name, readAttributes)
    .map((attributes) => attributes.map(formatAttribute).join(" + "))
    .join("\n");
}

/** The escapes of RFC 4514, 2.4, so that a value cannot pose as another attribute. */
function formatAttribute(attribute: Attribute): string {
  const oid = formatOid(attribute.attributeType);
  const value = decodeValue(attribute).replace(/["+,;<>\\]|^[ #]| $/g, "\\$&");
  return `${ATTRIBUTE_NAMES[oid] ?? oid}=${escapeAll(value, /[^ -~\xa0-\uffff]/g)}`;
}

function escapeAll(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (character) => `\\${hex(concat([character.charCodeAt(0)])).toUpperCase()}`);
}

function decodeValue({ valueTag, valueBytes }: Attribute): string {
  if (valueTag === BMP_STRING)
    return pairsOf(valueBytes)
      .map((unit) => String.fromCharCode(unit))
      .join("");
  try {
    if (valueTag === UTF8_STRING) return decodeURIComponent(hex(valueBytes).replace(/../g, "%$&"));
  } catch {
    // What is not UTF-8 is shown byte by byte.
  }
  return latin1(valueBytes);
}

function pairsOf(bytes: Uint8Array): number[] {
  return Array.from({ length: bytes.length / 2 }, (_, index) => toNumber(bytes.subarray(2 * index, 2 * index + 2)));
}

function readAltName(names: Cursor): string {
  const tag = nextTag(names);
  const value = readContent(names);
  if (tag === IP_ADDRESS) {
    const groups = pairsOf(value).map((group) => group.toString(16).toUpperCase());
    return `IP Address:${value.length === IPV4_LENGTH ? value.join(".") : groups.join(":")}`;
  }
  // With commas escaped, the names can be joined into a list.
  const text = escapeAll(latin1(value), /[^ -~]|[,\\]/g);
  if (tag === DNS_NAME) return `DNS:${text}`;
  if (tag === EMAIL_ADDRESS) return `email:${text}`;
  return tag === URI ? `URI:${text}` : "othername:<unsupported>";
}
