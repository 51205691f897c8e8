import { numberAt } from "../../base/bytes.js";
import { TlsError } from "../../base/errors.js";
import { CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { TRACE_INFO, trace } from "../../base/trace.js";
import { ERR_SSL_TIMEOUT } from "../../config/codes.js";
import {
  HAS_DTLS13,
  HAS_ERROR_TEXT,
  HAS_MTU_BACKOFF,
  HAS_PSK,
  HAS_SERVER,
  HAS_TLS12,
  HAS_TLS13_CERTIFICATES,
} from "../../config/constants.js";
import { abort, isHandshaking, startTimer, stopTimer } from "../link/life.js";
import { sendRecords } from "../link/outbox.js";
import { type Epochs, HANDSHAKE_EPOCH, type Outgoing } from "../protection/epochs.js";
import { isDtls13Epoch } from "../protection/tls13.js";
import { sendAck } from "./acks.js";
import { splitMessage } from "./fragments.js";
import { packFlight } from "./packing.js";
import { contentRoom } from "./records.js";
import { flightMtu } from "./sending.js";
import type { DatagramChannel, Flight, FlightRecord } from "./state.js";

// The retransmission machine of RFC 6347, 4.2.4. It knows nothing of what the messages mean.
//
//   PREPARING  The handshake queues messages.         startFlight: SENDING
//   SENDING    The flight goes out.                   WAITING
//   WAITING    The timer runs, doubling each time.    Timer or repeatFlight: SENDING. An answer: PREPARING, or FINISHED
//   FINISHED   No timer. The last flight is kept.     repeatFlight sends it again
// {@if HAS_DTLS13: In version 1.3 (RFC 9147, 5.8) a flight shrinks as it is acknowledged. It is WAITING until nothing is left,}
// {@if HAS_DTLS13: on an open connection too. Once an answer has begun to come, the timer sends our ACK in its place.}

/** While we wait, what comes within this part of the wait was sent before the peer could miss our flight. */
const QUIET_SHARE = 4;
/** No peer that doubles its own wait asks more often for the last flight. */
const MAX_FINAL_REPEATS = 12;

/** Otherwise a protected flight is one short message. */
const HAS_LONG_FLIGHTS: boolean = HAS_DTLS13 && (HAS_SERVER || HAS_TLS13_CERTIFICATES);

/** @pure */
export function createFlight(): Flight {
  return {
    flightRecords: [],
    flightStart: 0,
    answeredSequence: -1,
    repeatsLeft: 0,
    quietUntil: 0,
    followingSequence: 0,
  };
}

/** Sends the answer to the peer's message `answeredSequence`, and repeats it until the next flight replaces it. */
export function startFlight(channel: DatagramChannel, records: readonly Outgoing[], answeredSequence: number): void {
  const flight = channel.flight;
  flight.flightRecords = records;
  flight.flightStart = channel.epochs.writing.sequence;
  flight.answeredSequence = answeredSequence;
  if (HAS_DTLS13) {
    for (const { contentType, content } of records)
      if (!HAS_TLS12 || contentType === CONTENT_HANDSHAKE) flight.followingSequence = numberAt(content, 4, 2) + 1;
  }
  sendAndWait(channel, channel.settings.shortestWait);
}

function sendAndWait(channel: DatagramChannel, wait: number): void {
  transmitFlight(channel);
  if (HAS_DTLS13 && isHandshaking(channel)) sendAck(channel);
  startWait(channel, wait);
}

function startWait(channel: DatagramChannel, wait: number): void {
  const settings = channel.settings;
  channel.flight.isDormant = false;
  // Anyone can ask for a repeat before there are keys, so each sending by the timer earns only one.
  channel.flight.repeatsLeft = 1;
  channel.flight.quietUntil = settings.clock() + wait / QUIET_SHARE;
  startTimer(channel, wait, () => {
    if (wait < settings.longestWait) {
      // After the second loss, try smaller datagrams (RFC 6347, 4.1.1.1).
      if (HAS_MTU_BACKOFF && wait > settings.shortestWait) channel.peerPath.hasBackedOff = true;
      trace(settings, TRACE_INFO, `repeating the flight after ${wait} ms`);
      sendAndWait(channel, Math.min(wait * 2, settings.longestWait));
    } else if (HAS_DTLS13 && mayRest(channel)) {
      channel.flight.isDormant = true;
    } else {
      abort(
        channel,
        new TlsError(ERR_SSL_TIMEOUT, undefined, HAS_ERROR_TEXT ? explainSilence(channel.epochs) : undefined),
      );
    }
  });
}

/** A device may sleep. But a server that has never used its application keys may not have our Finished. */
function mayRest(channel: DatagramChannel): boolean {
  const intake = channel.arrivals.intakes?.[0];
  if (!intake || isHandshaking(channel)) return false;
  return channel.settings.isServer || !!intake.formerUntil || intake.intakeEpoch.epochNumber > HANDSHAKE_EPOCH + 1;
}

/** The peer's answer has begun, so it has our flight. The timer goes on, to bound the wait for the rest. */
export function awaitRestOfAnswer(channel: DatagramChannel): void {
  if (!channel.flight.flightRecords.length) return;
  channel.flight.flightRecords = [];
  startWait(channel, channel.settings.shortestWait);
}

/** The peer has acknowledged all but these. */
export function shrinkFlight(channel: DatagramChannel, rest: readonly FlightRecord[]): void {
  channel.flight.flightRecords = rest;
  if (!rest.length && !isHandshaking(channel)) stopTimer(channel);
}

/** On an open connection of version 1.3, sets the timer going for what has not been acknowledged. */
export function resumeFlight(channel: DatagramChannel): void {
  if (channel.flight.flightRecords.length) startWait(channel, channel.settings.shortestWait);
}

function explainSilence(epochs: Epochs): string {
  return HAS_PSK && (epochs.writing.trafficKeys ?? epochs.reading.trafficKeys)?.suite.usesPsk
    ? "no answer to the key exchange; a wrong pre-shared key is a likely cause"
    : "no answer";
}

/** The peer has repeated its own flight, so it has missed ours. */
export function repeatFlight(channel: DatagramChannel): void {
  const flight = channel.flight;
  if (!flight.repeatsLeft || channel.settings.clock() < flight.quietUntil) return;
  flight.repeatsLeft--;
  trace(channel.settings, TRACE_INFO, "the peer repeats its flight, so it has missed ours");
  transmitFlight(channel);
}

/** If ours was the last flight, it stays: not even data shows that the peer has it (RFC 7918). */
export function finishFlights(flight: Flight, lastReceived: number): void {
  if (flight.answeredSequence !== lastReceived) flight.flightRecords = [];
  flight.repeatsLeft = MAX_FINAL_REPEATS;
  flight.quietUntil = 0;
}

/** Takes over the last flight of a saved connection. */
export function adoptFlight(flight: Flight, records: readonly Outgoing[], answeredSequence: number): void {
  flight.flightRecords = records;
  flight.answeredSequence = answeredSequence;
}

/** Makes room for the flights of a renegotiation. */
export function setFlightAside(flight: Flight): void {
  flight.setAside = [flight.flightRecords, flight.answeredSequence];
  adoptFlight(flight, [], -1);
}

export function repeatFlightAside(channel: DatagramChannel): void {
  sendRecords(channel, fragmentsOf(channel, channel.flight.setAside?.[0] ?? []));
}

/** The flight that was set aside is the last one again, unless a later handshake has finished. */
export function settleFlightAside(flight: Flight, isOutdated: boolean): void {
  if (flight.setAside && !isOutdated) adoptFlight(flight, flight.setAside[0], flight.setAside[1]);
  flight.setAside = undefined;
}

export function transmitFlight(channel: DatagramChannel): void {
  if (isDtls13Epoch(channel.epochs.writing)) transmitTracked(channel);
  else sendRecords(channel, fragmentsOf(channel, channel.flight.flightRecords));
}

/** The flight becomes the fragments that go out, so that each can be acknowledged on its own. */
function transmitTracked(channel: DatagramChannel): void {
  const flight = channel.flight;
  if (HAS_LONG_FLIGHTS && channel.settings.packsRecords) {
    const packed = packFlight(channel, flight.flightRecords);
    flight.flightRecords = packed.flatMap(({ carried }) => carried ?? []);
    sendRecords(channel, packed);
  } else {
    const fragments: FlightRecord[] = fragmentsOf(channel, flight.flightRecords);
    flight.flightRecords = fragments.map((fragment) => ({ ...fragment, sentAs: [...(fragment.sentAs ?? [])] }));
    sendRecords(channel, flight.flightRecords);
  }
}

function fragmentsOf(channel: DatagramChannel, records: readonly Outgoing[]): Outgoing[] {
  return records.flatMap((record) =>
    !HAS_TLS12 || record.contentType === CONTENT_HANDSHAKE
      ? splitMessage(record, contentRoom(channel, record.epoch, flightMtu(channel.peerPath)))
      : record,
  );
}
