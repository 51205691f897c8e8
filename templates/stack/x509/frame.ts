import { equal, numberAt, toNumber } from "../base/bytes.js";
import {
  BIT_STRING,
  BOOLEAN,
  type Cursor,
  checkNesting,
  createCursor,
  EXPLICIT,
  enter,
  enterLast,
  enterOptional,
  GENERALIZED_TIME,
  hasElement,
  IMPLICIT,
  INTEGER,
  leave,
  malformed,
  nextTag,
  OCTET_STRING,
  readAll,
  readContent,
  readElement,
  readOid,
  restOf,
  SEQUENCE,
  SIGN_BIT,
  skip,
  UTC_TIME,
} from "../base/der.js";
import { fail } from "../base/errors.js";
import { ALERT_BAD_CERTIFICATE } from "../base/protocol.js";
import { latin1 } from "../base/text.js";
import {
  ERR_ASN1_INVALID_DATA,
  ERR_ASN1_INVALID_LENGTH,
  ERR_X509_INVALID_DATE,
  ERR_X509_INVALID_EXTENSIONS,
  ERR_X509_INVALID_FORMAT,
  ERR_X509_SIG_MISMATCH,
  ERR_X509_UNKNOWN_VERSION,
} from "../config/codes.js";
import { CHECKS_TIME, HAS_CRL, HAS_NAME_CONSTRAINTS } from "../config/constants.js";
import { readAttributes } from "./names.js";

const VERSION_3 = 2;
/** The serial number, the signature algorithm, the issuer and the validity. */
const FIELDS_BEFORE_SUBJECT = 4;
const OID_KEY_USAGE = "551d0f";
const OID_SUBJECT_ALT_NAME = "551d11";
const OID_BASIC_CONSTRAINTS = "551d13";
export const OID_NAME_CONSTRAINTS = "551d1e";
const OID_CRL_DISTRIBUTION_POINTS = "551d1f";
export const OID_POLICY_CONSTRAINTS = "551d24";
const OID_EXTENDED_KEY_USAGE = "551d25";
export const OID_INHIBIT_ANY_POLICY = "551d36";
/** A CA that sets one of these relies on it, critical or not. */
const UNENFORCED_CONSTRAINTS = [OID_NAME_CONSTRAINTS, OID_POLICY_CONSTRAINTS, OID_INHIBIT_ANY_POLICY];

/** Where the parts of a certificate start in its DER, and its small values (RFC 5280, 4.1). */
export interface Frame {
  readonly isVersion1: boolean;
  readonly issuerAt: number;
  readonly subjectAt: number;
  readonly keyAt: number;
  readonly notBefore: number;
  readonly notAfter: number;
  altNamesAt?: number;
  purposesAt?: number;
  /** The first byte of keyUsage. */
  usageBits?: number;
  /** How many CAs may stand between this one and a leaf; undefined when this is no CA. */
  maxPathLength?: number;
  /**
   * The value of that extension.
   * @if HAS_NAME_CONSTRAINTS
   */
  nameConstraints?: Uint8Array;
  /**
   * The value of cRLDistributionPoints.
   * @if HAS_CRL
   */
  distributionPoints?: Uint8Array;
  /** A critical extension that we do not know, or a constraint that we do not enforce. */
  unsupportedOid?: string;
}

export function parseFrame(der: Uint8Array): Frame {
  const certificate = enterLast(createCursor(der, ERR_X509_INVALID_FORMAT), SEQUENCE);
  checkNesting(certificate);
  const signed = enter(certificate, SEQUENCE);
  const outerAlgorithm = readElement(certificate, SEQUENCE);
  enterLast(certificate, BIT_STRING);

  const versionField = enterOptional(signed, EXPLICIT);
  const version = versionField ? countOf(enterLast(versionField, INTEGER)) : 0;
  if (version > VERSION_3) fail(ERR_X509_UNKNOWN_VERSION, ALERT_BAD_CERTIFICATE);
  enter(signed, INTEGER);
  if (!equal(readElement(signed, SEQUENCE), outerAlgorithm)) fail(ERR_X509_SIG_MISMATCH, ALERT_BAD_CERTIFICATE);
  const issuerAt = skipName(signed);
  const validity = enter(signed, SEQUENCE);
  const subjectAt = skipName(signed);
  const keyAt = skip(signed, SEQUENCE);
  const notBefore = CHECKS_TIME ? readTime(validity) : 0;
  const notAfter = CHECKS_TIME ? readTime(validity) : 0;
  if (CHECKS_TIME) leave(validity);
  const frame: Frame = { isVersion1: !version, issuerAt, subjectAt, keyAt, notBefore, notAfter };
  // The unique identifiers have no use.
  enterOptional(signed, IMPLICIT + 1);
  enterOptional(signed, IMPLICIT + 2);
  const extensions = version === VERSION_3 && enterOptional(signed, EXPLICIT + 3);
  if (extensions)
    parseExtensions(enterLast({ ...extensions, faultCode: ERR_X509_INVALID_EXTENSIONS }, SEQUENCE), frame);
  leave(signed);
  return frame;
}

/** RFC 5280, 4.1.2.5. */
export function readTime(validity: Cursor): number {
  const isShort = nextTag(validity) === UTC_TIME;
  const text = latin1(readContent(validity, isShort ? UTC_TIME : GENERALIZED_TIME));
  const century = text < "5" ? "20" : "19";
  const iso = (isShort ? century + text : text).replace(
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/,
    "$1-$2-$3T$4:$5:$6.000Z",
  );
  const date = new Date(iso);
  if (date.toJSON() !== iso || text.includes("T")) fail(ERR_X509_INVALID_DATE, ALERT_BAD_CERTIFICATE);
  return date.getTime();
}

export function readFlag(cursor: Cursor): boolean {
  const flag = enterOptional(cursor, BOOLEAN);
  if (flag && restOf(flag).length !== 1) malformed(cursor, ERR_ASN1_INVALID_LENGTH);
  return !!flag && restOf(flag)[0] > 0;
}

/** The value of an INTEGER that may be neither empty nor negative. */
export function countOf(integer: Cursor): number {
  const digits = restOf(integer);
  if (!(digits[0] < SIGN_BIT)) malformed(integer, ERR_ASN1_INVALID_DATA);
  return toNumber(digits);
}

function skipName(signed: Cursor): number {
  const at = signed.at;
  readAll(enter(signed, SEQUENCE), readAttributes);
  return at;
}

function parseExtensions(list: Cursor, frame: Frame): void {
  const seen = new Set<string>();
  while (hasElement(list)) {
    const extension = enter(list, SEQUENCE);
    const oid = readOid(extension);
    const isCritical = readFlag(extension);
    const value = enterLast(extension, OCTET_STRING);
    const valueAt = value.at;
    if (seen.has(oid)) malformed(list, ERR_ASN1_INVALID_DATA);
    seen.add(oid);
    if (oid === OID_BASIC_CONSTRAINTS) {
      const constraints = enterLast(value, SEQUENCE);
      const isAuthority = readFlag(constraints);
      const pathLength = enterOptional(constraints, INTEGER);
      leave(constraints);
      if (isAuthority) frame.maxPathLength = pathLength ? countOf(pathLength) : Infinity;
    } else if (oid === OID_KEY_USAGE) {
      const usageBits = numberAt(restOf(enterLast(value, BIT_STRING)), 1, 1);
      frame.usageBits = usageBits;
    } else if (oid === OID_SUBJECT_ALT_NAME) {
      checkNesting(enterLast(value, SEQUENCE));
      frame.altNamesAt = valueAt;
    } else if (oid === OID_EXTENDED_KEY_USAGE) {
      readAll(enterLast(value, SEQUENCE), readOid);
      frame.purposesAt = valueAt;
    } else if (HAS_NAME_CONSTRAINTS && oid === OID_NAME_CONSTRAINTS) {
      frame.nameConstraints = restOf(value);
    } else if (HAS_CRL && oid === OID_CRL_DISTRIBUTION_POINTS && !isCritical) {
      frame.distributionPoints = restOf(value);
    } else if (isCritical || UNENFORCED_CONSTRAINTS.includes(oid)) {
      frame.unsupportedOid = oid;
    }
  }
}

/** Finds the subject, and looks at nothing else. */
export function findSubject(der: Uint8Array): number {
  const signed = enter(enter(createCursor(der, ERR_X509_INVALID_FORMAT)));
  enterOptional(signed, EXPLICIT);
  for (let field = 0; field < FIELDS_BEFORE_SUBJECT; field++) enter(signed);
  return skip(signed, SEQUENCE);
}
