import { createCursor, type Cursor, enter, enterOptional, EXPLICIT, readContent, readElement } from "../base/der.js";
import { fail } from "../base/errors.js";
import { ALERT_UNSUPPORTED_CERTIFICATE } from "../base/protocol.js";
import { ERR_PK_UNKNOWN_PK_ALG, ERR_X509_INVALID_FORMAT } from "../config/codes.js";
import type { PublicKey } from "../crypto/common/keys.js";
import { findSubject, type Frame, parseFrame } from "./frame.js";
import { parsePublicKey } from "./public-key.js";

/** A certificate is its DER. All else can be made from that again. */
export interface Certificate {
  readonly der: Uint8Array;
  /** It was given in `ca` with a mark that rules it out. No path that leads to it is trusted. */
  readonly isDistrusted?: boolean;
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
  return parseFrame(certificate.der);
}

/** The certificate's key, if this build accepts its kind and size. */
export function usableKeyOf(certificate: Certificate): PublicKey | undefined {
  return parsePublicKey(certificate.der, frameOf(certificate).keyAt);
}

export function publicKeyOf(certificate: Certificate): PublicKey {
  return usableKeyOf(certificate) ?? fail(ERR_PK_UNKNOWN_PK_ALG, ALERT_UNSUPPORTED_CERTIFICATE);
}

/** A cursor over the content of the element at an offset of the frame. */
export function fieldAt(certificate: Certificate, at: number): Cursor {
  return enter(createCursor(certificate.der, ERR_X509_INVALID_FORMAT, at));
}

/** It makes no frame, so a search by name leaves the other roots unparsed. */
export function subjectOffset(certificate: Certificate): number {
  return findSubject(certificate.der);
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
