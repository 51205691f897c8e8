// What links one certificate to the next.

import { readAll } from "../base/der.js";
import { type Certificate, fieldAt, frameOf, isReadable, subjectOffset, usableKeyOf } from "./certificate.js";
import type { Frame } from "./frame.js";
import { isSameName, readFolded } from "./names.js";

const KEY_CERT_SIGN = 0x04;

/** A path, from its lowest certificate up. */
export interface Path {
  /** The same for the whole path. */
  readonly allFaults: number;
}

export function issuerOf(certificate: Certificate, frame: Frame): string[] {
  return readAll(fieldAt(certificate, frame.issuerAt), readFolded);
}

export function isNamed(certificate: Certificate, name: readonly string[]): boolean {
  // A malformed root shows only now. It is passed over, as it would have been when loading.
  try {
    return hasSubject(certificate, name) && isReadable(certificate, usableKeyOf);
  } catch {
    return false;
  }
}

function hasSubject(certificate: Certificate, name: readonly string[]): boolean {
  return isSameName(fieldAt(certificate, subjectOffset(certificate)), name);
}

export function mayIssue(certificate: Certificate, depth: number, isAnchor: boolean): boolean {
  const frame = frameOf(certificate);
  // Version 1 cannot say that it is a CA. A trusted, self-issued one is taken for a root.
  if (frame.isVersion1) return isAnchor && hasSubject(certificate, issuerOf(certificate, frame));
  return depth <= (frame.maxPathLength ?? -1) && allowsUsage(frame, KEY_CERT_SIGN);
}

export function allowsUsage(frame: Frame, bit: number): boolean {
  return !!((frame.usageBits ?? bit) & bit);
}
