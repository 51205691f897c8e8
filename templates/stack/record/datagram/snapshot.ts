import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { listOf, type Reader, readBytes, readEnd, readUint, readVector } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_CBC, HAS_RENEGOTIATION } from "../../config/constants.js";
import { macKeyLength } from "../../crypto/cbc-hmac.js";
import type { Random } from "../../crypto/common/keys.js";
import { closeSilently } from "../link/life.js";
import { type Epoch, skipTo, startReading, startWriting, type TrafficKeys } from "../protection/epochs.js";
import { adoptFlight } from "./flights.js";
import { markAllSeen } from "./replay.js";
import { applyTerms, applyUnread, encodeTerms, encodeUnread, SEQUENCE_LENGTH } from "./saved-terms.js";
import type { DatagramChannel } from "./state.js";

function encodeKeys({ trafficKeys }: Epoch): Uint8Array {
  return concat(
    ...(HAS_CBC ? [trafficKeys?.macKey ?? EMPTY] : []),
    trafficKeys?.cipherKey ?? EMPTY,
    trafficKeys?.iv ?? EMPTY,
  );
}

function readKeys(reader: Reader, suite: Suite, ivSource: Random): TrafficKeys {
  const macKey = HAS_CBC ? concat(readBytes(reader, macKeyLength(suite))) : undefined;
  const cipherKey = concat(readBytes(reader, suite.keyLength));
  return { suite, macKey, ivSource, cipherKey, iv: concat(readBytes(reader, suite.ivLength)) };
}

/** Ends the connection first, so that it cannot use a nonce that its copy will use. Gives the state of its records. */
export async function takeSnapshot(channel: DatagramChannel): Promise<Uint8Array> {
  const { epochs, arrivals } = channel;
  const unreadData = arrivals.unreadData.splice(0);
  const readingKeys = encodeKeys(epochs.reading);
  const writingKeys = encodeKeys(epochs.writing);
  closeSilently(channel);
  await channel.outbox.drained;
  // {@if HAS_RENEGOTIATION: The last flight of a renegotiation begins under keys that are not saved.}
  const flight = HAS_RENEGOTIATION && epochs.writing.epochNumber > 1 ? [] : channel.flight.flightRecords;
  return concat(
    uint(SEQUENCE_LENGTH, channel.replayWindow.newestSequence),
    readingKeys,
    uint(SEQUENCE_LENGTH, epochs.writing.sequence),
    writingKeys,
    encodeTerms(channel),
    uint(SEQUENCE_LENGTH, flight[0]?.epoch.sequence ?? 0),
    vector(
      3,
      ...flight.map((record) => concat([record.epoch.epochNumber, record.contentType], vector(3, record.content))),
    ),
    encodeUnread(unreadData),
  );
}

/** Fills a new channel from the rest of `reader`. `mtu` takes the place of the saved one. */
export function applySnapshot(
  channel: DatagramChannel,
  reader: Reader,
  suite: Suite,
  mtu: number | undefined,
  usesCids: boolean,
  isDraft: boolean,
): void {
  const epochs = channel.epochs;
  const newestSequence = readUint(reader, SEQUENCE_LENGTH);
  const readingKeys = readKeys(reader, suite, channel.settings.randomBytes);
  const sequence = readUint(reader, SEQUENCE_LENGTH);
  const writingKeys = readKeys(reader, suite, channel.settings.randomBytes);
  applyTerms(channel, reader, mtu, usesCids, isDraft);
  const clear: Epoch = {
    epochNumber: 0,
    sequence: readUint(reader, SEQUENCE_LENGTH),
    sizeLimit: epochs.nextWritingLimit,
  };
  const flight = listOf(readVector(reader, 3), (item) => {
    const isProtected = readUint(item, 1) > 0;
    const contentType = readUint(item, 1);
    return { isProtected, contentType, content: concat(readVector(item, 3)) };
  });
  applyUnread(channel, reader);
  readEnd(reader);

  // The keys go in last, so that no refusal above can send anything under them.
  startReading(epochs, readingKeys);
  startWriting(epochs, writingKeys);
  skipTo(epochs.writing, sequence);
  markAllSeen(channel.replayWindow, newestSequence);
  const records = flight.map(({ isProtected, contentType, content }) => ({
    epoch: isProtected ? epochs.writing : clear,
    contentType,
    content,
  }));
  adoptFlight(channel.flight, records, channel.reassembly.receiveSequence - 1);
}
