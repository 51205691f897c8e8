// Which protected records of DTLS 1.3 are let in.

import { recordOverflow } from "../../base/errors.js";
import { UPDATE_REQUESTED } from "../../base/protocol.js";
import { TRACE_INFO, trace } from "../../base/trace.js";
import { HAS_BADMAC_LIMIT, HAS_BUFFERING, HAS_CID, HAS_RECORD_SIZE_LIMIT, HAS_SERVER } from "../../config/constants.js";
import { isInStep } from "../link/io.js";
import { isHandshaking } from "../link/life.js";
import { type Epoch, HANDSHAKE_EPOCH, type TrafficKeys } from "../protection/epochs.js";
import { checkSize } from "../protection/size-limit.js";
import { MAX_INNER_PLAINTEXT_LENGTH } from "./connection-id.js";
import { oweDatagramKeyUpdate } from "./post-handshake.js";
import { keepEarlyRecord, MAX_FORGERIES, passOverCid, tooManyForgeries } from "./receiving.js";
import { firstRecord, hasExpectedCid } from "./records.js";
import { createReplayWindow, isReplay, markSeen } from "./replay.js";
import type { DatagramChannel, DatagramSettings, Intake, WireRecord } from "./state.js";
import { EPOCH_BITS, isUnified, LENGTH_BIT, type OpenedRecord, openUnified } from "./unified.js";

/** Twice the longest life of a segment, in milliseconds (RFC 9147, 5.8.1). */
const FORMER_EPOCH_LIFETIME = 240_000;
/** For a tag of eight bytes (RFC 9147, B.3). */
const MAX_SHORT_TAG_FORGERIES = 2 ** 7;

export interface AdmittedRecord extends OpenedRecord {
  readonly epochNumber: number;
}

export function createIntake(intakeEpoch: Epoch): Intake {
  return { intakeEpoch, seenRecords: createReplayWindow(), forgeries: 0 };
}

function forgeryLimit(settings: DatagramSettings, { intakeEpoch }: Intake): number {
  const hasShortTag = (intakeEpoch.trafficKeys as TrafficKeys).suite.tagLength < 16;
  return hasShortTag && !settings.maxBadRecords ? MAX_SHORT_TAG_FORGERIES : MAX_FORGERIES;
}

/** A client may sleep before it hears our ACK of its Finished, and can send no KeyUpdate until it has. */
function mayRepeatFinished(channel: DatagramChannel, { intakeEpoch }: Intake): boolean {
  return channel.settings.isServer && intakeEpoch.epochNumber === HANDSHAKE_EPOCH;
}

/** The epoch with the two bits that the record shows, if it is still read. */
function intakeFor(channel: DatagramChannel, record: WireRecord): Intake | undefined {
  const intakes = channel.arrivals.intakes;
  const hasExpired = (): boolean => channel.settings.clock() > (intakes?.[0].formerUntil ?? Infinity);
  return intakes?.find(
    (intake, isFormer) =>
      (intake.intakeEpoch.epochNumber & EPOCH_BITS) === record.epochNumber &&
      !(
        isFormer &&
        ((hasExpired() && !mayRepeatFinished(channel, intake)) ||
          intake.forgeries >= forgeryLimit(channel.settings, intake))
      ),
  );
}

/** Whether the peer has not been heard in a later epoch. */
function isInUse({ arrivals: { intakes } }: DatagramChannel, intake: Intake): boolean {
  return intake === intakes?.[0] || !intakes?.[0].formerUntil;
}

/** RFC 9147, 4.5.3. Half way to the limit of a key, the peer is asked for a new one. */
function countForgery(channel: DatagramChannel, intake: Intake): void {
  const settings = channel.settings;
  const limit = forgeryLimit(settings, intake);
  trace(settings, TRACE_INFO, "dropping a record that is not authentic");
  if (HAS_BADMAC_LIMIT && ++channel.arrivals.badRecords >= (settings.maxBadRecords || Infinity)) tooManyForgeries();
  intake.forgeries++;
  if (intake.intakeEpoch !== channel.epochs.reading) return;
  if (intake.forgeries >= limit) tooManyForgeries();
  if (intake.forgeries === limit / 2) oweDatagramKeyUpdate(channel, UPDATE_REQUESTED);
}

/** The content of a valid record. Others are dropped in silence (RFC 9147, 4.5.2). */
export async function admitUnified(channel: DatagramChannel, record: WireRecord): Promise<AdmittedRecord | undefined> {
  const settings = channel.settings;
  const intake = intakeFor(channel, record);
  if (!intake) {
    // Without its length, it could not be put in front of other records later.
    if (HAS_BUFFERING && isHandshaking(channel) && record.epochNumber >= HANDSHAKE_EPOCH && record.raw[0] & LENGTH_BIT)
      keepEarlyRecord(channel, record);
    return undefined;
  }
  if (HAS_CID && !hasExpectedCid(channel, record)) return passOverCid(settings);
  const opened = await openUnified(intake, record);
  // If the connection has ended meanwhile, its keys may be wiped, and its replay window must not move.
  if (channel.life.failure) throw channel.life.failure;
  if (!opened) {
    countForgery(channel, intake);
    return undefined;
  }
  const innerLength = record.body.length - (intake.intakeEpoch.trafficKeys as TrafficKeys).suite.tagLength;
  if (innerLength > MAX_INNER_PLAINTEXT_LENGTH + 1) recordOverflow();
  if (HAS_RECORD_SIZE_LIMIT) checkSize(intake.intakeEpoch, innerLength);
  // This comes after the opening, so that the time taken does not give the number away (4.5.1).
  const { intakeEpoch, seenRecords } = intake;
  if (!isReplay(seenRecords, opened.recordSequence)) {
    const isNewest = isInUse(channel, intake) && opened.recordSequence >= seenRecords.newestSequence;
    if ((HAS_SERVER || HAS_CID) && isNewest && !isHandshaking(channel) && isInStep(channel))
      channel.userTransport.onNewestRecord?.();
    markSeen(seenRecords, opened.recordSequence);
    intake.formerUntil ??= settings.clock() + FORMER_EPOCH_LIFETIME;
  } else if (settings.dropsReplays) {
    trace(settings, TRACE_INFO, `dropping old record ${opened.recordSequence} of epoch ${intakeEpoch.epochNumber}`);
    return undefined;
  }
  return { ...opened, epochNumber: intakeEpoch.epochNumber };
}

/** Whether the first record of `datagram` is authentic, was not seen before, and is not of an epoch that the peer has left. Changes no state. */
export async function checkUnified(channel: DatagramChannel, datagram: Uint8Array): Promise<boolean> {
  const record = isUnified(datagram) ? firstRecord(channel, datagram) : undefined;
  const intake = record && intakeFor(channel, record);
  if (!record || !intake || !isInUse(channel, intake) || (HAS_CID && !hasExpectedCid(channel, record))) return false;
  const opened = await openUnified(intake, record);
  return !!opened && !channel.life.failure && !isReplay(intake.seenRecords, opened.recordSequence);
}
