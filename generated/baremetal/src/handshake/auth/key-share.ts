import { illegalParameter } from "../../base/errors.js";
import type { KeyShare } from "../../crypto/common/keys.js";

/** The one ECCurveType that RFC 8422, 5.4 has left. */
export const NAMED_CURVE = 3;

/** Our half of an ephemeral key exchange, and its result. */
export interface Exchange {
  readonly ownValue: Uint8Array;
  readonly sharedSecret: Uint8Array;
}

export async function agree(share: KeyShare, peerValue: Uint8Array): Promise<Uint8Array> {
  return (await share.agree(peerValue)) ?? illegalParameter();
}
