import { numberAt, uint } from "../../base/bytes.js";
import { fail, recordOverflow, unexpectedMessage } from "../../base/errors.js";
import {
  ALERT_BAD_RECORD_MAC,
  ALERT_UNEXPECTED_MESSAGE,
  CONTENT_ALERT,
  CONTENT_APPLICATION_DATA,
  CONTENT_CHANGE_CIPHER_SPEC,
  STREAM_HEADER_LENGTH,
  TLS_1_2,
  TLS_1_3,
} from "../../base/protocol.js";
import { ERR_SSL_INVALID_MAC, ERR_SSL_INVALID_RECORD } from "../../config/codes.js";
import {
  BACKEND,
  HAS_CBC,
  HAS_CLIENT,
  HAS_RECORD_SIZE_LIMIT,
  HAS_SERVER,
  HAS_TLS13,
  IN_CONTENT_LENGTH,
} from "../../config/constants.js";
import { usesCbc } from "../../crypto/cbc-hmac.js";
import { receiveAlert } from "../link/alerts.js";
import { receive } from "../link/io.js";
import { isEnded, isHandshaking } from "../link/life.js";
import { MAX_CBC_EXPANSION } from "../protection/cbc.js";
import { nextSequence, type Plaintext } from "../protection/epochs.js";
import { checkSize } from "../protection/size-limit.js";
import { COUNTER_LENGTH, unprotect } from "../protection/tls12.js";
import { take, takeAtOnce } from "./queue.js";
import type { StreamChannel } from "./state.js";
import { openRecord13 } from "./tls13.js";

/** The most that protection may add to a record. */
const MAX_EXPANSION = 256;
/** A peer that sends more records than this in a row without getting anywhere is wasting our time. */
export const MAX_IDLE_RECORDS = 32;
/** Empty records and warnings have that limit each, and this one together. */
const MAX_MIXED_RECORDS = 36;

/** The next record; undefined for one that is to be ignored. */
async function openRecord(channel: StreamChannel): Promise<Plaintext | undefined> {
  const refill = (): Promise<Uint8Array> => receive(channel);
  const epoch = channel.epochs.reading;
  const keys = epoch.trafficKeys;
  const queue = channel.stream.recordBytes;
  if (BACKEND === "node" && !queue.rest.length) queue.rest = await refill();
  const header = takeAtOnce(queue, STREAM_HEADER_LENGTH) ?? (await take(queue, STREAM_HEADER_LENGTH, refill));
  const contentType = header[0];
  const length = numberAt(header, 3, 2);
  // Hellos come with any minor version (RFC 5246, E.1). Later the tag covers it.
  if (
    contentType < CONTENT_CHANGE_CIPHER_SPEC ||
    contentType > CONTENT_APPLICATION_DATA ||
    header[1] !== TLS_1_2 >> 8
  ) {
    fail(ERR_SSL_INVALID_RECORD, ALERT_UNEXPECTED_MESSAGE, "the peer does not speak TLS");
  }
  const maxExpansion = HAS_CBC && keys && usesCbc(keys.suite) ? MAX_CBC_EXPANSION : MAX_EXPANSION;
  if (length > IN_CONTENT_LENGTH + maxExpansion) recordOverflow();
  const body = takeAtOnce(queue, length) ?? (await take(queue, length, refill));
  if (
    channel.stream.skipsChangeCipherSpec &&
    contentType === CONTENT_CHANGE_CIPHER_SPEC &&
    length === 1 &&
    body[0] === 1
  )
    return undefined;
  const skipsEarlyData = HAS_SERVER && HAS_TLS13 && channel.stream.earlyDataAllowance > 0;
  if (!keys) {
    if (HAS_CLIENT) channel.stream.hasHeardPeer = true;
    if (skipsEarlyData && contentType === CONTENT_APPLICATION_DATA) return skipEarlyData(channel, length);
    return { contentType, content: body };
  }
  if (keys.suite.version === TLS_1_3) {
    // A client that rejects ServerHello has no keys for its alert.
    if (channel.settings.isServer && contentType === CONTENT_ALERT && isHandshaking(channel))
      return { contentType, content: body };
    if (contentType !== CONTENT_APPLICATION_DATA) unexpectedMessage("a record is not protected");
    const record = await openRecord13(channel, epoch, keys, header, body);
    if (!record) return skipsEarlyData ? skipEarlyData(channel, length) : badRecordMac();
    if (channel.settings.isServer) channel.stream.earlyDataAllowance = 0;
    return record;
  }
  const counter = uint(COUNTER_LENGTH, nextSequence(epoch));
  const content = await unprotect(keys, counter, [counter, [contentType, header[1], header[2]]], body);
  if (HAS_RECORD_SIZE_LIMIT && content) checkSize(epoch, content.length);
  return { contentType, content: content ?? badRecordMac() };
}

function skipEarlyData(channel: StreamChannel, length: number): undefined {
  channel.stream.earlyDataAllowance -= STREAM_HEADER_LENGTH + length;
  if (channel.stream.earlyDataAllowance <= 0) unexpectedMessage("too much early data");
  return undefined;
}

function badRecordMac(): never {
  fail(ERR_SSL_INVALID_MAC, ALERT_BAD_RECORD_MAC);
}

/**
 * The next record that carries something. An alert comes out only if it is close_notify.
 * {@if HAS_RENEGOTIATION: So does one that calls a renegotiation off.}
 */
export async function readStreamRecord(channel: StreamChannel): Promise<Plaintext> {
  let empties = 0;
  let warnings = 0;
  while (empties <= MAX_IDLE_RECORDS && warnings <= MAX_IDLE_RECORDS && empties + warnings <= MAX_MIXED_RECORDS) {
    const allowance = channel.stream.earlyDataAllowance;
    const record = await openRecord(channel);
    if (!record) {
      // {@if HAS_SERVER && HAS_TLS13: Early data has a limit of its own.}
      if (!HAS_SERVER || allowance === channel.stream.earlyDataAllowance) empties++;
    } else if (record.content.length > IN_CONTENT_LENGTH) {
      recordOverflow();
    } else if (record.contentType === CONTENT_ALERT) {
      receiveAlert(channel, record.content);
      if (isEnded(channel) || channel.rehandshake?.isCalledOff) return record;
      warnings++;
    } else if (record.content.length) {
      return record;
    } else {
      if (record.contentType !== CONTENT_APPLICATION_DATA || isHandshaking(channel))
        unexpectedMessage("a record is empty");
      empties++;
    }
  }
  unexpectedMessage("too many records without content");
}
