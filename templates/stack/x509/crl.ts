// Reads certificate revocation lists (RFC 5280, 5).

import { equal } from "../base/bytes.js";
import {
  BIT_STRING,
  type Cursor,
  createCursor,
  EXPLICIT,
  enter,
  enterLast,
  enterOptional,
  GENERALIZED_TIME,
  hasElement,
  INTEGER,
  leave,
  malformed,
  nextTag,
  OCTET_STRING,
  readAll,
  readContent,
  readElement,
  readOid,
  SEQUENCE,
  SIGN_BIT,
  UTC_TIME,
} from "../base/der.js";
import { badOption, fail } from "../base/errors.js";
import {
  ERR_ASN1_INVALID_DATA,
  ERR_PEM_INVALID_DATA,
  ERR_X509_INVALID_FORMAT,
  ERR_X509_SIG_MISMATCH,
  ERR_X509_UNKNOWN_VERSION,
} from "../config/codes.js";
import { BACKEND, HAS_PEM } from "../config/constants.js";
import { readScope, type Scope } from "./crl-scope.js";
import { countOf, readFlag, readTime } from "./frame.js";
import { parseBlock } from "./load.js";
import { readFolded } from "./names.js";
import { derBlocks, type FileContents, type Files, isDer, plainFile, textOf } from "./pem.js";

/** The most bytes of all files together. */
const MAX_CRL_LENGTH = 32 * 2 ** 20;
const TEXT_CHUNK_LENGTH = 4096;
/** The tag of an object identifier. Every list in DER has one, and no text has. */
const SIGN_OF_DER = "\x06";
const VERSION_2 = 1;
const OID_DELTA_CRL_INDICATOR = "551d1b";
const OID_ISSUING_DISTRIBUTION_POINT = "551d1c";
const OID_CERTIFICATE_ISSUER = "551d1d";
/** Each of these changes what a list means, critical or not. */
const UNSUPPORTED_EXTENSIONS = [OID_DELTA_CRL_INDICATOR, OID_CERTIFICATE_ISSUER];

export interface RevocationList {
  readonly listDer: Uint8Array;
  /** As `issuerKeyOf` gives it. */
  readonly listIssuer: string;
  readonly thisUpdate: number;
  readonly nextUpdate: number;
  /** As `serialKeyOf` gives them. */
  readonly revokedSerials: Set<string>;
  /** Which of its issuer's certificates it speaks of. Without one, it speaks of all. */
  scope?: Scope;
  /** It has an extension that must be understood, and is not. */
  isUnusable: boolean;
  /** What was wrong with its signature, for each key that has been tried. */
  readonly verdictsByKey: Map<string, number>;
}

/** The usable lists by their issuer, the newest first. */
export type RevocationLists = ReadonlyMap<string, readonly RevocationList[]>;

/** The lists of the option `crl`, which must all be well-formed. Their signatures are checked when they are first used. */
export function loadRevocationLists(files: Files): RevocationLists {
  const contents = [files].flat().map((file) => plainFile(file));
  if (!contents.length || !contents.every((file) => typeof file === "string" || file instanceof Uint8Array))
    badOption("crl", "must be the contents of one or more files");
  if (contents.reduce((sum, file) => sum + file.length, 0) > MAX_CRL_LENGTH) badOption("crl", "is larger than 32 MiB");
  const blocks = HAS_PEM ? contents.flatMap((file) => blocksOf(file)) : derBlocks("crl", contents, "CRL");
  const lists = blocks.map((block) => parseBlock("crl", block, parseList)).filter((list) => !list.isUnusable);
  const byIssuer = new Map<string, RevocationList[]>();
  for (const list of lists.sort((left, right) => right.thisUpdate - left.thisUpdate)) {
    const siblings = byIssuer.get(list.listIssuer) ?? [];
    siblings.push(list);
    byIssuer.set(list.listIssuer, siblings);
  }
  return byIssuer;
}

/** What lies between the blocks of PEM is passed over. No list may be lost there: it could be the one that revokes. */
function blocksOf(file: FileContents): Uint8Array[] {
  if (typeof file !== "string" && isDer(file)) return derBlocks("crl", file, "CRL");
  const text = BACKEND === "node" || typeof file === "string" ? textOf(file) : compactText(file);
  if (text.includes(SIGN_OF_DER))
    badOption("crl", "has binary data within text: give each DER file on its own, as bytes", ERR_PEM_INVALID_DATA);
  const blocks = derBlocks("crl", text, "CRL");
  const ends = text.match(/-END [A-Z\d ]*CRL-/g) ?? [];
  if (ends.length > blocks.length) badOption("crl", "is damaged: a list lacks its BEGIN line", ERR_PEM_INVALID_DATA);
  return blocks;
}

/** One character for each byte. Text that grows by one character at a time stays in memory as that many pieces. */
function compactText(bytes: Uint8Array): string {
  const chunks: string[] = [];
  for (let at = 0; at < bytes.length; at += TEXT_CHUNK_LENGTH)
    chunks.push(String.fromCharCode(...bytes.subarray(at, at + TEXT_CHUNK_LENGTH)));
  return chunks.join("");
}

/** Equal for equal names. */
export function issuerKeyOf(name: Cursor): string {
  return readAll(name, readFolded).join();
}

/** Equal for equal numbers, even if one has zeros in front that DER forbids. */
export function serialKeyOf(digits: Uint8Array): string {
  let start = 0;
  while (digits[start] === 0 && digits[start + 1] < SIGN_BIT) start++;
  return compactText(digits.subarray(start));
}

function parseList(der: Uint8Array): RevocationList {
  const fields = enterLast(createCursor(der, ERR_X509_INVALID_FORMAT), SEQUENCE);
  const signed = enter(fields, SEQUENCE);
  const outerAlgorithm = readElement(fields, SEQUENCE);
  readOid(enter(createCursor(outerAlgorithm, ERR_X509_INVALID_FORMAT)));
  enterLast(fields, BIT_STRING);

  const version = enterOptional(signed, INTEGER);
  if (version && countOf(version) > VERSION_2) fail(ERR_X509_UNKNOWN_VERSION);
  if (!equal(readElement(signed, SEQUENCE), outerAlgorithm)) fail(ERR_X509_SIG_MISMATCH);
  const listIssuer = issuerKeyOf(enter(signed, SEQUENCE));
  const thisUpdate = readTime(signed);
  const nextUpdate = nextTag(signed) === UTC_TIME || nextTag(signed) === GENERALIZED_TIME ? readTime(signed) : Infinity;
  const list: RevocationList = {
    listDer: der,
    listIssuer,
    thisUpdate,
    nextUpdate,
    revokedSerials: new Set(),
    isUnusable: false,
    verdictsByKey: new Map(),
  };
  const entries = enterOptional(signed, SEQUENCE);
  while (entries && hasElement(entries)) readEntry(enter(entries, SEQUENCE), list);
  const extensions = enterOptional(signed, EXPLICIT);
  if (extensions) readExtensions(enterLast(extensions, SEQUENCE), list, false);
  leave(signed);
  return list;
}

/** To be listed is to be revoked, whatever the date and the reason. */
function readEntry(entry: Cursor, list: RevocationList): void {
  list.revokedSerials.add(serialKeyOf(readContent(entry, INTEGER)));
  if (!enterOptional(entry, UTC_TIME)) enter(entry, GENERALIZED_TIME);
  if (hasElement(entry)) readExtensions(enterLast(entry, SEQUENCE), list, true);
}

/** One that we cannot honour spoils the whole list, even on an entry (RFC 5280, 5.2 and 5.3). */
function readExtensions(extensions: Cursor, list: RevocationList, isOfEntry: boolean): void {
  while (hasElement(extensions)) {
    const extension = enter(extensions, SEQUENCE);
    const oid = readOid(extension);
    const isCritical = readFlag(extension);
    const value = enterLast(extension, OCTET_STRING);
    if (oid === OID_ISSUING_DISTRIBUTION_POINT && !isOfEntry) {
      if (list.scope) malformed(extensions, ERR_ASN1_INVALID_DATA);
      list.scope = readScope(value);
      if (!list.scope) list.isUnusable = true;
    } else if (isCritical || UNSUPPORTED_EXTENSIONS.includes(oid)) {
      list.isUnusable = true;
    }
  }
}
