import type { Pieces } from "../../base/bytes.js";
import { CONTENT_TLS12_CID, DTLS_1_2 } from "../../base/protocol.js";
import type { Plaintext } from "../protection/epochs.js";

/** As in Mbed TLS. It leaves room for a fragment in the smallest datagram. */
export const MAX_CID_LENGTH = 32;
/** RFC 9146, 5. */
export const MAX_INNER_PLAINTEXT_LENGTH: number = 2 ** 14;
const SEQUENCE_PLACEHOLDER = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff];

/** The IDs that protected records carry. Either may be empty. They are settled by the hellos. */
export interface ConnectionIds {
  /** The one that we ask for; undefined once a side has declined. */
  incomingCid: Uint8Array | undefined;
  outgoingCid?: Uint8Array;
  usesDraftCid?: boolean;
}

export function cidOfEpoch(cids: ConnectionIds): Uint8Array | undefined {
  return cids.outgoingCid;
}

/** Settles the IDs. Without `outgoing`, neither side uses any. */
export function settleCids(
  cids: ConnectionIds,
  incoming: Uint8Array | undefined,
  outgoing: Uint8Array | undefined,
  isDraft: boolean,
): void {
  cids.incomingCid = outgoing && incoming;
  cids.outgoingCid = outgoing;
  cids.usesDraftCid = isDraft;
}

/** The additional data of a record with an ID, up to its length field (RFC 9146, 5.3). */
export function cidAdditionalData(cids: ConnectionIds, counter: Uint8Array, cid: Uint8Array): Pieces {
  const typeAndVersion = [CONTENT_TLS12_CID, DTLS_1_2 >> 8, DTLS_1_2 & 0xff];
  return cids.usesDraftCid
    ? [counter, typeAndVersion, cid, [cid.length]]
    : [SEQUENCE_PLACEHOLDER, [CONTENT_TLS12_CID, cid.length], typeAndVersion, counter, cid];
}

/** What follows the content in DTLSInnerPlaintext (RFC 9146, 4). The padding stops short where it would exceed `room`. */
export function innerTrailer({ contentType, content }: Plaintext, room: number): Uint8Array {
  const padded = Math.min(Math.ceil((content.length + 1) / 16) * 16, room);
  const trailer = new Uint8Array(Math.max(padded - content.length, 1));
  trailer[0] = contentType;
  return trailer;
}

/** An inner plaintext of nothing but zeros comes out with no known type. */
export function unwrapInnerPlaintext(inner: Uint8Array): Plaintext {
  let end = inner.length - 1;
  while (end > 0 && !inner[end]) end--;
  return { contentType: inner[end], content: inner.subarray(0, end) };
}
