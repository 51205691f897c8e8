import { IN_CONTENT_LENGTH } from "../config/constants.js";
import { type Channel, receive, transmit } from "../core/channel.js";
import {
  type Epoch,
  expansion,
  nextSequence,
  type Outgoing,
  type Plaintext,
  protect,
  unprotect,
} from "../record/protection.js";
import { concat, EMPTY, toNumber, uint } from "../wire/bytes.js";
import { DTLS_1_2 } from "../wire/protocol.js";
import { isReplay, markSeen } from "./replay.js";

/** Type (1), version (2), epoch (2), sequence number (6), length (2): RFC 6347, 4.1. */
export const RECORD_HEADER_LENGTH = 13;

/** Renegotiation is declined, so there is no epoch after the first with keys. */
function epochNumber(epoch: Epoch): number {
  return epoch.trafficKeys ? 1 : 0;
}

/** The most plaintext that fits one datagram. */
export function maxDatagramContent(channel: Channel, epoch: Epoch): number {
  return Math.min(channel.maxContentLength, channel.pathMtu - RECORD_HEADER_LENGTH - expansion(epoch));
}

export async function sealDatagramRecord({ epoch, contentType, content }: Outgoing): Promise<Uint8Array> {
  const typeAndVersion = concat([contentType], uint(2, DTLS_1_2));
  const counter = concat([0, epochNumber(epoch)], uint(6, nextSequence(epoch)));
  const body = epoch.trafficKeys ? await protect(epoch.trafficKeys, counter, typeAndVersion, content) : content;
  return concat(typeAndVersion, counter, uint(2, body.length), body);
}

/** Packs the records, each of which fits the MTU, into as few datagrams as their order allows. */
export async function sendDatagrams(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  let datagram = EMPTY;
  for (const record of records) {
    const bytes = await sealDatagramRecord(record);
    if (datagram.length && datagram.length + bytes.length > channel.pathMtu) {
      await transmit(channel, datagram);
      datagram = EMPTY;
    }
    datagram = concat(datagram, bytes);
  }
  if (datagram.length) await transmit(channel, datagram);
}

/** The next valid record of the current epoch. Others are dropped in silence (RFC 6347, 4.1.2.7). */
export async function readDatagramRecord(channel: Channel): Promise<Plaintext> {
  for (;;) {
    if (!channel.unread.length) channel.unread = await receive(channel);
    const length = RECORD_HEADER_LENGTH + toNumber(channel.unread.subarray(11, RECORD_HEADER_LENGTH));
    const record = channel.unread.subarray(0, length);
    channel.unread = channel.unread.subarray(length);
    if (record.length < length || record[1] !== DTLS_1_2 >> 8) continue;
    const content = await openDatagramRecord(channel, record);
    if (content && content.length <= IN_CONTENT_LENGTH) return { contentType: record[0], content };
  }
}

async function openDatagramRecord(channel: Channel, record: Uint8Array): Promise<Uint8Array | undefined> {
  const keys = channel.reading.trafficKeys;
  const epoch = toNumber(record.subarray(3, 5));
  const sequence = toNumber(record.subarray(5, 11));
  const body = record.subarray(RECORD_HEADER_LENGTH);
  if (!keys) {
    // Anyone can forge a record in the clear, so its sequence number proves nothing and is not tracked.
    if (!epoch) return body;
    if (!channel.earlyRecord.length) channel.earlyRecord = record;
    return undefined;
  }
  if (epoch !== 1 || (channel.settings.dropsReplays && isReplay(channel, sequence))) return undefined;
  const content = await unprotect(keys, record.subarray(3, 11), record.subarray(0, 3), body);
  if (content && channel.settings.dropsReplays) markSeen(channel, sequence);
  return content;
}
