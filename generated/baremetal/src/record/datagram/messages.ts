import { concat, EMPTY } from "../../base/bytes.js";
import {
  CLIENT_HELLO,
  CLIENT_KEY_EXCHANGE,
  CONTENT_ALERT,
  CONTENT_APPLICATION_DATA,
  CONTENT_CHANGE_CIPHER_SPEC,
  CONTENT_HANDSHAKE,
  FINISHED,
  HELLO_VERIFY_REQUEST,
  SERVER_HELLO,
} from "../../base/protocol.js";
import { declineRenegotiation, receiveAlert } from "../link/alerts.js";
import { receive } from "../link/io.js";
import { isHandshaking } from "../link/life.js";
import { type Outgoing, skipTo, startReading, type TrafficKeys } from "../protection/epochs.js";
import { repeatFlight, startFlight } from "./flights.js";
import { frameDatagramMessage, MESSAGE_HEADER_LENGTH, parseFragment } from "./fragments.js";
import { addFragment, clearBuffers, takeAssembled } from "./reassembly.js";
import { admitRecord, keepData } from "./receiving.js";
import { firstRecord } from "./records.js";
import type { DatagramChannel } from "./state.js";

/** Sends a flight of the handshake. */
export function sendDatagramFlight(channel: DatagramChannel, records: readonly Outgoing[]): void {
  const reassembly = channel.reassembly;
  // The peer cannot have sent any part of its answer yet.
  clearBuffers(reassembly);
  reassembly.sawChangeCipherSpec = false;
  startFlight(channel, records, reassembly.receiveSequence - 1);
}

/** Begins a server's handshake with the datagram that has passed screening, and continues from its sequence numbers. */
export function beginWithHello(
  channel: DatagramChannel,
  datagram: Uint8Array,
  recordSequence: number,
  messageSequence: number,
): void {
  channel.arrivals.unread = datagram;
  channel.reassembly.receiveSequence = messageSequence;
  skipTo(channel.epochs.writing, recordSequence);
  // An empty flight sets the deadline for the rest of the hello.
  sendDatagramFlight(channel, []);
}

/**
 * Takes one record from the network, and files what it holds. `dueType` is that of the message that the handshake waits
 * for. The result is a message that cannot be filed, since it takes the place of the one before.
 */
export async function processRecord(channel: DatagramChannel, dueType?: number): Promise<Uint8Array | undefined> {
  const arrivals = channel.arrivals;
  if (!arrivals.unread.length) {
    arrivals.unread = await receive(channel);
    arrivals.isAnswered = false;
  }
  const record = firstRecord(channel, arrivals.unread);
  // Even an empty view would keep its datagram in memory.
  arrivals.unread =
    record && record.raw.length < arrivals.unread.length ? arrivals.unread.subarray(record.raw.length) : EMPTY;
  const plaintext = record && admitRecord(channel, record);
  if (!plaintext || plaintext.content.length > 2048) return undefined;
  const { contentType, content } = plaintext;
  if (contentType === CONTENT_APPLICATION_DATA && record.epochNumber) {
    // Data that overtook Finished waits until that is verified.
    keepData(channel, content);
  }
  if (contentType === CONTENT_ALERT && content.length === 2) receiveAlert(channel, content);
  if (contentType === CONTENT_CHANGE_CIPHER_SPEC && content.length === 1 && content[0] === 1) {
    channel.reassembly.sawChangeCipherSpec = true;
  }
  return await (contentType === CONTENT_HANDSHAKE
    ? processFragments(channel, content, record.recordSequence, dueType)
    : undefined);
}

/** Whether a message cannot have this place in the handshake, but may well have had it in an earlier one. */
function isLeftOver(messageType: number, isDue: boolean, dueType: number | undefined): boolean {
  if (messageType === SERVER_HELLO) return false;
  // These only ever start a handshake. In the middle of one, HelloRequest is to be ignored too (RFC 5246, 7.4.1.1).
  if (messageType <= HELLO_VERIFY_REQUEST) return !isDue || messageType !== dueType;
  const awaitsHello = dueType === HELLO_VERIFY_REQUEST || dueType === CLIENT_HELLO;
  return isDue && awaitsHello && messageType <= CLIENT_KEY_EXCHANGE;
}

async function processFragments(
  channel: DatagramChannel,
  content: Uint8Array,
  recordSequence: number,
  dueType: number | undefined,
): Promise<Uint8Array | undefined> {
  const { arrivals, reassembly } = channel;
  for (let rest = content; ; ) {
    const fragment = parseFragment(rest);
    if (!fragment) return undefined;
    rest = rest.subarray(MESSAGE_HEADER_LENGTH + fragment.payload.length);
    const { messageType, messageSequence } = fragment;
    const isRepeat = messageSequence === channel.flight.answeredSequence;
    if (isHandshaking(channel) && messageSequence >= reassembly.receiveSequence) {
      reassembly.latestRecord = recordSequence;
      if (!isLeftOver(messageType, messageSequence === reassembly.receiveSequence, dueType))
        addFragment(reassembly, fragment);
    } else if (isHandshaking(channel) && messageType === HELLO_VERIFY_REQUEST) {
      // A stateless server may number every request alike. Its record has the number of the hello that it answers
      // (RFC 6347, 4.2.1), so one that answers our present flight takes the place of the request before it.
      const isWhole = fragment.payload.length === fragment.messageLength;
      if (
        messageType === dueType &&
        isRepeat &&
        isWhole &&
        recordSequence >= channel.flight.flightStart &&
        recordSequence < channel.epochs.writing.sequence
      ) {
        return frameDatagramMessage(messageType, messageSequence, fragment.payload);
      }
    } else if (!fragment.fragmentOffset && !arrivals.isAnswered) {
      const asksToRenegotiate = !isHandshaking(channel) && messageType !== FINISHED;
      arrivals.isAnswered = asksToRenegotiate || isRepeat;
      if (asksToRenegotiate) await declineRenegotiation(channel, messageType);
      else if (isRepeat) repeatFlight(channel);
    }
  }
}

/** The next handshake message in order, with its header. */
export async function readDatagramMessage(channel: DatagramChannel, dueType: number): Promise<Uint8Array> {
  for (;;) {
    const message = takeAssembled(channel.reassembly) ?? (await processRecord(channel, dueType));
    if (message) return message;
  }
}

/** Waits for ChangeCipherSpec, and reads with `keys` from then on. */
export async function readDatagramChangeCipherSpec(channel: DatagramChannel, keys: TrafficKeys): Promise<void> {
  const { arrivals, reassembly } = channel;
  while (!reassembly.sawChangeCipherSpec) await processRecord(channel);
  arrivals.unread = concat(reassembly.earlyRecord, arrivals.unread);
  // What came in the clear must not pass for a message under the new keys.
  clearBuffers(reassembly);
  startReading(channel.epochs, keys);
}
