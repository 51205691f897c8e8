// What an open connection of DTLS 1.3 sends besides data. Each message is a flight of its own, and waits until the one
// before it has been acknowledged.

import { illegalParameter, TlsError } from "../../base/errors.js";
import { CONTENT_HANDSHAKE, KEY_UPDATE, NEW_CONNECTION_ID, UPDATE_NOT_REQUESTED } from "../../base/protocol.js";
import { listOf, onlyVector, readUint } from "../../base/reader.js";
import { ERR_SSL_COUNTER_WRAPPING } from "../../config/codes.js";
import { KEY_UPDATE_INTERVAL } from "../../config/constants.js";
import { abort } from "../link/life.js";
import { HANDSHAKE_EPOCH, startWriting, type TrafficKeys } from "../protection/epochs.js";
import { nextKeys } from "../protection/tls13.js";
import { RECORD_NUMBER_LENGTH } from "./acks.js";
import { resumeFlight, shrinkFlight, startFlight } from "./flights.js";
import { frameDatagramMessage } from "./fragments.js";
import type { DatagramChannel, Flight } from "./state.js";

const LAST_MESSAGE_SEQUENCE = 0xffff;
/** The old key serves until the peer has answered, so an update begins at half of the lowest limit. */
const LATEST_UPDATE = 2 ** 22;
export const CID_SPARE = 1;

function isUpdating(flight: Flight): boolean {
  return flight.flightRecords[0]?.content[0] === KEY_UPDATE;
}

/** A KeyUpdate that is on its way serves every purpose, except to ask for one. */
export function oweDatagramKeyUpdate({ flight }: DatagramChannel, request: number): void {
  if (request || !isUpdating(flight)) flight.owedUpdate ||= request;
}

export function oweCids({ flight }: DatagramChannel): void {
  flight.owesCids = true;
}

function sendMessage(channel: DatagramChannel, type: number, body: readonly number[]): void {
  const sequence = channel.flight.followingSequence;
  if (sequence > LAST_MESSAGE_SEQUENCE) {
    abort(channel, new TlsError(ERR_SSL_COUNTER_WRAPPING));
    return;
  }
  const content = frameDatagramMessage(type, sequence, body);
  startFlight(channel, [{ epoch: channel.epochs.writing, contentType: CONTENT_HANDSHAKE, content }], -1);
}

/**
 * Sends the next message that is due, if none is on its way. One that has been given up is tried again. A KeyUpdate
 * that asks for nothing waits for our next data, so that one serves any number of requests.
 */
export function sendOwed(channel: DatagramChannel, isBeforeData: boolean): void {
  const flight = channel.flight;
  const request = flight.owedUpdate;
  if (flight.flightRecords.length) {
    if (flight.isDormant) resumeFlight(channel);
  } else if (request !== undefined && (request || isBeforeData)) {
    flight.owedUpdate = undefined;
    sendMessage(channel, KEY_UPDATE, [request]);
  } else if (flight.owesCids) {
    flight.owesCids = false;
    // Datagrams are routed by the one ID that we have, so the list is empty (RFC 9147, 9).
    sendMessage(channel, NEW_CONNECTION_ID, [0, 0, CID_SPARE]);
  }
}

export function updateKeysBeforeData(channel: DatagramChannel): void {
  if (channel.epochs.writing.sequence >= Math.min(KEY_UPDATE_INTERVAL, LATEST_UPDATE))
    oweDatagramKeyUpdate(channel, UPDATE_NOT_REQUESTED);
  sendOwed(channel, true);
}

/** Takes what an ACK of `epochNumber` names out of our flight. New keys are used once all of their KeyUpdate has come. */
export async function receiveAck(channel: DatagramChannel, content: Uint8Array, epochNumber: number): Promise<void> {
  const { epochs, flight } = channel;
  let rest = flight.flightRecords;
  listOf(onlyVector(content, 2), (list) => {
    const epoch = readUint(list, RECORD_NUMBER_LENGTH / 2);
    const sequence = readUint(list, RECORD_NUMBER_LENGTH / 2);
    // After the handshake the two directions count their epochs apart.
    if (epoch > epochNumber && epochNumber === HANDSHAKE_EPOCH)
      illegalParameter("an ACK names a later epoch than its own");
    rest = rest.filter((record) => record.epoch.epochNumber !== epoch || !record.sentAs?.includes(sequence));
  });
  if (!rest.length && isUpdating(flight)) {
    const keys = await nextKeys((epochs.writing.trafficKeys as TrafficKeys).suite, epochs.writing);
    if (channel.life.failure) throw channel.life.failure;
    startWriting(epochs, keys);
  }
  shrinkFlight(channel, rest);
}
