import { type Cursor, createCursor, EXPLICIT, enter, enterOptional, readContent, readElement } from "../base/der.js";
import { fail } from "../base/errors.js";
import { ALERT_UNSUPPORTED_CERTIFICATE } from "../base/protocol.js";
import { ERR_PK_UNKNOWN_PK_ALG, ERR_X509_INVALID_FORMAT } from "../config/codes.js";
import { ALWAYS_FLUSHES, PARSES_ON_DEMAND } from "../config/constants.js";
import type { PublicKey } from "../crypto/common/keys.js";
import { type Frame, findSubject, parseFrame } from "./frame.js";
import { parsePublicKey } from "./public-key.js";

/** A certificate is its DER. All else can be made from that again. */
export interface Certificate {
  readonly der: Uint8Array;
  /** It was given in `ca` with a mark that rules it out. No path that leads to it is trusted. */
  readonly isDistrusted?: boolean;
  cachedFrame?: Frame;
  cachedKey?: PublicKey;
  /** A check of its signature that was begun ahead of its turn. */
  begunCheck?: { readonly begunParent: Certificate; readonly begunFlags: Promise<number> };
}

/** A certificate that is about to be used. Throws when it is malformed. */
export function createCertificate(der: Uint8Array): Certificate {
  const certificate: Certificate = { der };
  usableKeyOf(certificate);
  return certificate;
}

/** Whether `look` gets through the certificate without a fault. */
export function isReadable(certificate: Certificate, look: (certificate: Certificate) => void): boolean {
  try {
    look(certificate);
    return true;
  } catch {
    return false;
  }
}

export function frameOf(certificate: Certificate): Frame {
  if (ALWAYS_FLUSHES) return parseFrame(certificate.der);
  certificate.cachedFrame ??= parseFrame(certificate.der);
  return certificate.cachedFrame;
}

/** The certificate's key, if this build accepts its kind and size. */
export function usableKeyOf(certificate: Certificate): PublicKey | undefined {
  if (ALWAYS_FLUSHES) return parsePublicKey(certificate.der, frameOf(certificate).keyAt);
  certificate.cachedKey ??= parsePublicKey(certificate.der, frameOf(certificate).keyAt);
  return certificate.cachedKey;
}

export function publicKeyOf(certificate: Certificate): PublicKey {
  return (
    usableKeyOf(certificate) ??
    fail(
      ERR_PK_UNKNOWN_PK_ALG,
      ALERT_UNSUPPORTED_CERTIFICATE,
      "this build does not accept the certificate's kind of key",
    )
  );
}

/** A cursor over the content of the element at an offset of the frame. */
export function fieldAt(certificate: Certificate, at: number): Cursor {
  return enter(createCursor(certificate.der, ERR_X509_INVALID_FORMAT, at));
}

/** {@if PARSES_ON_DEMAND: It makes no frame, so a search by name leaves the other roots unparsed.} */
export function subjectOffset(certificate: Certificate): number {
  return PARSES_ON_DEMAND ? findSubject(certificate.der) : frameOf(certificate).subjectAt;
}

export function subjectOf(certificate: Certificate): Uint8Array {
  return readElement(createCursor(certificate.der, ERR_X509_INVALID_FORMAT, subjectOffset(certificate)));
}

/** Its SubjectPublicKeyInfo. */
export function keyInfoOf(certificate: Certificate): Uint8Array {
  return readElement(createCursor(certificate.der, ERR_X509_INVALID_FORMAT, frameOf(certificate).keyAt));
}

/** The digits of its serial number, which follows the version. */
export function serialOf(certificate: Certificate): Uint8Array {
  const signed = enter(fieldAt(certificate, 0));
  enterOptional(signed, EXPLICIT);
  return readContent(signed);
}
