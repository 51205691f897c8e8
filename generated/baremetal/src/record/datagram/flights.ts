// The retransmission machine of RFC 6347, 4.2.4. It knows nothing of what the messages mean.
//
//   PREPARING  The handshake queues messages.         startFlight: SENDING
//   SENDING    The flight goes out.                   WAITING
//   WAITING    The timer runs, doubling each time.    Timer or repeatFlight: SENDING. An answer: PREPARING, or FINISHED
//   FINISHED   No timer. The last flight is kept.     repeatFlight sends it again

import { TlsError } from "../../base/errors.js";
import { CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { ERR_SSL_TIMEOUT } from "../../config/codes.js";
import { abort, startTimer } from "../link/life.js";
import { sendRecords } from "../link/outbox.js";
import type { Outgoing } from "../protection/epochs.js";
import { splitMessage } from "./fragments.js";
import { contentRoom } from "./records.js";
import { flightMtu } from "./sending.js";
import type { DatagramChannel, Flight } from "./state.js";

/** While we wait, what comes within this part of the wait was sent before the peer could miss our flight. */
const QUIET_SHARE = 4;
/** No peer that doubles its own wait asks more often for the last flight. */
const MAX_FINAL_REPEATS = 12;

export function createFlight(): Flight {
  return { flightRecords: [], flightStart: 0, answeredSequence: -1, repeatsLeft: 0, quietUntil: 0 };
}

/** Sends the answer to the peer's message `answeredSequence`, and repeats it until the next flight replaces it. */
export function startFlight(channel: DatagramChannel, records: readonly Outgoing[], answeredSequence: number): void {
  const flight = channel.flight;
  flight.flightRecords = records;
  flight.flightStart = channel.epochs.writing.sequence;
  flight.answeredSequence = answeredSequence;
  sendAndWait(channel, 1000);
}

function sendAndWait(channel: DatagramChannel, wait: number): void {
  transmitFlight(channel);
  startWait(channel, wait);
}

function startWait(channel: DatagramChannel, wait: number): void {
  const settings = channel.settings;
  // Anyone can ask for a repeat before there are keys, so each sending by the timer earns only one.
  channel.flight.repeatsLeft = 1;
  channel.flight.quietUntil = settings.clock() + wait / QUIET_SHARE;
  startTimer(channel, wait, () => {
    if (wait < 16000) {
      // After the second loss, try smaller datagrams (RFC 6347, 4.1.1.1).
      if (wait > 1000) channel.peerPath.hasBackedOff = true;
      sendAndWait(channel, Math.min(wait * 2, 16000));
    } else {
      abort(channel, new TlsError(ERR_SSL_TIMEOUT));
    }
  });
}

/** The peer has repeated its own flight, so it has missed ours. */
export function repeatFlight(channel: DatagramChannel): void {
  const flight = channel.flight;
  if (!flight.repeatsLeft || channel.settings.clock() < flight.quietUntil) return;
  flight.repeatsLeft--;
  transmitFlight(channel);
}

/** If ours was the last flight, it stays: not even data shows that the peer has it (RFC 7918). */
export function finishFlights(flight: Flight, lastReceived: number): void {
  if (flight.answeredSequence !== lastReceived) flight.flightRecords = [];
  flight.repeatsLeft = MAX_FINAL_REPEATS;
  flight.quietUntil = 0;
}

function transmitFlight(channel: DatagramChannel): void {
  sendRecords(channel, fragmentsOf(channel, channel.flight.flightRecords));
}

function fragmentsOf(channel: DatagramChannel, records: readonly Outgoing[]): Outgoing[] {
  return records.flatMap((record) =>
    record.contentType === CONTENT_HANDSHAKE
      ? splitMessage(record, contentRoom(channel, record.epoch, flightMtu(channel.peerPath)))
      : record,
  );
}
