import type { Channel } from "../core/channel.js";
import { badOption, illegalParameter } from "../core/errors.js";
import type { Settings } from "../core/settings.js";
import type { Extensions } from "../handshake/extensions.js";
import type { Plaintext } from "../record/protection.js";
import { concat, EMPTY, type Pieces, vector } from "../wire/bytes.js";
import { CONTENT_TLS12_CID, DTLS_1_2, EXTENSION_CONNECTION_ID } from "../wire/protocol.js";
import { onlyVector } from "../wire/reader.js";

/** As in Mbed TLS. It leaves room for a fragment in the smallest datagram. */
const MAX_CID_LENGTH = 32;
/** RFC 9146, 5. */
export const MAX_INNER_PLAINTEXT_LENGTH = 2 ** 14;
const SEQUENCE_PLACEHOLDER = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff];

export function cidOption(settings: Settings, cid: Uint8Array | false | undefined): Uint8Array | undefined {
  if (cid === false) return undefined;
  if (cid === undefined) return concat(settings.randomBytes(2));
  if (!(cid instanceof Uint8Array) || cid.length !== 2) {
    badOption("cid");
  }
  return concat(cid);
}

export function offerCid(channel: Channel, offer: Extensions): void {
  if (!channel.incomingCid) return;
  offer.set(EXTENSION_CONNECTION_ID, vector(1, channel.incomingCid));
}

/** Takes the peer's ID from its hello (RFC 9146, 3). Without one, neither side uses any. */
export function agreeOnCid(channel: Channel, extensions: Extensions): void {
  const data = extensions.get(EXTENSION_CONNECTION_ID);
  if (channel.incomingCid && data) {
    const cid = onlyVector(data, 1);
    if (cid.length > MAX_CID_LENGTH) illegalParameter();
    channel.outgoingCid = cid.length ? concat(cid) : EMPTY;
  } else {
    channel.incomingCid = undefined;
  }
}

export function answerCid(channel: Channel, offer: Extensions, answer: Extensions): void {
  agreeOnCid(channel, offer);
  if (channel.incomingCid) answer.set(EXTENSION_CONNECTION_ID, vector(1, channel.incomingCid));
}

/** The additional data of a record with an ID, up to its length field (RFC 9146, 5.3). */
export function cidAdditionalData(counter: Uint8Array, cid: Uint8Array): Pieces {
  const typeAndVersion = [CONTENT_TLS12_CID, DTLS_1_2 >> 8, DTLS_1_2 & 0xff];
  return [SEQUENCE_PLACEHOLDER, [CONTENT_TLS12_CID, cid.length], typeAndVersion, counter, cid];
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
