import { concat } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { ALERT_BAD_RECORD_MAC } from "../../base/protocol.js";
import { ERR_SSL_INVALID_MAC } from "../../config/codes.js";
import { isHandshaking } from "../link/life.js";
import type { Plaintext } from "../protection/epochs.js";
import { hasRoomFor } from "./reassembly.js";
import { hasExpectedCid, openDatagramRecord } from "./records.js";
import { isReplay, markSeen } from "./replay.js";
import type { DatagramChannel, WireRecord } from "./state.js";

/** Within the integrity limit of each cipher with a full tag (RFC 9325, 4.4, and RFC 9147, 4.5.3). */
const MAX_FORGERIES = 2 ** 23;

/** The content of a valid record of the current epoch. Others are dropped in silence (RFC 6347, 4.1.2.7). */
export function admitRecord(channel: DatagramChannel, record: WireRecord): Plaintext | undefined {
  const keys = channel.epochs.reading.trafficKeys;
  if (!keys) {
    // Anyone can forge a record in the clear, so its sequence number proves nothing and is not tracked.
    if (!record.epochNumber) return { contentType: record.raw[0], content: record.body };
    keepEarlyRecord(channel, record);
    return undefined;
  }
  if (
    record.epochNumber !== channel.epochs.reading.epochNumber ||
    isReplay(channel.replayWindow, record.recordSequence)
  ) {
    return undefined;
  }
  if (!hasExpectedCid(channel, record)) return undefined;
  const plaintext = openDatagramRecord(channel, keys, record);
  // If the connection has ended meanwhile, its keys may be wiped, and its replay window must not move.
  if (channel.life.failure) throw channel.life.failure;
  if (plaintext) {
    const isNewest = record.recordSequence > channel.replayWindow.newestSequence;
    if (isNewest && !isHandshaking(channel)) channel.userTransport.onNewestRecord?.();
    markSeen(channel.replayWindow, record.recordSequence);
  } else {
    if (++channel.arrivals.badRecords >= MAX_FORGERIES) tooManyForgeries();
  }
  return plaintext;
}

function keepEarlyRecord(channel: DatagramChannel, record: WireRecord): void {
  if (!channel.reassembly.earlyRecord.length && hasRoomFor(channel.reassembly, record.raw.length)) {
    channel.reassembly.earlyRecord = concat(record.raw);
  }
}

export function keepData(channel: DatagramChannel, content: Uint8Array): void {
  if (channel.arrivals.unreadData.length < 64) channel.arrivals.unreadData.push(content);
}

function tooManyForgeries(): never {
  fail(ERR_SSL_INVALID_MAC, ALERT_BAD_RECORD_MAC);
}
