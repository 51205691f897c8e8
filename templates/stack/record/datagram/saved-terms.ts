// What a saved connection holds in every version.

import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { listOf, type Reader, readUint, readVector } from "../../base/reader.js";
import { ERR_SSL_VERSION_MISMATCH } from "../../config/codes.js";
import { HAS_CID } from "../../config/constants.js";
import { limitRecords } from "../protection/epochs.js";
import { MAX_CID_LENGTH, settleCids } from "./connection-id.js";
import { type DatagramChannel, MIN_MTU } from "./state.js";

/** One byte more than on the wire, so that a counter that is used up stays so. */
export const SEQUENCE_LENGTH = 7;
/** The least that a config can ask for. */
const MIN_CONTENT_LENGTH = 64;

export function incompatible(detail: string): never {
  fail(ERR_SSL_VERSION_MISMATCH, undefined, detail);
}

export function encodeTerms(channel: DatagramChannel): Uint8Array {
  return concat(
    vector(1, (HAS_CID ? channel.cids.incomingCid : undefined) ?? EMPTY),
    vector(1, (HAS_CID ? channel.cids.outgoingCid : undefined) ?? EMPTY),
    uint(4, channel.peerPath.pathMtu),
    uint(2, channel.epochs.maxContentLength),
    uint(4, channel.arrivals.badRecords),
    uint(4, channel.reassembly.receiveSequence),
  );
}

/** `mtu` takes the place of the saved one. */
export function applyTerms(
  channel: DatagramChannel,
  reader: Reader,
  mtu: number | undefined,
  usesCids: boolean,
  isDraft: boolean,
): void {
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
  limitRecords(channel.epochs, contentLength);
  channel.arrivals.badRecords = readUint(reader, 4);
  channel.reassembly.receiveSequence = readUint(reader, 4);
}

export function encodeUnread(unreadData: readonly Uint8Array[]): Uint8Array {
  return vector(4, ...unreadData.map((data) => vector(2, data)));
}

export function applyUnread(channel: DatagramChannel, reader: Reader): void {
  // A view would give the reader of that data the keys beside it.
  for (const data of listOf(readVector(reader, 4), (item) => readVector(item, 2)))
    channel.arrivals.unreadData.push(concat(data));
}
