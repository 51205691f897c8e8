import { ERR_SSL_COUNTER_WRAPPING } from "../config/codes.js";
import { fail } from "../core/errors.js";
import { nodeOpen, nodeSeal } from "../crypto/node/aead.js";
import { concat, uint } from "../wire/bytes.js";

const NONCE_LENGTH = 12;
const COUNTER_LENGTH = 8;
const SEQUENCE_LIMIT = 2 ** 48;

export interface TrafficKeys {
  readonly cipherKey: Uint8Array;
  readonly iv: Uint8Array;
}

/** One direction between two key changes. Records are in the clear while it has no keys. */
export interface Epoch {
  sequence: number;
  readonly trafficKeys?: TrafficKeys;
}

/** A record before it is protected, or after it is opened. */
export interface Plaintext {
  readonly contentType: number;
  readonly content: Uint8Array;
}

/** A record to send, with the epoch that it belongs to. */
export interface Outgoing extends Plaintext {
  readonly epoch: Epoch;
}

/** Takes the next sequence number. They never wrap: that would repeat a nonce. */
export function nextSequence(epoch: Epoch): number {
  if (epoch.sequence >= SEQUENCE_LIMIT) fail(ERR_SSL_COUNTER_WRAPPING);
  return epoch.sequence++;
}

/** The IV, padded with zeros, with the counter mixed into its last eight bytes (RFC 5288, 3). */
function recordNonce(keys: TrafficKeys, counter: Uint8Array): Uint8Array {
  const nonce = concat(uint(NONCE_LENGTH - COUNTER_LENGTH, 0), counter);
  keys.iv.forEach((byte, index) => {
    nonce[index] ^= byte;
  });
  return nonce;
}

/** How many bytes protection adds to a record. */
export function expansion(epoch: Epoch): number {
  return epoch.trafficKeys ? 16 : 0;
}

/** RFC 5246, 6.2.3.3. `typeAndVersion` is the first three bytes of the record header. */
export function protect(
  keys: TrafficKeys,
  counter: Uint8Array,
  typeAndVersion: Uint8Array,
  content: Uint8Array,
  cidHeader?: Uint8Array,
): Uint8Array {
  const associated = concat(...(cidHeader ? [cidHeader] : [counter, typeAndVersion]), uint(2, content.length));
  const sealed = nodeSeal(keys.cipherKey, recordNonce(keys, counter), associated, content);
  return concat(counter, sealed);
}

/** The content of a record, or undefined when it is not authentic. */
export function unprotect(
  keys: TrafficKeys,
  counter: Uint8Array,
  typeAndVersion: Uint8Array,
  body: Uint8Array,
  cidHeader?: Uint8Array,
): Uint8Array | undefined {
  const sealed = body.subarray(8);
  if (sealed.length < 8) return undefined;
  const nonce = recordNonce(keys, body.subarray(0, COUNTER_LENGTH));
  const associated = concat(...(cidHeader ? [cidHeader] : [counter, typeAndVersion]), uint(2, sealed.length - 8));
  return nodeOpen(keys.cipherKey, nonce, associated, sealed);
}
