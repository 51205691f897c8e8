import { concat } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { ALERT_BAD_RECORD_MAC } from "../../base/protocol.js";
import { TRACE_INFO, trace } from "../../base/trace.js";
import { ERR_SSL_INVALID_MAC, ERR_SSL_UNEXPECTED_CID } from "../../config/codes.js";
import {
  HAS_BUFFERING,
  HAS_CID,
  HAS_RECORD_SIZE_LIMIT,
  HAS_SERVER,
  HAS_TLS12,
  MAX_UNREAD_DATAGRAMS,
} from "../../config/constants.js";
import { isInStep } from "../link/io.js";
import { isHandshaking } from "../link/life.js";
import type { Plaintext } from "../protection/epochs.js";
import { checkSize, typeLength } from "../protection/size-limit.js";
import { hasRoomFor } from "./reassembly.js";
import { firstRecord, hasExpectedCid, openDatagramRecord } from "./records.js";
import { isReplay, markSeen } from "./replay.js";
import type { DatagramChannel, DatagramSettings, WireRecord } from "./state.js";

/** Within the integrity limit of each cipher with a full tag (RFC 9325, 4.4, and RFC 9147, 4.5.3). */
export const MAX_FORGERIES = 2 ** 23;

/** The content of a valid record of the current epoch. Others are dropped in silence (RFC 6347, 4.1.2.7). */
export async function admitRecord(channel: DatagramChannel, record: WireRecord): Promise<Plaintext | undefined> {
  const settings = channel.settings;
  const keys = HAS_TLS12 ? channel.epochs.reading.trafficKeys : undefined;
  if (!keys) {
    // Anyone can forge a record in the clear, so its sequence number proves nothing and is not tracked.
    if (!record.epochNumber) return { contentType: record.raw[0], content: record.body };
    if (HAS_BUFFERING && HAS_TLS12) keepEarlyRecord(channel, record);
    return undefined;
  }
  if (
    record.epochNumber !== channel.epochs.reading.epochNumber ||
    (settings.dropsReplays && isReplay(channel.replayWindow, record.recordSequence))
  ) {
    trace(settings, TRACE_INFO, `dropping old record ${record.recordSequence} of epoch ${record.epochNumber}`);
    return undefined;
  }
  if (HAS_CID && !hasExpectedCid(channel, record)) return passOverCid(settings);
  const plaintext = await openDatagramRecord(channel, keys, record);
  // If the connection has ended meanwhile, its keys may be wiped, and its replay window must not move.
  if (channel.life.failure) throw channel.life.failure;
  if (plaintext) {
    if (HAS_RECORD_SIZE_LIMIT)
      checkSize(channel.epochs.reading, plaintext.content.length + typeLength(keys.suite.version));
    const isNewest = record.recordSequence > channel.replayWindow.newestSequence;
    if ((HAS_SERVER || HAS_CID) && isNewest && !isHandshaking(channel) && isInStep(channel))
      channel.userTransport.onNewestRecord?.();
    if (settings.dropsReplays || !isReplay(channel.replayWindow, record.recordSequence))
      markSeen(channel.replayWindow, record.recordSequence);
  } else {
    trace(settings, TRACE_INFO, "dropping a record that is not authentic");
    if (++channel.arrivals.badRecords >= (settings.maxBadRecords || MAX_FORGERIES)) tooManyForgeries();
  }
  return plaintext;
}

export function keepEarlyRecord(channel: DatagramChannel, record: WireRecord): void {
  if (!channel.reassembly.earlyRecord.length && hasRoomFor(channel.reassembly, record.raw.length)) {
    trace(channel.settings, TRACE_INFO, "keeping a record that came before its keys");
    channel.reassembly.earlyRecord = concat(record.raw);
  }
}

export function keepData(channel: DatagramChannel, content: Uint8Array): void {
  if (channel.arrivals.unreadData.length < MAX_UNREAD_DATAGRAMS) channel.arrivals.unreadData.push(content);
  else trace(channel.settings, TRACE_INFO, "dropping data, since too much is unread");
}

export function passOverCid(settings: DatagramSettings): undefined {
  if (!settings.ignoresUnexpectedCid) fail(ERR_SSL_UNEXPECTED_CID);
  trace(settings, TRACE_INFO, "dropping a record with an unexpected connection ID");
  return undefined;
}

export function tooManyForgeries(): never {
  fail(ERR_SSL_INVALID_MAC, ALERT_BAD_RECORD_MAC, "the limit of such records is reached");
}

/** Whether the first record of `datagram` is authentic and was not seen before. Changes no state. */
export async function checkDatagram(channel: DatagramChannel, datagram: Uint8Array): Promise<boolean> {
  const keys = channel.epochs.reading.trafficKeys;
  const record = firstRecord(channel, datagram);
  if (
    !keys ||
    !record ||
    record.epochNumber !== channel.epochs.reading.epochNumber ||
    (HAS_CID && !hasExpectedCid(channel, record))
  )
    return false;
  return (
    !!(await openDatagramRecord(channel, keys, record)) &&
    !channel.life.failure &&
    !isReplay(channel.replayWindow, record.recordSequence)
  );
}
