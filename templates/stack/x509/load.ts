import {
  type Cursor,
  createCursor,
  EXPLICIT,
  enterOptional,
  leave,
  readAll,
  readElement,
  readOid,
  SEQUENCE,
} from "../base/der.js";
import { badOption, type TlsError } from "../base/errors.js";
import { ERR_PEM_INVALID_DATA, ERR_X509_INVALID_FORMAT } from "../config/codes.js";
import { HAS_PEM, PARSES_ON_DEMAND } from "../config/constants.js";
import { TRUST_ANCHORS } from "../config/profile.js";
import { decodeBase64 } from "./base64.js";
import { type Certificate, createCertificate, subjectOffset, usableKeyOf } from "./certificate.js";
import { derBlocks, type Files } from "./pem.js";

const OID_ANY_PURPOSE = "551d2500";

/** Undefined when the next thing in `settings` is no list with this tag. */
function listsPurpose(settings: Cursor | undefined, tag: number, purpose: string | undefined): boolean | undefined {
  const list = settings && enterOptional(settings, tag);
  return list && readAll(list, readOid).some((oid) => oid === purpose || oid === OID_ANY_PURPOSE);
}

/**
 * The certificate of a block. OpenSSL's TRUSTED CERTIFICATE puts the purposes that it is trusted for, and those that it
 * is not, behind it.
 */
function certificateIn(block: Uint8Array, purpose: string | undefined): Certificate {
  const cursor = createCursor(block, ERR_X509_INVALID_FORMAT);
  const der = readElement(cursor, SEQUENCE);
  const settings = enterOptional(cursor, SEQUENCE);
  leave(cursor);
  const trusted = listsPurpose(settings, SEQUENCE, purpose);
  const rejected = listsPurpose(settings, EXPLICIT, purpose);
  return { der, isDistrusted: trusted === false || rejected };
}

/** The certificates that are trusted, or distrusted, for `purpose`. A malformed one does not spoil the others. */
export function loadAnchors(files: Files, purpose: string): Certificate[] {
  const blocks = derBlocks("ca", files, "CERTIFICATE");
  let hasSoundOne = !blocks.length;
  const anchors = blocks.flatMap((block) => {
    try {
      const anchor = certificateIn(block, purpose);
      // {@if PARSES_ON_DEMAND: On demand, parsing one is enough to know that the file is of use.}
      if (PARSES_ON_DEMAND && hasSoundOne) subjectOffset(anchor);
      else usableKeyOf(anchor);
      hasSoundOne = true;
      return anchor;
    } catch {
      return [];
    }
  });
  if (!hasSoundOne) badOption("ca", "is damaged", ERR_X509_INVALID_FORMAT);
  return anchors;
}

/** The generator has checked them, so each is parsed only when it is needed. */
export function builtInAnchors(): Certificate[] {
  return TRUST_ANCHORS.map((text) => ({ der: decodeBase64(text) }));
}

/** One or more certificates, which must all be well-formed. */
export function loadChain(option: string, files: Files): Certificate[] {
  const blocks = derBlocks(option, files, "CERTIFICATE");
  if (!blocks.length) badOption(option, "is required");
  return blocks.map((block) => parseBlock(option, block, () => createCertificate(certificateIn(block, undefined).der)));
}

/** A fault keeps its code, and names the option. */
export function parseBlock<Result>(option: string, der: Uint8Array, parse: (der: Uint8Array) => Result): Result {
  try {
    return parse(der);
  } catch (error) {
    badOption(option, "is damaged", HAS_PEM && !der.length ? ERR_PEM_INVALID_DATA : (error as TlsError).code);
  }
}
