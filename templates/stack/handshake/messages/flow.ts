import { concat, EMPTY, equal, vector } from "../../base/bytes.js";
import { unexpectedMessage } from "../../base/errors.js";
import { CONTENT_CHANGE_CIPHER_SPEC, CONTENT_HANDSHAKE, HELLO_REQUEST } from "../../base/protocol.js";
import { createReader, type Reader } from "../../base/reader.js";
import { TRACE_STATE, trace } from "../../base/trace.js";
import { HAS_CLIENT, HAS_TLS12, HAS_TLS13 } from "../../config/constants.js";
import { frameDatagramMessage, MESSAGE_HEADER_LENGTH } from "../../record/datagram/fragments.js";
import {
  readDatagramChangeCipherSpec,
  readDatagramMessage,
  sendDatagramFlight,
} from "../../record/datagram/messages.js";
import { sendRecords } from "../../record/link/outbox.js";
import { readsWithNewKeys } from "../../record/link/turns.js";
import type { Outgoing, TrafficKeys } from "../../record/protection/epochs.js";
import {
  readStreamChangeCipherSpec,
  readStreamMessage,
  readStreamWith,
  STREAM_MESSAGE_HEADER_LENGTH,
} from "../../record/stream/messages.js";
import { MAX_IDLE_RECORDS } from "../../record/stream/receiving.js";
import type { Handshake } from "../state/handshake.js";
import { speaks12 } from "../state/settings.js";

/** Adds a message to the flight and to the transcript. */
export function queueMessage(handshake: Handshake, type: number, ...fields: ArrayLike<number>[]): void {
  const content = handshake.settings.isDatagram
    ? frameDatagramMessage(type, handshake.sendSequence++, concat(...fields))
    : concat([type], vector(3, ...fields));
  trace(handshake.settings, TRACE_STATE, `sending handshake message ${type}`);
  handshake.transcript = concat(handshake.transcript, content);
  handshake.queued.push({ epoch: handshake.channel.epochs.writing, contentType: CONTENT_HANDSHAKE, content });
}

/** Writes `bytes` over the end of the message that was just queued. */
export function fillInEnd(handshake: Handshake, bytes: Uint8Array): void {
  handshake.transcript.subarray(-bytes.length).set(bytes);
  (handshake.queued.at(-1) as Outgoing).content.subarray(-bytes.length).set(bytes);
}

export function replaceTranscript(handshake: Handshake, transcript: Uint8Array): void {
  handshake.transcript = transcript;
}

/** Begins the transcript, and numbers our messages on from the peer's (RFC 6347, 4.2.1 and 4.2.2). */
export function beginAfterCookie(handshake: Handshake): void {
  handshake.transcript = EMPTY;
  if (!handshake.previous) handshake.sendSequence = handshake.channel.reassembly.receiveSequence;
}

export function queueChangeCipherSpec(handshake: Handshake): void {
  const epoch = handshake.channel.epochs.writing;
  handshake.queued.push({ epoch, contentType: CONTENT_CHANGE_CIPHER_SPEC, content: concat([1]) });
}

export function sendFlight(handshake: Handshake): void {
  const flight = handshake.queued.splice(0);
  if (handshake.settings.isDatagram) sendDatagramFlight(handshake.channel, flight);
  else sendRecords(handshake.channel, flight);
}

/** A client ignores HelloRequest (RFC 5246, 7.4.1.1), except before Finished, which must follow its keys at once (7.4.9). */
function isIgnored(handshake: Handshake, message: Uint8Array): boolean {
  const settings = handshake.settings;
  if (settings.isServer || !speaks12(settings) || readsWithNewKeys(handshake.channel)) return false;
  // {@if HAS_TLS13: Version 1.3 has no such message, and a HelloRetryRequest settles the version.}
  if (HAS_TLS13 && handshake.channel.stream.skipsChangeCipherSpec) return false;
  return equal(message, concat([HELLO_REQUEST], vector(3))) && handshake.ignoredRequests++ < MAX_IDLE_RECORDS;
}

async function nextStreamMessage(handshake: Handshake): Promise<Uint8Array> {
  const message = await readStreamMessage(handshake.channel);
  if (HAS_CLIENT && HAS_TLS12 && isIgnored(handshake, message)) return nextStreamMessage(handshake);
  return message;
}

async function takeMessage(handshake: Handshake, type: number, isOptional: boolean): Promise<Reader | undefined> {
  const { channel, settings } = handshake;
  const message =
    handshake.peeked ??
    (settings.isDatagram ? await readDatagramMessage(channel, type) : await nextStreamMessage(handshake));
  if (message[0] !== type) {
    if (!isOptional) unexpectedMessage(`handshake message ${type} was due`);
    handshake.peeked = message;
    return undefined;
  }
  trace(settings, TRACE_STATE, `received handshake message ${type}`);
  handshake.peeked = undefined;
  handshake.transcript = concat(handshake.transcript, message);
  return createReader(message.subarray(settings.isDatagram ? MESSAGE_HEADER_LENGTH : STREAM_MESSAGE_HEADER_LENGTH));
}

/** Reads the next message if it has this type, and leaves it otherwise. */
export function readOptionalMessage(handshake: Handshake, type: number): Promise<Reader | undefined> {
  return takeMessage(handshake, type, true);
}

export function readMessage(handshake: Handshake, type: number): Promise<Reader> {
  return takeMessage(handshake, type, false) as Promise<Reader>;
}

/** Reads ChangeCipherSpec, and all that follows with `keys`. */
export async function readChangeCipherSpec(handshake: Handshake, keys: TrafficKeys): Promise<void> {
  const channel = handshake.channel;
  if (handshake.settings.isDatagram) {
    await readDatagramChangeCipherSpec(channel, keys);
  } else {
    for (;;) {
      const header = await readStreamChangeCipherSpec(channel);
      if (!header) break;
      if (!isIgnored(handshake, header)) unexpectedMessage("ChangeCipherSpec was due");
    }
    readStreamWith(channel, keys);
  }
}
