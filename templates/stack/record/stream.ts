import { ERR_SSL_INVALID_MAC, ERR_SSL_INVALID_RECORD } from "../config/codes.js";
import { IN_CONTENT_LENGTH } from "../config/constants.js";
import { type Channel, receive, transmit } from "../core/channel.js";
import { fail, protocolVersion, unexpectedMessage } from "../core/errors.js";
import { concat, toNumber, uint } from "../wire/bytes.js";
import {
  ALERT_BAD_RECORD_MAC,
  ALERT_RECORD_OVERFLOW,
  ALERT_UNEXPECTED_MESSAGE,
  CONTENT_ALERT,
  CONTENT_APPLICATION_DATA,
  CONTENT_CHANGE_CIPHER_SPEC,
  TLS_1_2,
} from "../wire/protocol.js";
import { receiveAlert } from "./alerts.js";
import {
  type Epoch,
  expansion,
  nextSequence,
  type Outgoing,
  type Plaintext,
  protect,
  unprotect,
} from "./protection.js";

const HEADER_LENGTH = 5;
/** A peer that sends more records than this in a row without getting anywhere is wasting our time. */
export const MAX_IDLE_RECORDS = 32;

export interface ByteQueue {
  rest: Uint8Array;
}

/** Takes exactly `length` bytes, in linear time however small the pieces from `refill` are. */
export async function take(queue: ByteQueue, length: number, refill: () => Promise<Uint8Array>): Promise<Uint8Array> {
  let bytes = queue.rest.subarray(0, length);
  queue.rest = queue.rest.subarray(length);
  let filled = bytes.length;
  if (filled < length) bytes = concat(bytes, new Uint8Array(length - filled));
  while (filled < length) {
    const piece = await refill();
    bytes.set(piece.subarray(0, length - filled), filled);
    queue.rest = piece.subarray(length - filled);
    filled += piece.length;
  }
  return bytes;
}

export async function sendStream(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  let batch: Uint8Array[] = [];
  for (const { epoch, contentType, content } of records) {
    for (let offset = 0; offset < content.length; offset += channel.maxContentLength) {
      // Short records travel together; a long write leaves piece by piece, so that backpressure holds.
      if (offset) {
        await transmit(channel, concat(...batch));
        batch = [];
      }
      batch.push(await sealRecord(epoch, contentType, content.subarray(offset, offset + channel.maxContentLength)));
    }
  }
  if (batch.length) await transmit(channel, concat(...batch));
}

async function sealRecord(epoch: Epoch, contentType: number, content: Uint8Array): Promise<Uint8Array> {
  const typeAndVersion = concat([contentType], uint(2, TLS_1_2));
  const body = epoch.trafficKeys
    ? await protect(epoch.trafficKeys, uint(8, nextSequence(epoch)), typeAndVersion, content)
    : content;
  return concat(typeAndVersion, uint(2, body.length), body);
}

async function openRecord(channel: Channel): Promise<Plaintext> {
  const refill = (): Promise<Uint8Array> => receive(channel);
  const epoch = channel.reading;
  const header = await take(channel.recordBytes, HEADER_LENGTH, refill);
  const contentType = header[0];
  const length = toNumber(header.subarray(3));
  if (contentType < CONTENT_CHANGE_CIPHER_SPEC || contentType > CONTENT_APPLICATION_DATA) {
    fail(ERR_SSL_INVALID_RECORD, ALERT_UNEXPECTED_MESSAGE, "the peer does not speak TLS");
  }
  // Hellos come with any minor version (RFC 5246, E.1). Later the tag covers it.
  if (header[1] !== TLS_1_2 >> 8) protocolVersion();
  if (length > IN_CONTENT_LENGTH + expansion(epoch)) {
    fail(ERR_SSL_INVALID_RECORD, ALERT_RECORD_OVERFLOW, `a record of ${length} bytes is too long`);
  }
  const body = await take(channel.recordBytes, length, refill);
  const content = epoch.trafficKeys
    ? await unprotect(epoch.trafficKeys, uint(8, nextSequence(epoch)), header.subarray(0, 3), body)
    : body;
  return { contentType, content: content ?? fail(ERR_SSL_INVALID_MAC, ALERT_BAD_RECORD_MAC) };
}

/** The next record that carries something. An alert comes out only if it is close_notify. */
export async function readStreamRecord(channel: Channel): Promise<Plaintext> {
  for (let count = 0; count < MAX_IDLE_RECORDS; count++) {
    const record = await openRecord(channel);
    if (record.contentType === CONTENT_ALERT) {
      receiveAlert(channel, record.content);
      if (channel.isEnded) return record;
    } else if (record.content.length) {
      return record;
    } else if (record.contentType !== CONTENT_APPLICATION_DATA || !channel.isEstablished) {
      unexpectedMessage("a record is empty");
    }
  }
  unexpectedMessage("too many empty records or warnings in a row");
}
