// What the records of DTLS 1.3 lead to, and how their keys change.

import { concat } from "../../base/bytes.js";
import { decodeError, unexpectedMessage } from "../../base/errors.js";
import { CONTENT_ACK, CONTENT_ALERT, CONTENT_APPLICATION_DATA, CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { HAS_BUFFERING, HAS_CONTEXT_SERIALIZATION, HAS_SERVER, IN_CONTENT_LENGTH } from "../../config/constants.js";
import { receiveAlert } from "../link/alerts.js";
import { isHandshaking } from "../link/life.js";
import { HANDSHAKE_EPOCH, startReading, type TrafficKeys } from "../protection/epochs.js";
import { addReceipt } from "./acks.js";
import { awaitRestOfAnswer, repeatFlight, transmitFlight } from "./flights.js";
import { MESSAGE_HEADER_LENGTH, parseFragment } from "./fragments.js";
import { type AdmittedRecord, admitUnified, createIntake } from "./intakes.js";
import { receiveAck, sendOwed } from "./post-handshake.js";
import { endProbation } from "./probation.js";
import { addFragment, clearBuffers, takeAssembled } from "./reassembly.js";
import { keepData } from "./receiving.js";
import type { DatagramChannel, WireRecord } from "./state.js";
import { isUnified } from "./unified.js";

/** Is given each message that comes after the handshake, with its header. */
export type MessageListener = (message: Uint8Array) => Promise<void>;

/** No message may follow one after which the keys change (RFC 8446, 5.1). What came in the clear is only forgotten. */
export function checkNothingAhead(channel: DatagramChannel): void {
  if (channel.epochs.reading.trafficKeys && channel.reassembly.assemblies.length)
    unexpectedMessage("a handshake message follows a key change under the old keys");
}

/** Reads with `keys` from now on. Those that were in use still open what the peer has sent before, or repeats. */
export function readDatagramsWith(channel: DatagramChannel, keys: TrafficKeys): void {
  const { arrivals, reassembly, epochs } = channel;
  checkNothingAhead(channel);
  if (isHandshaking(channel)) {
    if (HAS_BUFFERING) arrivals.unread = concat(reassembly.earlyRecord, arrivals.unread);
    clearBuffers(reassembly);
  }
  if (!channel.settings.isServer && !arrivals.intakes) {
    addReceipt(channel, { epochNumber: 0, recordSequence: reassembly.latestRecord, lastMessage: 0 });
    awaitRestOfAnswer(channel);
  }
  startReading(epochs, keys);
  arrivals.intakes = [createIntake(epochs.reading), ...(arrivals.intakes ?? [])].slice(0, 2);
}

/** A client that lacks our ServerHello, or rejects it, has no keys. Its first protected record ends that excuse. */
function processClearRecord(channel: DatagramChannel, record: WireRecord): void {
  if (!isHandshaking(channel) || record.epochNumber || channel.arrivals.intakes?.[0].formerUntil) return;
  if (record.raw[0] === CONTENT_ALERT && record.body.length === 2) receiveAlert(channel, record.body);
  const fragment = record.raw[0] === CONTENT_HANDSHAKE ? parseFragment(record.body) : undefined;
  if (fragment?.messageSequence === channel.flight.answeredSequence && !fragment.fragmentOffset) repeatFlight(channel);
}

export async function processRecord13(channel: DatagramChannel, wire: WireRecord): Promise<void> {
  if (!isUnified(wire.raw)) {
    if (channel.settings.isServer) processClearRecord(channel, wire);
    return;
  }
  const record = await admitUnified(channel, wire);
  if (!record || record.content.length > IN_CONTENT_LENGTH) return;
  const { contentType, content } = record;
  const wasHeldBack = HAS_SERVER && endProbation(channel.peerPath);
  if (contentType === CONTENT_APPLICATION_DATA) {
    if (record.epochNumber === HANDSHAKE_EPOCH) unexpectedMessage("data came under the keys of the handshake");
    keepData(channel, content);
  }
  if (contentType === CONTENT_ALERT) {
    if (content.length !== 2) decodeError("an alert is not two bytes long");
    receiveAlert(channel, content);
  }
  if (contentType === CONTENT_HANDSHAKE) fileFragments(channel, record);
  if (contentType === CONTENT_ACK) {
    await receiveAck(channel, content, record.epochNumber);
    if (wasHeldBack) transmitFlight(channel);
    else repeatFlight(channel);
  }
}

function fileFragments(channel: DatagramChannel, { content, epochNumber, recordSequence }: AdmittedRecord): void {
  const reassembly = channel.reassembly;
  let isKept = true;
  let lastMessage = 0;
  for (let rest = content; rest.length; ) {
    const fragment = parseFragment(rest) ?? decodeError("a handshake fragment is malformed");
    rest = rest.subarray(MESSAGE_HEADER_LENGTH + fragment.payload.length);
    lastMessage = Math.max(lastMessage, fragment.messageSequence);
    if (fragment.messageSequence >= reassembly.receiveSequence) {
      if (epochNumber !== channel.epochs.reading.epochNumber)
        unexpectedMessage("a handshake message follows a key change under the old keys");
      if (isHandshaking(channel)) awaitRestOfAnswer(channel);
      isKept = addFragment(reassembly, fragment, channel.settings) && isKept;
    }
  }
  // A server that repeats its flight lacks ours, which acknowledges it.
  if (!channel.settings.isServer && !isHandshaking(channel) && epochNumber === HANDSHAKE_EPOCH) repeatFlight(channel);
  else if (isKept) addReceipt(channel, { epochNumber, recordSequence, lastMessage });
}

/** On an open connection, after each record: hands on the messages that are whole, and sends what is due. */
export async function settlePostHandshake(channel: DatagramChannel, onMessage: MessageListener): Promise<void> {
  const arrivals = channel.arrivals;
  for (let message = takeAssembled(channel.reassembly); message; message = takeAssembled(channel.reassembly)) {
    if (HAS_CONTEXT_SERIALIZATION) arrivals.digestion = onMessage(message);
    await (arrivals.digestion ?? onMessage(message));
    arrivals.digestion = undefined;
  }
  sendOwed(channel, false);
}
