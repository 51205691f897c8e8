import { append, concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { CONTENT_CHANGE_CIPHER_SPEC, CONTENT_HANDSHAKE, TLS_1_2, TLS_1_3 } from "../../base/protocol.js";
import { HAS_CLIENT, HAS_FRAGMENT_LENGTH_COMPAT, OUT_CONTENT_LENGTH } from "../../config/constants.js";
import { transmit } from "../link/io.js";
import { nextSendingSequence, type Outgoing } from "../protection/epochs.js";
import { withinSizeLimit } from "../protection/size-limit.js";
import { COUNTER_LENGTH, protect } from "../protection/tls12.js";
import type { StreamChannel } from "./state.js";
import { sealRecord13, updateKeysIfDue } from "./tls13.js";

/** The record version of a first ClientHello, which the oldest servers can read too (RFC 8446, 5.1). */
const TLS_1_0 = 0x0301;

function pieceLength(channel: StreamChannel, record: Outgoing): number {
  // Mbed TLS before 3.6.3 cannot join a handshake message that spans records.
  if (HAS_FRAGMENT_LENGTH_COMPAT && record.contentType === CONTENT_HANDSHAKE)
    return withinSizeLimit(record.epoch, OUT_CONTENT_LENGTH, false);
  return withinSizeLimit(record.epoch, channel.epochs.maxContentLength, false);
}

export async function sendStream(channel: StreamChannel, records: readonly Outgoing[]): Promise<void> {
  let batch = EMPTY;
  for (const record of records) {
    for (let offset = 0; offset < record.content.length; offset += pieceLength(channel, record)) {
      // Short records travel together; a long write leaves piece by piece, so that backpressure holds.
      if (offset) await transmit(channel, batch);
      const piece = record.content.subarray(offset, offset + pieceLength(channel, record));
      batch = append(offset ? EMPTY : batch, await sealRecord(channel, record, piece));
    }
  }
  if (batch.length) await transmit(channel, batch);
}

async function sealRecord(channel: StreamChannel, record: Outgoing, content: Uint8Array): Promise<Uint8Array> {
  const { epoch, contentType } = record;
  const keys = epoch.trafficKeys;
  if (!keys) {
    const isFirstHello = HAS_CLIENT && contentType === CONTENT_HANDSHAKE && !channel.stream.hasHeardPeer;
    return concat([contentType], uint(2, isFirstHello ? TLS_1_0 : TLS_1_2), vector(2, content));
  }
  if (channel.stream.owesChangeCipherSpec) {
    channel.stream.owesChangeCipherSpec = false;
    const change = concat([CONTENT_CHANGE_CIPHER_SPEC], uint(2, TLS_1_2), vector(2, [1]));
    return concat(change, await sealRecord(channel, record, content));
  }
  if (keys.suite.version === TLS_1_3) {
    if (contentType === CONTENT_HANDSHAKE) return sealRecord13(channel, epoch, contentType, content);
    // A KeyUpdate may have replaced the epoch while this record was queued.
    const update = await updateKeysIfDue(channel, keys.suite);
    return append(update, await sealRecord13(channel, channel.epochs.writing, contentType, content));
  }
  const typeAndVersion = [contentType, TLS_1_2 >> 8, TLS_1_2 & 0xff];
  const counter = uint(COUNTER_LENGTH, nextSendingSequence(epoch));
  return protect(keys, counter, [typeAndVersion], [counter, typeAndVersion], content);
}
