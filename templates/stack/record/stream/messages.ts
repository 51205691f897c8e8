import { concat, numberAt } from "../../base/bytes.js";
import { decodeError, illegalParameter, unexpectedMessage } from "../../base/errors.js";
import { CONTENT_CHANGE_CIPHER_SPEC, CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { MAX_HANDSHAKE_LENGTH, READ_AHEAD } from "../../config/constants.js";
import { awaitRecord } from "../link/turns.js";
import { type Plaintext, startReading, type TrafficKeys } from "../protection/epochs.js";
import { take } from "./queue.js";
import { readStreamRecord } from "./receiving.js";
import type { StreamChannel } from "./state.js";

export const STREAM_MESSAGE_HEADER_LENGTH = 4;

async function readHandshakeRecord(channel: StreamChannel): Promise<Plaintext> {
  if (channel.rehandshake) return (await awaitRecord(channel.rehandshake)) as Plaintext;
  return readStreamRecord(channel);
}

function takeMessageBytes(channel: StreamChannel, length: number): Promise<Uint8Array> {
  return take(channel.stream.messageBytes, length, async () => {
    const record = await readHandshakeRecord(channel);
    if (record.contentType !== CONTENT_HANDSHAKE) unexpectedMessage("a handshake message was due");
    return record.content;
  });
}

/** The next handshake message with its header. It may span records, or share one. */
export async function readStreamMessage(channel: StreamChannel): Promise<Uint8Array> {
  const header = await takeMessageBytes(channel, STREAM_MESSAGE_HEADER_LENGTH);
  const length = numberAt(header, 1, 3);
  if (length > MAX_HANDSHAKE_LENGTH) illegalParameter(`a handshake message of ${length} bytes is too long`);
  return concat(header, await takeMessageBytes(channel, length));
}

export function hasMessageBytes(channel: StreamChannel): boolean {
  return channel.stream.messageBytes.rest.length > 0;
}

/** Hands `readStreamMessage` the record with which the next message starts. */
export function beginMessage(channel: StreamChannel, record: Plaintext): void {
  if (record.contentType !== CONTENT_HANDSHAKE) unexpectedMessage();
  channel.stream.messageBytes.rest = record.content;
}

/** No handshake bytes may follow a message after which the keys change, or which waits for an answer (RFC 8446, 5.1). */
export function checkRecordEnd(channel: StreamChannel): void {
  if (hasMessageBytes(channel)) unexpectedMessage("handshake data straddles a key change or a flight");
}

export function readStreamWith(channel: StreamChannel, keys: TrafficKeys): void {
  checkRecordEnd(channel);
  if (READ_AHEAD) channel.stream.openings = undefined;
  startReading(channel.epochs, keys);
}

/** Reads ChangeCipherSpec. If a handshake message comes first, it gives the header of that instead. */
export async function readStreamChangeCipherSpec(channel: StreamChannel): Promise<Uint8Array | undefined> {
  if (!hasMessageBytes(channel)) {
    const record = await readHandshakeRecord(channel);
    if (record.contentType === CONTENT_CHANGE_CIPHER_SPEC) {
      if (record.content.length !== 1 || record.content[0] !== 1) decodeError("ChangeCipherSpec is malformed");
      return undefined;
    }
    beginMessage(channel, record);
  }
  return takeMessageBytes(channel, STREAM_MESSAGE_HEADER_LENGTH);
}
