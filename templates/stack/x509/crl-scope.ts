// A CA may split its revocations over several lists (RFC 5280, 4.2.1.13 and 5.2.5).

import { concat, EMPTY } from "../base/bytes.js";
import {
  type Cursor,
  createCursor,
  EXPLICIT,
  enter,
  enterLast,
  enterOptional,
  hasElement,
  IMPLICIT,
  readAll,
  readElement,
  restOf,
  SEQUENCE,
} from "../base/der.js";
import { latin1 } from "../base/text.js";
import { ERR_X509_INVALID_EXTENSIONS } from "../config/codes.js";

/** What an issuingDistributionPoint narrows a list to. */
export interface Scope {
  /** A certificate must name one of these as its distribution point. Without them it need name none. */
  readonly pointNames: readonly string[] | undefined;
  readonly hasOnlyLeaves: boolean;
  readonly hasOnlyAuthorities: boolean;
}

/** Gives undefined for a list that is indirect, or only for some reasons or for attribute certificates. */
export function readScope(value: Cursor): Scope | undefined {
  const fields = enterLast(value, SEQUENCE);
  const point = enterOptional(fields, EXPLICIT);
  const pointNames = point && splitNames(fullNameIn(point));
  const hasOnlyLeaves = readOption(fields, IMPLICIT + 1);
  const hasOnlyAuthorities = readOption(fields, IMPLICIT + 2);
  return hasElement(fields) ? undefined : { pointNames, hasOnlyLeaves, hasOnlyAuthorities };
}

/** The GeneralNames, end to end, of those cRLDistributionPoints where the issuer itself publishes all reasons. */
export function pointsIn(value: Uint8Array): Uint8Array {
  try {
    const points = enterLast(createCursor(value, ERR_X509_INVALID_EXTENSIONS), SEQUENCE);
    const names = readAll(points, (rest) => {
      const fields = enter(rest, SEQUENCE);
      const point = enterOptional(fields, EXPLICIT);
      return point && !hasElement(fields) ? fullNameIn(point) : EMPTY;
    });
    const joined = concat(...names);
    splitNames(joined);
    return joined;
  } catch {
    // A list of all revocations can still speak for such a certificate.
    return EMPTY;
  }
}

/** Whether a list speaks of a certificate with these distribution `points` (RFC 5280, 6.3.3 b). */
export function covers(scope: Scope, points: Uint8Array, isAuthority: boolean): boolean {
  if (isAuthority ? scope.hasOnlyLeaves : scope.hasOnlyAuthorities) return false;
  const wanted = scope.pointNames;
  return !wanted || splitNames(points).some((name) => wanted.includes(name));
}

/** A name that is relative to the issuer counts as none. */
function fullNameIn(point: Cursor): Uint8Array {
  const fullName = enterOptional(point, EXPLICIT);
  return fullName ? restOf(fullName) : EMPTY;
}

function splitNames(names: Uint8Array): string[] {
  return readAll(createCursor(names, ERR_X509_INVALID_EXTENSIONS), (rest) => latin1(readElement(rest)));
}

function readOption(fields: Cursor, tag: number): boolean {
  const flag = enterOptional(fields, tag);
  return !!flag && restOf(flag)[0] !== 0;
}
