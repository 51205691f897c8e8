import { concat, type Pieces, toNumber, uint } from "../../base/bytes.js";
import { open, seal } from "../../crypto/aead.js";
import { usesCbc } from "../../crypto/cbc-hmac.js";
import { protectCbc, unprotectCbc } from "./cbc.js";
import { type Epoch, recordNonce, type TrafficKeys } from "./epochs.js";

export const COUNTER_LENGTH = 8;

function nonceFor(keys: TrafficKeys, counter: Uint8Array): Uint8Array {
  if (!keys.suite.explicitNonceLength) {
    // RFC 7905, 2.
    return recordNonce(keys, toNumber(counter));
  }
  // RFC 5288, 3.
  return concat(keys.iv, counter);
}

/** How many bytes protection adds to a record. {@if HAS_CBC: CBC also pads it.} */
export function expansion(epoch: Epoch): number {
  return epoch.trafficKeys ? epoch.trafficKeys.suite.explicitNonceLength + epoch.trafficKeys.suite.tagLength : 0;
}

/**
 * A whole record (RFC 5246, 6.2.3.3). `header` and `covered` are its header and its additional data, each up to
 * the length.
 */
export async function protect(
  keys: TrafficKeys,
  counter: Uint8Array,
  header: Pieces,
  covered: Pieces,
  content: Uint8Array,
  trailer?: Uint8Array,
): Promise<Uint8Array> {
  const suite = keys.suite;
  if (usesCbc(suite)) return protectCbc(keys, header, covered, content, trailer);
  const length = trailer ? content.length + trailer.length : content.length;
  const prefix = [
    ...header,
    uint(2, length + (suite.explicitNonceLength + suite.tagLength)),
    ...(suite.explicitNonceLength ? [counter] : []),
  ];
  const associated = concat(...covered, uint(2, length));
  return seal(suite, keys.cipherKey, nonceFor(keys, counter), associated, prefix, content, trailer);
}

/** The content of a record, or undefined when it is not authentic. */
export async function unprotect(
  keys: TrafficKeys,
  counter: Uint8Array,
  covered: Pieces,
  body: Uint8Array,
): Promise<Uint8Array | undefined> {
  if (usesCbc(keys.suite)) return unprotectCbc(keys, covered, body);
  const sealed = body.subarray(keys.suite.explicitNonceLength);
  const length = sealed.length - keys.suite.tagLength;
  if (length < 0) return undefined;
  const nonce = nonceFor(keys, keys.suite.explicitNonceLength ? body.subarray(0, COUNTER_LENGTH) : counter);
  return open(keys.suite, keys.cipherKey, nonce, concat(...covered, uint(2, length)), sealed);
}
