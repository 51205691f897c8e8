import { unexpectedMessage } from "../core/errors.js";
import { frameDatagramMessage, MESSAGE_HEADER_LENGTH, startFlight } from "../dtls/flights.js";
import { readDatagramChangeCipherSpec, readDatagramMessage } from "../dtls/messages.js";
import type { TrafficKeys } from "../record/protection.js";
import { concat } from "../wire/bytes.js";
import { CONTENT_CHANGE_CIPHER_SPEC, CONTENT_HANDSHAKE } from "../wire/protocol.js";
import { createReader, type Reader } from "../wire/reader.js";
import type { Handshake } from "./state.js";

/** Adds a message to the flight and to the transcript. */
export function queueMessage(handshake: Handshake, type: number, ...fields: ArrayLike<number>[]): void {
  const channel = handshake.channel;
  const content = frameDatagramMessage(type, channel.sendSequence++, concat(...fields));
  handshake.transcript = concat(handshake.transcript, content);
  handshake.queued.push({ epoch: channel.writing, contentType: CONTENT_HANDSHAKE, content });
}

export function queueChangeCipherSpec(handshake: Handshake): void {
  const channel = handshake.channel;
  handshake.queued.push({ epoch: channel.writing, contentType: CONTENT_CHANGE_CIPHER_SPEC, content: concat([1]) });
}

export function sendFlight(handshake: Handshake): void {
  const flight = handshake.queued.splice(0);
  startFlight(handshake.channel, flight);
}

async function takeMessage(handshake: Handshake, type: number, isOptional: boolean): Promise<Reader | undefined> {
  const channel = handshake.channel;
  const message = handshake.peeked ?? (await readDatagramMessage(channel));
  if (message[0] !== type) {
    if (!isOptional) unexpectedMessage();
    handshake.peeked = message;
    return undefined;
  }
  handshake.peeked = undefined;
  handshake.transcript = concat(handshake.transcript, message);
  return createReader(message.subarray(MESSAGE_HEADER_LENGTH));
}

/** Reads the next message if it has this type, and leaves it otherwise. */
export function readOptionalMessage(handshake: Handshake, type: number): Promise<Reader | undefined> {
  return takeMessage(handshake, type, true);
}

export function readMessage(handshake: Handshake, type: number): Promise<Reader> {
  return takeMessage(handshake, type, false) as Promise<Reader>;
}

export async function readChangeCipherSpec(handshake: Handshake, trafficKeys: TrafficKeys): Promise<void> {
  const channel = handshake.channel;
  await readDatagramChangeCipherSpec(channel);
  channel.reading = { sequence: 0, trafficKeys };
}
