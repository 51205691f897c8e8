// The records of a saved DTLS 1.3 connection. An epoch is saved as its number and its traffic secret.

import { concat, uint, vector } from "../../base/bytes.js";
import { CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { listOf, type Reader, readEnd, readUint, readVector } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { closeSilently } from "../link/life.js";
import { adoptEpochs, type Epoch, type Epochs, HANDSHAKE_EPOCH, skipTo } from "../protection/epochs.js";
import { keysOf, secretOf } from "../protection/tls13.js";
import { adoptFlight } from "./flights.js";
import { createIntake } from "./intakes.js";
import { markAllSeen } from "./replay.js";
import { applyTerms, applyUnread, encodeTerms, encodeUnread, incompatible, SEQUENCE_LENGTH } from "./saved-terms.js";
import type { DatagramChannel, Intake } from "./state.js";

const TIME_LENGTH = 6;

function encodeEpoch(epoch: Epoch): Uint8Array {
  return concat(uint(4, epoch.epochNumber), vector(1, secretOf(epoch.trafficKeys)));
}

async function readEpoch(reader: Reader, suite: Suite, sizeLimit: number | undefined): Promise<Epoch> {
  const epochNumber = readUint(reader, 4);
  const secret = readVector(reader, 1);
  if (epochNumber < HANDSHAKE_EPOCH || secret.length !== suite.hashLength) incompatible("it has an impossible epoch");
  return { epochNumber, sequence: 0, sizeLimit, trafficKeys: await keysOf(suite, concat(secret)) };
}

async function readWritingEpoch(reader: Reader, suite: Suite, epochs: Epochs): Promise<Epoch> {
  const epoch = await readEpoch(reader, suite, epochs.nextWritingLimit);
  skipTo(epoch, readUint(reader, SEQUENCE_LENGTH));
  return epoch;
}

function encodeIntake({ intakeEpoch, seenRecords, forgeries, formerUntil }: Intake): Uint8Array {
  return concat(
    encodeEpoch(intakeEpoch),
    uint(SEQUENCE_LENGTH, seenRecords.newestSequence),
    uint(4, forgeries),
    uint(TIME_LENGTH, formerUntil ?? 0),
  );
}

async function readIntake(reader: Reader, suite: Suite, epochs: Epochs): Promise<Intake> {
  const intake = createIntake(await readEpoch(reader, suite, epochs.nextReadingLimit));
  const newestSequence = readUint(reader, SEQUENCE_LENGTH);
  intake.forgeries = readUint(reader, 4);
  intake.formerUntil = readUint(reader, TIME_LENGTH) || undefined;
  // Without that time, no record has come in the epoch.
  if (intake.formerUntil) markAllSeen(intake.seenRecords, newestSequence);
  return intake;
}

/** Ends the connection first, so that it cannot use a nonce that its copy will use. Gives the state of its records. */
export async function takeSnapshot13(channel: DatagramChannel): Promise<Uint8Array> {
  const { arrivals, flight } = channel;
  const unreadData = arrivals.unreadData.splice(0);
  const intakes = (arrivals.intakes as readonly Intake[]).map(encodeIntake);
  const terms = encodeTerms(channel);
  const records = flight.flightRecords;
  // A client's last flight stays under the keys of the handshake.
  const writings = [channel.epochs.writing, records[0]?.epoch ?? channel.epochs.writing];
  const keys = writings.map(encodeEpoch);
  const owed = concat(uint(4, flight.followingSequence), [(flight.owedUpdate ?? -1) + 1, flight.owesCids ? 1 : 0]);
  closeSilently(channel);
  await channel.outbox.drained;
  return concat(
    ...intakes,
    ...writings.flatMap(({ sequence }, index) => [keys[index], uint(SEQUENCE_LENGTH, sequence)]),
    terms,
    owed,
    vector(3, ...records.map(({ content }) => vector(3, content))),
    encodeUnread(unreadData),
  );
}

/** Fills a new channel from the rest of `reader`. */
export async function applySnapshot13(
  channel: DatagramChannel,
  reader: Reader,
  suite: Suite,
  mtu: number | undefined,
  usesCids: boolean,
): Promise<void> {
  const { epochs, flight } = channel;
  const intakes = [await readIntake(reader, suite, epochs), await readIntake(reader, suite, epochs)];
  const writing = await readWritingEpoch(reader, suite, epochs);
  const other = await readWritingEpoch(reader, suite, epochs);
  applyTerms(channel, reader, mtu, usesCids, false);
  flight.followingSequence = readUint(reader, 4);
  const request = readUint(reader, 1);
  if (request) flight.owedUpdate = request - 1;
  flight.owesCids = readUint(reader, 1) > 0;
  const epoch = other.epochNumber === writing.epochNumber ? writing : other;
  const fragments = listOf(readVector(reader, 3), (item) => concat(readVector(item, 3)));
  applyUnread(channel, reader);
  readEnd(reader);
  // The keys go in last, so that no refusal above can send anything under them.
  adoptEpochs(epochs, intakes[0].intakeEpoch, writing);
  channel.arrivals.intakes = intakes;
  adoptFlight(
    flight,
    fragments.map((content) => ({ epoch, contentType: CONTENT_HANDSHAKE, content })),
    -1,
  );
}
