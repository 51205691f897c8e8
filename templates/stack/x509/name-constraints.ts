// Name constraints (RFC 5280, 4.2.1.10).

import { EMPTY } from "../base/bytes.js";
import {
  type Cursor,
  createCursor,
  EXPLICIT,
  enter,
  enterLast,
  enterOptional,
  hasElement,
  IMPLICIT,
  leave,
  malformed,
  nextTag,
  readAll,
  readOid,
  restOf,
  SEQUENCE,
} from "../base/der.js";
import { latin1 } from "../base/text.js";
import { BADCERT_OTHER, ERR_ASN1_UNEXPECTED_TAG, ERR_X509_INVALID_EXTENSIONS } from "../config/codes.js";
import { MATCHES_COMMON_NAME } from "../config/constants.js";
import { type Certificate, fieldAt, frameOf } from "./certificate.js";
import { DNS_NAME, EMAIL_ADDRESS, IP_ADDRESS, OID_COMMON_NAME } from "./hostname.js";
import { type Attribute, isFolded, readAttributes, readFolded } from "./names.js";
import { isSelfIssued } from "./path.js";

const OTHER_NAME = EXPLICIT;
const DIRECTORY_NAME = EXPLICIT + 4;
/** x400Address, ediPartyName, uniformResourceIdentifier and registeredID. */
const FURTHER_FORMS = [EXPLICIT + 3, EXPLICIT + 5, IMPLICIT + 6, IMPLICIT + 8];
const OID_EMAIL_ADDRESS = "2a864886f70d010901";
const OID_UTF8_MAILBOX = "2b06010505070809";

/** The most pairs of a name and a subtree that one search for a path may compare. */
export const MAX_NAME_COMPARISONS: number = 2 ** 18;

/** What is left of that. */
export interface Allowance {
  comparisonsLeft: number;
}

/** A label of a DNS name, or a RelativeDistinguishedName. */
interface Level {
  readonly spelling: string;
  /** It may stand for another spelling: it is a wildcard, or a kind of string that is not folded. */
  readonly isVague: boolean;
}

interface GeneralName {
  readonly nameForm: number;
  /** Of a DNS name or a directory name, from the root of its tree down. */
  readonly levels?: readonly Level[];
  /** Of an address. In a subtree, a mask of the same length follows. */
  readonly addressBytes?: Uint8Array;
}

/**
 * What is wrong with the certificates `below` an issuer, by its constraints. The leaf comes first, and `isHost` says
 * whether it stands for a server, or must bear a host name.
 */
export function constraintFlags(
  constraints: Uint8Array,
  below: readonly Certificate[],
  isHost: boolean,
  allowance: Allowance,
): number {
  if (!below.length) return 0;
  try {
    const fields = enterLast(createCursor(constraints, ERR_X509_INVALID_EXTENSIONS), SEQUENCE);
    const permitted = readSubtrees(fields, EXPLICIT);
    const excluded = readSubtrees(fields, EXPLICIT + 1);
    leave(fields);
    const subtreeCount = permitted.length + excluded.length;
    // A CA that only changes its key is exempt.
    const issuers = below.slice(1).filter((issuer) => !isSelfIssued(issuer));
    const names = [...leafNamesOf(below[0], isHost), ...issuers.flatMap((issuer) => namesOf(issuer))];
    allowance.comparisonsLeft -= names.length * subtreeCount;
    if (!subtreeCount || allowance.comparisonsLeft < 0) return BADCERT_OTHER;
    return names.every((name) => isAllowed(name, permitted, excluded)) ? 0 : BADCERT_OTHER;
  } catch {
    // Malformed constraints permit nothing, and none permit a malformed name.
    return BADCERT_OTHER;
  }
}

/** A doubt counts against the name. */
function isAllowed(name: GeneralName, permitted: readonly GeneralName[], excluded: readonly GeneralName[]): boolean {
  const bases = permitted.filter((base) => base.nameForm === name.nameForm);
  if (bases.length && !bases.some((base) => isWithin(name, base, false))) return false;
  return !excluded.some((base) => base.nameForm === name.nameForm && isWithin(name, base, true));
}

/** Gives `inDoubt` where that cannot be told, as for every form but DNS names, directory names and addresses. */
function isWithin(name: GeneralName, base: GeneralName, inDoubt: boolean): boolean {
  if (name.addressBytes && base.addressBytes) return isInRange(name.addressBytes, base.addressBytes);
  const levels = name.levels;
  if (!levels || !base.levels) return inDoubt;
  return (
    levels.length >= base.levels.length &&
    base.levels.every((level, index) => isSameLevel(levels[index], level, inDoubt))
  );
}

function isSameLevel(own: Level, base: Level, inDoubt: boolean): boolean {
  // The empty label in front of ".example.com" asks for a subdomain, as in OpenSSL.
  if (!base.spelling || own.spelling === base.spelling) return true;
  return inDoubt && (own.isVague || base.isVague);
}

function isInRange(address: Uint8Array, range: Uint8Array): boolean {
  const mask = range.subarray(address.length);
  return mask.length === address.length && address.every((byte, index) => !((byte ^ range[index]) & mask[index]));
}

function readSubtrees(fields: Cursor, tag: number): GeneralName[] {
  const subtrees = enterOptional(fields, tag);
  return subtrees ? readAll(subtrees, readSubtree) : [];
}

function readSubtree(subtrees: Cursor): GeneralName {
  const subtree = enter(subtrees, SEQUENCE);
  const base = readGeneralName(subtree, 2);
  // The profile has no use for a minimum or a maximum, so with one it is not known what the subtree holds.
  return hasElement(subtree) ? { nameForm: base.nameForm } : base;
}

/** An address takes `copies` times its length. */
function readGeneralName(names: Cursor, copies: number): GeneralName {
  const nameForm = nextTag(names) ?? 0;
  const content = enter(names);
  const bytes = restOf(content);
  if (nameForm === DNS_NAME) return dnsName(latin1(bytes));
  if (nameForm === DIRECTORY_NAME) return directoryName(enterLast(content, SEQUENCE));
  if (nameForm === IP_ADDRESS)
    return [4, 16].includes(bytes.length / copies) ? { nameForm, addressBytes: bytes } : { nameForm };
  // RFC 8398, 6.
  if (nameForm === OTHER_NAME) return { nameForm: readOid(content) === OID_UTF8_MAILBOX ? EMAIL_ADDRESS : nameForm };
  if (nameForm !== EMAIL_ADDRESS && !FURTHER_FORMS.includes(nameForm)) malformed(names, ERR_ASN1_UNEXPECTED_TAG);
  return { nameForm };
}

function dnsName(text: string): GeneralName {
  const name = text.toLowerCase().replace(/\.$/, "");
  const labels = name ? name.split(".").reverse() : [];
  return { nameForm: DNS_NAME, levels: labels.map((label) => ({ spelling: label, isVague: label.includes("*") })) };
}

function directoryName(name: Cursor): GeneralName {
  const levels = readAll(name, (rest): Level => {
    const isVague = readAttributes({ ...rest }).some((attribute) => !isFolded(attribute.valueTag));
    return { spelling: readFolded(rest), isVague };
  });
  return { nameForm: DIRECTORY_NAME, levels };
}

function attributesOf(certificate: Certificate, oid: string): Attribute[] {
  const attributes = readAll(fieldAt(certificate, frameOf(certificate).subjectAt), readAttributes).flat();
  return attributes.filter((attribute) => attribute.attributeType === oid);
}

function namesOf(certificate: Certificate): GeneralName[] {
  const frame = frameOf(certificate);
  const subject = fieldAt(certificate, frame.subjectAt);
  const altNames = frame.altNamesAt
    ? fieldAt(certificate, frame.altNamesAt)
    : createCursor(EMPTY, ERR_X509_INVALID_EXTENSIONS);
  return [
    ...(hasElement(subject) ? [directoryName(subject)] : []),
    ...attributesOf(certificate, OID_EMAIL_ADDRESS).map((): GeneralName => ({ nameForm: EMAIL_ADDRESS })),
    ...readAll(altNames, (names) => readGeneralName(names, 1)),
  ];
}

/** In a leaf without a DNS name, a common name that could be taken for one counts as one. */
function leafNamesOf(leaf: Certificate, isHost: boolean): GeneralName[] {
  const names = namesOf(leaf);
  if (names.some((name) => name.nameForm === DNS_NAME)) return names;
  const hostLike = MATCHES_COMMON_NAME && isHost ? /^[!-~]+$/ : /^[\w*-]+(\.[\w-]+)+\.?$/;
  // Without its zeros, a string of wide characters reads as ASCII.
  const texts = attributesOf(leaf, OID_COMMON_NAME).map(({ valueBytes }) => latin1(valueBytes).replaceAll("\0", ""));
  return [...names, ...texts.filter((text) => hostLike.test(text)).map((text) => dnsName(text))];
}
