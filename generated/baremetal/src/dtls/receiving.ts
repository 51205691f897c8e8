import type { Channel } from "../core/channel.js";
import type { Plaintext } from "../record/protection.js";
import { concat } from "../wire/bytes.js";
import { hasRoomFor } from "./reassembly.js";
import { hasExpectedCid, openDatagramRecord, type WireRecord } from "./records.js";
import { isReplay, markSeen } from "./replay.js";

/** The content of a valid record of the current epoch. Others are dropped in silence (RFC 6347, 4.1.2.7). */
export function admitRecord(channel: Channel, record: WireRecord): Plaintext | undefined {
  const keys = channel.reading.trafficKeys;
  if (!keys) {
    // Anyone can forge a record in the clear, so its sequence number proves nothing and is not tracked.
    if (!record.epochNumber) return { contentType: record.raw[0], content: record.body };
    if (!channel.earlyRecord.length && hasRoomFor(channel, record.raw.length)) {
      channel.earlyRecord = concat(record.raw);
    }
    return undefined;
  }
  if (record.epochNumber !== 1 || isReplay(channel, record.recordSequence)) {
    return undefined;
  }
  if (!hasExpectedCid(channel, record)) {
    return undefined;
  }
  const plaintext = openDatagramRecord(keys, record);
  // If the connection has ended meanwhile, its keys may be wiped, and its replay window must not move.
  if (channel.failure) throw channel.failure;
  if (plaintext) {
    if (channel.isEstablished && record.recordSequence > channel.newestSequence) {
      channel.link.onNewestRecord?.();
    }
    markSeen(channel, record.recordSequence);
  }
  return plaintext;
}
