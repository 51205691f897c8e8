import { concat, equal } from "../base/bytes.js";
import { readAll, readOid } from "../base/der.js";
import { fail, toTlsError } from "../base/errors.js";
import type { Awaitable } from "../base/platform.js";
import { ALERT_BAD_CERTIFICATE } from "../base/protocol.js";
import {
  BADCERT_BAD_KEY,
  BADCERT_CN_MISMATCH,
  BADCERT_EXPIRED,
  BADCERT_EXT_KEY_USAGE,
  BADCERT_FUTURE,
  BADCERT_KEY_USAGE,
  BADCERT_NOT_TRUSTED,
  BADCERT_OTHER,
  ERR_X509_FATAL_ERROR,
} from "../config/codes.js";
import {
  BACKEND,
  CHECKS_EXTENDED_KEY_USAGE,
  CHECKS_HOSTNAME,
  CHECKS_KEY_USAGE,
  CHECKS_TIME,
  HAS_CRL,
  HAS_ERROR_TEXT,
  HAS_NAME_CONSTRAINTS,
  MAX_INTERMEDIATE_CA,
} from "../config/constants.js";
import type { Pace } from "../crypto/common/keys.js";
import { type Certificate, fieldAt, frameOf, usableKeyOf } from "./certificate.js";
import type { RevocationLists } from "./crl.js";
import { explainFlags, rejectChain } from "./flags.js";
import { type Frame, OID_NAME_CONSTRAINTS } from "./frame.js";
import { matchesHostname } from "./hostname.js";
import { type Allowance, constraintFlags, MAX_NAME_COMPARISONS } from "./name-constraints.js";
import { allowsUsage, isNamed, issuerOf, mayIssue, membersOf, type Path } from "./path.js";
import { type Issuance, traceRevocation, withListFaults } from "./revocation.js";
import { beginSignatureCheck, signatureFlags } from "./signature.js";

const DIGITAL_SIGNATURE = 0x80;
export const OID_SERVER_AUTH = "2b06010505070301";
export const OID_CLIENT_AUTH = "2b06010505070302";
/** The most signatures that one search for a path may check. */
const MAX_SIGNATURE_CHECKS = 32;

/**
 * Sees each certificate of the path as DER, from the top down to the leaf at depth 0, with its `MBEDTLS_X509_BADCERT_*`
 * bits. Gives the bits that shall count: `flags` to agree, 0 to accept it, any other to refuse it.
 */
export type VerifyCallback = (certificate: Uint8Array, depth: number, flags: number) => Awaitable<number>;

/** What a chain must satisfy. */
export interface Policy {
  readonly anchors: readonly Certificate[];
  readonly hostname: string | undefined;
  /** Milliseconds since 1970. */
  readonly moment: number;
  /** The OID of what the leaf is used for. Without it, any use will do. */
  readonly leafPurpose: string | undefined;
  readonly review: VerifyCallback | undefined;
  /** Whether any fault is an error. */
  readonly isRequired: boolean;
  /**
   * Is given a path that is trusted, leaf first. It is sound if it has no fault that was forgiven.
   * @if HAS_RESUMPTION || HAS_CONTEXT_SERIALIZATION || HAS_NODE_COMPAT
   */
  readonly onTrusted?: (path: readonly Certificate[], isSound: boolean) => void;
  /**
   * With these, each certificate below the anchor needs a list from its issuer.
   * @if HAS_CRL
   */
  readonly revocationLists?: RevocationLists;
  /**
   * Is given what the lists were asked.
   * @if HAS_CRL && (HAS_RESUMPTION || HAS_CONTEXT_SERIALIZATION)
   */
  readonly onTrail?: (trail: readonly Issuance[]) => void;
  /** @if HAS_ECP_RESTARTABLE */
  readonly pace?: Pace;
}

/** What is wrong with a chain, as `BADCERT_*` bits; 0 when it is trusted. The leaf is first, the rest in any order. */
export async function chainFlags(chain: readonly Certificate[], policy: Policy): Promise<number> {
  let checksLeft = MAX_SIGNATURE_CHECKS;
  const allowance: Allowance = { comparisonsLeft: MAX_NAME_COMPARISONS };

  /** The best path from `child` up. Of the certificates `below` it, `depth` count against a path length. */
  async function bestPath(child: Certificate, below: readonly Certificate[], depth: number): Promise<Path> {
    const frame = frameOf(child);
    let faults = ownFlags(child, frame, policy) | (below.length ? 0 : leafFlags(child, frame, policy));
    if (HAS_NAME_CONSTRAINTS && frame.nameConstraints) {
      const isHost = policy.leafPurpose === OID_SERVER_AUTH || policy.hostname !== undefined;
      faults |= constraintFlags(frame.nameConstraints, below, isHost, allowance);
    }
    const listings = policy.anchors.filter(({ der }) => der.length === child.der.length && equal(der, child.der));
    const deadEnd = { member: child, faults: faults | BADCERT_NOT_TRUSTED, allFaults: faults | BADCERT_NOT_TRUSTED };
    if (listings.some((anchor) => anchor.isDistrusted)) return deadEnd;
    if (listings.length) return { member: child, faults, allFaults: faults };

    const issuer = issuerOf(child, frame);
    // Neither the leaf nor a self-issued certificate counts (RFC 5280, 6.1.4).
    const nextDepth = below.length && !isNamed(child, issuer) ? depth + 1 : depth;
    const visited = [...below, child];
    const sent = below.length < MAX_INTERMEDIATE_CA ? chain.filter((one) => !visited.includes(one)) : [];
    let best: Path = deadEnd;
    for (const parent of [...policy.anchors, ...sent]) {
      if (!isNamed(parent, issuer) || !mayIssue(parent, nextDepth, !sent.includes(parent)) || checksLeft-- <= 0)
        continue;
      const unsigned = await signatureFlags(child, parent, policy.pace);
      // Another key under the same name tells nothing.
      if (unsigned === BADCERT_NOT_TRUSTED) continue;
      const above = unsigned ? undefined : await bestPath(parent, visited, nextDepth);
      const faultsAbove = above?.allFaults ?? unsigned;
      const path: Path = { member: child, faults: faults | unsigned, allFaults: faults | faultsAbove, above };
      if (!faultsAbove) return path;
      if (best.allFaults & BADCERT_NOT_TRUSTED) best = path;
    }
    return best;
  }

  if (BACKEND === "webcrypto" && chain[1]) lookAhead(chain[1], [...policy.anchors, ...chain]);
  let path = await bestPath(chain[0], [], 0);
  if (HAS_CRL && policy.revocationLists) {
    const trail = await traceRevocation(policy.revocationLists, path, policy.anchors, policy.moment, policy.pace);
    policy.onTrail?.(trail);
    path = withListFaults(path, trail);
  }
  const flags = policy.review ? await reviewedFlags(path, policy.review, 0) : path.allFaults;
  if (flags && policy.isRequired)
    rejectChain(flags, HAS_ERROR_TEXT ? explainFlags(flags, chain, unsupportedIn(path)) : undefined);
  if (!flags) policy.onTrusted?.(membersOf(path), !path.allFaults);
  return flags;
}

function unsupportedIn(path: Path | undefined): string | undefined {
  if (HAS_NAME_CONSTRAINTS && path && path.faults & BADCERT_OTHER)
    return frameOf(path.member).unsupportedOid ?? OID_NAME_CONSTRAINTS;
  return path && (frameOf(path.member).unsupportedOid ?? unsupportedIn(path.above));
}

/** The second certificate is nearly always on the path. Beginning its check saves time, and decides nothing. */
function lookAhead(child: Certificate, candidates: readonly Certificate[]): void {
  const issuer = issuerOf(child, frameOf(child));
  const parent = candidates.find((candidate) => isNamed(candidate, issuer));
  if (parent) beginSignatureCheck(child, parent);
}

async function reviewedFlags(path: Path, review: VerifyCallback, depth: number): Promise<number> {
  const flagsAbove = path.above ? await reviewedFlags(path.above, review, depth + 1) : 0;
  try {
    const verdict = await review(concat(path.member.der), depth, path.faults);
    // Read as bits, `false` or a forgotten result would mean trust.
    if (verdict !== (verdict | 0)) fail(ERR_X509_FATAL_ERROR, ALERT_BAD_CERTIFICATE, "verifyCallback must give flags");
    return flagsAbove | verdict;
  } catch (reason) {
    throw toTlsError(reason, ERR_X509_FATAL_ERROR, ALERT_BAD_CERTIFICATE);
  }
}

/** What is wrong with one certificate, wherever it stands in the path. */
function ownFlags(certificate: Certificate, frame: Frame, policy: Policy): number {
  let flags = frame.unsupportedOid === undefined ? 0 : BADCERT_OTHER;
  if (CHECKS_TIME && !(policy.moment <= frame.notAfter)) flags |= BADCERT_EXPIRED;
  if (CHECKS_TIME && policy.moment < frame.notBefore) flags |= BADCERT_FUTURE;
  if (CHECKS_EXTENDED_KEY_USAGE && policy.leafPurpose && frame.purposesAt) {
    const purposes = readAll(fieldAt(certificate, frame.purposesAt), readOid);
    if (!purposes.includes(policy.leafPurpose)) flags |= BADCERT_EXT_KEY_USAGE;
  }
  return flags;
}

function leafFlags(leaf: Certificate, frame: Frame, policy: Policy): number {
  let flags = usableKeyOf(leaf) ? 0 : BADCERT_BAD_KEY;
  if (CHECKS_KEY_USAGE && policy.leafPurpose && !allowsUsage(frame, DIGITAL_SIGNATURE)) flags |= BADCERT_KEY_USAGE;
  if (CHECKS_HOSTNAME && policy.hostname !== undefined && !matchesHostname(leaf, policy.hostname)) {
    flags |= BADCERT_CN_MISMATCH;
  }
  return flags;
}
