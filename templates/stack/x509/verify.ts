import {
  BADCERT_BAD_PK,
  BADCERT_CN_MISMATCH,
  BADCERT_EXPIRED,
  BADCERT_EXT_KEY_USAGE,
  BADCERT_FUTURE,
  BADCERT_KEY_USAGE,
  BADCERT_NOT_TRUSTED,
  BADCERT_OTHER,
  ERR_X509_CERT_VERIFY_FAILED,
  ERR_X509_INVALID_FORMAT,
} from "../config/codes.js";
import {
  CHECKS_EXTENDED_KEY_USAGE,
  CHECKS_HOSTNAME,
  CHECKS_KEY_USAGE,
  CHECKS_TIME,
  MAX_INTERMEDIATE_CA,
} from "../config/constants.js";
import { CHAIN_ALGORITHMS } from "../config/profile.js";
import { TlsError } from "../core/errors.js";
import { verify } from "../crypto/signature.js";
import { equal } from "../wire/bytes.js";
import { ALERT_BAD_CERTIFICATE, ALERT_CERTIFICATE_EXPIRED, ALERT_UNKNOWN_CA } from "../wire/protocol.js";
import { type Certificate, frameOf, issuerOf, subjectOf, usableKeyOf } from "./certificate.js";
import { createCursor, enter, nextTag, readElement, readLastBits, readOid } from "./der.js";
import { matchesHostname } from "./hostname.js";

const DIGITAL_SIGNATURE = 0x80;
const KEY_CERT_SIGN = 0x04;
const OID_SERVER_AUTH = "2b06010505070301";
const OID_CLIENT_AUTH = "2b06010505070302";
/** The most signatures that one search for a path may check. */
const MAX_SIGNATURE_CHECKS = 32;

/** What a chain must satisfy. */
export interface Policy {
  readonly anchors: readonly Certificate[];
  readonly hostname?: string;
  /** Milliseconds since 1970. */
  readonly moment: number;
  /** Whether the leaf stands for a client. */
  readonly isClient: boolean;
}

/** What is wrong with a chain, as `BADCERT_*` bits; 0 when it is trusted. The leaf is first, the rest in any order. */
export async function chainFlags(chain: readonly Certificate[], policy: Policy): Promise<number> {
  let checksLeft = MAX_SIGNATURE_CHECKS;

  /** The flags of the best path from `child` to an anchor. `depth` CAs stand between its issuer and the leaf. */
  async function pathFlags(child: Certificate, depth: number): Promise<number> {
    const flags = ownFlags(child, policy);
    if (policy.anchors.some((anchor) => equal(anchor.der, child.der))) return flags;
    const issuer = issuerOf(child);
    let best = BADCERT_NOT_TRUSTED;
    for (const parent of depth < MAX_INTERMEDIATE_CA ? [...policy.anchors, ...chain] : policy.anchors) {
      if (parent === child || !equal(subjectOf(parent), issuer) || !mayIssue(parent, depth) || checksLeft-- <= 0)
        continue;
      const found = (await signatureFlags(child, parent)) || (await pathFlags(parent, depth + 1));
      if (!found) return flags;
      if (best & BADCERT_NOT_TRUSTED) best = found;
    }
    return flags | best;
  }

  const leaf = chain[0];
  let flags = await pathFlags(leaf, 0);
  if (CHECKS_KEY_USAGE && !allowsUsage(leaf, DIGITAL_SIGNATURE)) flags |= BADCERT_KEY_USAGE;
  if (CHECKS_HOSTNAME && policy.hostname !== undefined && !matchesHostname(leaf, policy.hostname))
    flags |= BADCERT_CN_MISMATCH;
  return flags;
}

export function rejectChain(flags: number): never {
  const otherAlert = CHECKS_TIME && flags & BADCERT_EXPIRED ? ALERT_CERTIFICATE_EXPIRED : ALERT_BAD_CERTIFICATE;
  const error = new TlsError(ERR_X509_CERT_VERIFY_FAILED, flags & BADCERT_NOT_TRUSTED ? ALERT_UNKNOWN_CA : otherAlert);
  error.flags = flags;
  throw error;
}

/** What is wrong with one certificate, wherever it stands in the path. */
function ownFlags(certificate: Certificate, policy: Policy): number {
  const frame = frameOf(certificate);
  let flags = frame.isUnsupported ? BADCERT_OTHER : 0;
  if (CHECKS_TIME && !(policy.moment <= frame.notAfter)) flags |= BADCERT_EXPIRED;
  if (CHECKS_TIME && policy.moment < frame.notBefore) flags |= BADCERT_FUTURE;
  if (CHECKS_EXTENDED_KEY_USAGE && !allowsPurpose(certificate, policy.isClient ? OID_CLIENT_AUTH : OID_SERVER_AUTH)) {
    flags |= BADCERT_EXT_KEY_USAGE;
  }
  return flags;
}

function mayIssue(certificate: Certificate, depth: number): boolean {
  return (
    depth <= (frameOf(certificate).maxPathLength ?? -1) &&
    (!CHECKS_KEY_USAGE || allowsUsage(certificate, KEY_CERT_SIGN))
  );
}

function allowsUsage(certificate: Certificate, bit: number): boolean {
  return !!((frameOf(certificate).usageBits ?? bit) & bit);
}

function allowsPurpose(certificate: Certificate, oid: string): boolean {
  const at = frameOf(certificate).purposesAt;
  if (!at) return true;
  const purposes = enter(createCursor(certificate.der, ERR_X509_INVALID_FORMAT, at));
  while (nextTag(purposes) !== undefined) if (readOid(purposes) === oid) return true;
  return false;
}

async function signatureFlags(child: Certificate, parent: Certificate): Promise<number> {
  const cursor = createCursor(child.der, ERR_X509_INVALID_FORMAT, frameOf(child).signedAt);
  const signed = readElement(cursor);
  const oid = readOid(enter(cursor));
  const signature = readLastBits(cursor);
  const algorithm = CHAIN_ALGORITHMS.find((candidate) => candidate.oid === oid && !candidate.isPss);
  const key = usableKeyOf(parent);
  if (!algorithm || !key) return BADCERT_NOT_TRUSTED | BADCERT_BAD_PK;
  return (await verify(algorithm, key, signed, signature)) ? 0 : BADCERT_NOT_TRUSTED;
}
