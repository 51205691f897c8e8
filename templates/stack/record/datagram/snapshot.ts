import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { listOf, type Reader, readBytes, readEnd, readUint, readVector } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_VERSION_MISMATCH } from "../../config/codes.js";
import { HAS_CBC, HAS_CID, HAS_RENEGOTIATION } from "../../config/constants.js";
import { macKeyLength } from "../../crypto/cbc-hmac.js";
import type { Random } from "../../crypto/common/keys.js";
import { closeSilently } from "../link/life.js";
import {
  type Epoch,
  limitRecords,
  skipTo,
  startReading,
  startWriting,
  type TrafficKeys,
} from "../protection/epochs.js";
import { MAX_CID_LENGTH, settleCids } from "./connection-id.js";
import { adoptFlight } from "./flights.js";
import { markAllSeen } from "./replay.js";
import { type DatagramChannel, MIN_MTU } from "./state.js";

/** One byte more than on the wire, so that a counter that is used up stays so. */
const SEQUENCE_LENGTH = 7;
/** The least that a config can ask for. */
const MIN_CONTENT_LENGTH = 64;

export function incompatible(detail: string): never {
  fail(ERR_SSL_VERSION_MISMATCH, undefined, detail);
}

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
    vector(1, (HAS_CID ? channel.cids.incomingCid : undefined) ?? EMPTY),
    vector(1, (HAS_CID ? channel.cids.outgoingCid : undefined) ?? EMPTY),
    uint(4, channel.peerPath.pathMtu),
    uint(2, epochs.maxContentLength),
    uint(4, arrivals.badRecords),
    uint(4, channel.reassembly.receiveSequence),
    uint(SEQUENCE_LENGTH, flight[0]?.epoch.sequence ?? 0),
    vector(
      3,
      ...flight.map((record) => concat([record.epoch.epochNumber, record.contentType], vector(3, record.content))),
    ),
    vector(4, ...unreadData.map((data) => vector(2, data))),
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
  const { epochs, arrivals } = channel;
  const newestSequence = readUint(reader, SEQUENCE_LENGTH);
  const readingKeys = readKeys(reader, suite, channel.settings.randomBytes);
  const sequence = readUint(reader, SEQUENCE_LENGTH);
  const writingKeys = readKeys(reader, suite, channel.settings.randomBytes);
  const incomingCid = concat(readVector(reader, 1));
  const outgoingCid = concat(readVector(reader, 1));
  if (HAS_CID) {
    if (usesCids && incomingCid.length !== channel.settings.incomingCidLength) {
      incompatible(`it needs connection IDs of ${incomingCid.length} bytes`);
    }
    // A longer one could leave a datagram no room for a fragment.
    if (outgoingCid.length > MAX_CID_LENGTH) incompatible("its peer's connection ID is too long");
    settleCids(channel.cids, incomingCid, usesCids ? outgoingCid : undefined, isDraft);
  }
  const savedMtu = readUint(reader, 4);
  channel.peerPath.pathMtu = mtu ?? savedMtu;
  if (channel.peerPath.pathMtu < MIN_MTU) incompatible("its MTU is too small");
  const contentLength = readUint(reader, 2);
  if (contentLength < MIN_CONTENT_LENGTH) incompatible("its records are too short");
  limitRecords(epochs, contentLength);
  arrivals.badRecords = readUint(reader, 4);
  channel.reassembly.receiveSequence = readUint(reader, 4);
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
  // A view would give the reader of that data the keys beside it.
  for (const data of listOf(readVector(reader, 4), (item) => readVector(item, 2)))
    arrivals.unreadData.push(concat(data));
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
