// Checks a path against revocation lists (RFC 5280, 6.3).

import { concat, EMPTY, equal } from "../base/bytes.js";
import { createCursor, enter, restOf } from "../base/der.js";
import { latin1 } from "../base/text.js";
import {
  BADCERT_BAD_MD,
  BADCERT_NOT_TRUSTED,
  BADCERT_REVOKED,
  BADCRL_BAD_MD,
  BADCRL_EXPIRED,
  BADCRL_FUTURE,
  BADCRL_NOT_TRUSTED,
  ERR_X509_INVALID_FORMAT,
} from "../config/codes.js";
import { CHECKS_KEY_USAGE, CHECKS_TIME } from "../config/constants.js";
import type { Pace } from "../crypto/common/keys.js";
import { type Certificate, fieldAt, frameOf, keyInfoOf, serialOf } from "./certificate.js";
import { issuerKeyOf, type RevocationList, type RevocationLists, serialKeyOf } from "./crl.js";
import { covers, pointsIn } from "./crl-scope.js";
import { allowsUsage, isNamed, isSelfIssued, issuerOf, mayIssue, membersOf, type Path } from "./path.js";
import { parsePublicKey } from "./public-key.js";
import { checkSignedFields, signatureFlags } from "./signature.js";

const CRL_SIGN = 0x02;
/** A CA can make others under any name, so the keys that one list is tried with have no bound of their own. */
const MAX_REMEMBERED_KEYS = 64;

/** All that the lists need to know of one certificate. It shares no bytes with that, and may outlive it. */
export interface Issuance {
  readonly serialDigits: Uint8Array;
  /** The content of the issuer's Name. */
  readonly issuerName: Uint8Array;
  /** The issuer's SubjectPublicKeyInfo; empty if that may sign no lists. */
  readonly issuerKey: Uint8Array;
  /** As `pointsIn` gives them. */
  readonly pointsOfIssuer: Uint8Array;
  readonly isOfAuthority: boolean;
  /** What the lists said when the path was checked. */
  listFaults: number;
}

/** Asks the lists about each certificate below the anchor, from the leaf up. */
export async function traceRevocation(
  lists: RevocationLists,
  path: Path,
  anchors: readonly Certificate[],
  moment: number,
  pace: Pace | undefined,
): Promise<Issuance[]> {
  // A stranger must not have us check long lists under keys of its choice.
  if (path.allFaults & BADCERT_NOT_TRUSTED) return [];
  const line = membersOf(path);
  // The path ends at the first of the anchors. If another has issued that one, it can revoke it too.
  for (let top = await nextAnchor(line, anchors, pace); top; top = await nextAnchor(line, anchors, pace))
    line.push(top);
  const trail = line.slice(1).map((issuer, index) => issuanceOf(line[index], issuer));
  for (const issuance of trail) issuance.listFaults = await listFlags(lists, issuance, moment, pace);
  return trail;
}

/** The path, with what its `trail` has found. No list speaks for one that leads to no anchor. */
export function withListFaults(path: Path, trail: readonly Issuance[]): Path {
  const above = path.above && withListFaults(path.above, trail.slice(1));
  const own = above ? trail.slice(0, 1) : trail;
  const unknown = path.allFaults & BADCERT_NOT_TRUSTED ? BADCRL_NOT_TRUSTED : 0;
  const added = own.reduce((flags, issuance) => flags | issuance.listFaults, unknown);
  const allFaults = path.allFaults | added | (above ? above.allFaults : 0);
  return { member: path.member, faults: path.faults | added, allFaults, above };
}

/** The anchor that has issued the last of `line`. */
async function nextAnchor(
  line: readonly Certificate[],
  anchors: readonly Certificate[],
  pace: Pace | undefined,
): Promise<Certificate | undefined> {
  const child = line[line.length - 1];
  const issuer = issuerOf(child, frameOf(child));
  for (const anchor of anchors) {
    if (anchor.isDistrusted || line.includes(anchor) || !isNamed(anchor, issuer) || !mayIssue(anchor, 0, true))
      continue;
    // A root is not beneath a renewal of itself, but a new key of a CA is beneath the old one that has signed it.
    if (isSelfIssued(child) && equal(keyInfoOf(child), keyInfoOf(anchor))) continue;
    if (!(await signatureFlags(child, anchor, pace))) return anchor;
  }
  return undefined;
}

function issuanceOf(child: Certificate, issuer: Certificate): Issuance {
  const frame = frameOf(child);
  return {
    serialDigits: concat(serialOf(child)),
    issuerName: concat(restOf(fieldAt(child, frame.issuerAt))),
    issuerKey: !CHECKS_KEY_USAGE || allowsUsage(frameOf(issuer), CRL_SIGN) ? concat(keyInfoOf(issuer)) : EMPTY,
    pointsOfIssuer: frame.distributionPoints ? pointsIn(frame.distributionPoints) : EMPTY,
    isOfAuthority: frame.maxPathLength !== undefined,
    listFaults: 0,
  };
}

/** What the lists have against one certificate; 0 when a current one of its issuer speaks of it, and does not name it. */
export async function listFlags(
  lists: RevocationLists,
  issuance: Issuance,
  moment: number,
  pace: Pace | undefined,
): Promise<number> {
  if (!issuance.issuerKey.length) return BADCRL_NOT_TRUSTED;
  const named = lists.get(issuerKeyOf(createCursor(issuance.issuerName, ERR_X509_INVALID_FORMAT))) ?? [];
  const authentic: RevocationList[] = [];
  let doubts = BADCRL_NOT_TRUSTED;
  for (const list of named) {
    if (list.scope && !covers(list.scope, issuance.pointsOfIssuer, issuance.isOfAuthority)) continue;
    const unsigned = await listSignatureFlags(list, issuance.issuerKey, pace);
    if (!unsigned) authentic.push(list);
    if (unsigned & BADCERT_BAD_MD) doubts |= BADCRL_BAD_MD;
  }
  if (!authentic.length) return doubts;

  // The newest current list overrides older ones, since it may have lifted a hold. Any that is not older can revoke.
  const decisive = authentic.find((list) => !dateFlags(list, moment)) ?? authentic[0];
  const serial = serialKeyOf(issuance.serialDigits);
  const isRevoked = authentic.some((list) => list.thisUpdate >= decisive.thisUpdate && list.revokedSerials.has(serial));
  return dateFlags(decisive, moment) | (isRevoked ? BADCERT_REVOKED : 0);
}

function dateFlags(list: RevocationList, moment: number): number {
  if (!CHECKS_TIME) return 0;
  if (moment < list.thisUpdate) return BADCRL_FUTURE;
  return moment <= list.nextUpdate ? 0 : BADCRL_EXPIRED;
}

/** A list is hashed once for each key, and not for each handshake. */
async function listSignatureFlags(list: RevocationList, keyInfo: Uint8Array, pace: Pace | undefined): Promise<number> {
  const verdicts = list.verdictsByKey;
  const keyText = latin1(keyInfo);
  const known = verdicts.get(keyText);
  if (known !== undefined) return known;
  const fields = enter(createCursor(list.listDer, ERR_X509_INVALID_FORMAT));
  const flags = await checkSignedFields(fields, parsePublicKey(keyInfo, 0), pace);
  if (verdicts.size >= MAX_REMEMBERED_KEYS) verdicts.clear();
  verdicts.set(keyText, flags);
  return flags;
}
