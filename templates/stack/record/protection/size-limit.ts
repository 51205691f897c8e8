import { recordOverflow } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import { HAS_RECORD_SIZE_LIMIT } from "../../config/constants.js";
import type { Epoch, Epochs } from "./epochs.js";

// The limits of RFC 8449, 4. They count all that is encrypted, but for the padding of a block cipher.

export const MIN_SIZE_LIMIT: number = 64;

/** The byte with which version 1.3 hides the type among the plaintext. */
export function typeLength(version: number | undefined): number {
  return version === TLS_1_3 ? 1 : 0;
}

/** A handshake's limits hold under the keys that it makes, and under no earlier ones. */
export function settleSizeLimits(epochs: Epochs, own: number | undefined, peers: number | undefined): void {
  epochs.nextReadingLimit = own;
  epochs.nextWritingLimit = peers;
  // A client of version 1.3 has the first of those keys before it reads the answer.
  if (epochs.reading.trafficKeys?.suite.version === TLS_1_3) {
    epochs.reading.sizeLimit = own;
    epochs.writing.sizeLimit = peers;
  }
}

/** Records in the clear are exempt, but GnuTLS refuses long ones all the same. Ours keep to the limit once it is known. */
export function limitClearRecords(epochs: Epochs): void {
  if (!epochs.writing.trafficKeys) epochs.writing.sizeLimit = epochs.nextWritingLimit;
}

/**
 * `length`, or as much content as the peer takes in a record, if that is less.
 * {@if HAS_CID: Under a connection ID every version encrypts the type.}
 */
export function withinSizeLimit(epoch: Epoch, length: number, hasCid: boolean): number {
  if (!HAS_RECORD_SIZE_LIMIT || !epoch.sizeLimit) return length;
  return Math.min(length, epoch.sizeLimit - (hasCid ? 1 : typeLength(epoch.trafficKeys?.suite.version)));
}

/** For an authentic record. */
export function checkSize(epoch: Epoch, plaintextLength: number): void {
  if (plaintextLength > (epoch.sizeLimit ?? Infinity)) recordOverflow();
}
