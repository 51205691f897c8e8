import { equal } from "../base/bytes.js";
import { readAll, readOid } from "../base/der.js";
import {
  BADCERT_BAD_KEY,
  BADCERT_EXT_KEY_USAGE,
  BADCERT_KEY_USAGE,
  BADCERT_NOT_TRUSTED,
  BADCERT_OTHER,
} from "../config/codes.js";
import { type Certificate, fieldAt, frameOf, usableKeyOf } from "./certificate.js";
import { rejectChain } from "./flags.js";
import type { Frame } from "./frame.js";
import { allowsUsage, isNamed, issuerOf, mayIssue, type Path } from "./path.js";
import { signatureFlags } from "./signature.js";

const DIGITAL_SIGNATURE = 0x80;
export const OID_SERVER_AUTH = "2b06010505070301";
export const OID_CLIENT_AUTH = "2b06010505070302";
/** The most signatures that one search for a path may check. */
const MAX_SIGNATURE_CHECKS = 32;

/** What a chain must satisfy. */
interface Policy {
  readonly anchors: readonly Certificate[];
  /** The OID of what the leaf is used for. Without it, any use will do. */
  readonly leafPurpose: string | undefined;
}

/** What is wrong with a chain, as `BADCERT_*` bits; 0 when it is trusted. The leaf is first, the rest in any order. */
export function chainFlags(chain: readonly Certificate[], policy: Policy): void {
  let checksLeft = MAX_SIGNATURE_CHECKS;

  /** The best path from `child` up. Of the certificates `below` it, `depth` count against a path length. */
  function bestPath(child: Certificate, below: readonly Certificate[], depth: number): Path {
    const frame = frameOf(child);
    const faults = ownFlags(child, frame, policy) | (below.length ? 0 : leafFlags(child, frame, policy));
    const listings = policy.anchors.filter(({ der }) => der.length === child.der.length && equal(der, child.der));
    const deadEnd = { allFaults: faults | BADCERT_NOT_TRUSTED };
    if (listings.some((anchor) => anchor.isDistrusted)) return deadEnd;
    if (listings.length) return { allFaults: faults };

    const issuer = issuerOf(child, frame);
    // Neither the leaf nor a self-issued certificate counts (RFC 5280, 6.1.4).
    const nextDepth = below.length && !isNamed(child, issuer) ? depth + 1 : depth;
    const visited = [...below, child];
    const sent = below.length < 8 ? chain.filter((one) => !visited.includes(one)) : [];
    let best: Path = deadEnd;
    for (const parent of [...policy.anchors, ...sent]) {
      if (!isNamed(parent, issuer) || !mayIssue(parent, nextDepth, !sent.includes(parent)) || checksLeft-- <= 0)
        continue;
      const unsigned = signatureFlags(child, parent);
      // Another key under the same name tells nothing.
      if (unsigned === BADCERT_NOT_TRUSTED) continue;
      const above = unsigned ? undefined : bestPath(parent, visited, nextDepth);
      const faultsAbove = above?.allFaults ?? unsigned;
      const path: Path = { allFaults: faults | faultsAbove };
      if (!faultsAbove) return path;
      if (best.allFaults & BADCERT_NOT_TRUSTED) best = path;
    }
    return best;
  }

  const path = bestPath(chain[0], [], 0);
  const flags = path.allFaults;
  if (flags) rejectChain(flags);
}

/** What is wrong with one certificate, wherever it stands in the path. */
function ownFlags(certificate: Certificate, frame: Frame, policy: Policy): number {
  let flags = frame.unsupportedOid === undefined ? 0 : BADCERT_OTHER;
  if (policy.leafPurpose && frame.purposesAt) {
    const purposes = readAll(fieldAt(certificate, frame.purposesAt), readOid);
    if (!purposes.includes(policy.leafPurpose)) flags |= BADCERT_EXT_KEY_USAGE;
  }
  return flags;
}

function leafFlags(leaf: Certificate, frame: Frame, policy: Policy): number {
  let flags = usableKeyOf(leaf) ? 0 : BADCERT_BAD_KEY;
  if (policy.leafPurpose && !allowsUsage(frame, DIGITAL_SIGNATURE)) flags |= BADCERT_KEY_USAGE;
  return flags;
}
