import { concat, uint } from "../../base/bytes.js";
import { MAX_CONTENT_LENGTH } from "../../base/protocol.js";
import { type Reader, readUint } from "../../base/reader.js";
import type { Epoch, Epochs } from "../protection/epochs.js";
import { MIN_SIZE_LIMIT, settleSizeLimits, typeLength } from "../protection/size-limit.js";
import { incompatible } from "./saved-terms.js";

function isLimited({ sizeLimit, trafficKeys }: Epoch): boolean {
  return !!sizeLimit && sizeLimit < MAX_CONTENT_LENGTH + typeLength(trafficKeys?.suite.version);
}

/** Limits that are only the protocol's own are not saved, so that a build without the extension can carry on. */
export function hasSizeLimits(epochs: Epochs): boolean {
  return isLimited(epochs.reading) || isLimited(epochs.writing);
}

export function encodeSizeLimits({ reading, writing }: Epochs): Uint8Array {
  return concat(uint(2, reading.sizeLimit ?? 0), uint(2, writing.sizeLimit ?? 0));
}

/** For a new channel, before it gets its keys. */
export function readSizeLimits(reader: Reader, epochs: Epochs): void {
  const own = readUint(reader, 2);
  const peers = readUint(reader, 2);
  if (Math.min(own, peers) < MIN_SIZE_LIMIT) incompatible("its records are too short");
  settleSizeLimits(epochs, own, peers);
}
