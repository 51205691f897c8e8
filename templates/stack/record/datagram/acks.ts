// The ACKs that we send (RFC 9147, 7).

import { uint, vector } from "../../base/bytes.js";
import { CONTENT_ACK } from "../../base/protocol.js";
import { isHandshaking, startAckTimer, stopAckTimer } from "../link/life.js";
import { sendRecord } from "../link/outbox.js";
import type { Receipt } from "./reassembly.js";
import { contentRoom } from "./records.js";
import { flightMtu } from "./sending.js";
import type { DatagramChannel } from "./state.js";

const MAX_RECEIPTS = 32;
/** An epoch and a sequence number, of eight bytes each. */
export const RECORD_NUMBER_LENGTH = 16;

/** The ACK waits a quarter of the first timeout, for more of the peer's flight, or for ours that makes it needless. */
export function addReceipt(channel: DatagramChannel, receipt: Receipt): void {
  channel.reassembly.receipts = [...channel.reassembly.receipts, receipt].slice(-MAX_RECEIPTS);
  startAckTimer(channel, channel.settings.shortestWait / 4, () => sendAck(channel));
}

/**
 * The peer never sends again what we acknowledge, so we must be sure to keep it. A message gives way to an earlier one
 * that has no room yet. After the handshake we wait until it is dealt with, since `save` keeps no part of a message.
 */
function firstUnsafeMessage(channel: DatagramChannel): number {
  const { assemblies, receiveSequence } = channel.reassembly;
  let held = 0;
  while (isHandshaking(channel) && assemblies[held]) held++;
  return receiveSequence + held;
}

/** Acknowledges as many of the latest records as fit one datagram, if there are any. */
export function sendAck(channel: DatagramChannel): void {
  const reassembly = channel.reassembly;
  stopAckTimer(channel);
  const unsafe = firstUnsafeMessage(channel);
  const room = contentRoom(channel, channel.epochs.writing, flightMtu(channel.peerPath));
  const listed = reassembly.receipts
    .filter(({ lastMessage }) => lastMessage < unsafe)
    .slice(-(room - 2) / RECORD_NUMBER_LENGTH)
    .sort((one, other) => one.epochNumber - other.epochNumber || one.recordSequence - other.recordSequence);
  if (!listed.length) return;
  // If this ACK is lost, an open connection waits to be sent the message again.
  if (!isHandshaking(channel)) reassembly.receipts = reassembly.receipts.filter((one) => !listed.includes(one));
  const numbers = listed.flatMap(({ epochNumber, recordSequence }) => [uint(8, epochNumber), uint(8, recordSequence)]);
  sendRecord(channel, CONTENT_ACK, vector(2, ...numbers));
}
