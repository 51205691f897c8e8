import { uint } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_COUNTER_WRAPPING } from "../../config/codes.js";
import { OUT_CONTENT_LENGTH } from "../../config/constants.js";
import { mask } from "../../crypto/common/blocks.js";
import type { Random } from "../../crypto/common/keys.js";
import { isDtls13 } from "../../crypto/suites.js";

const SEQUENCE_LIMIT = 2 ** 48;
/** That of the handshake keys in DTLS 1.3 (RFC 9147, 6.1). */
export const HANDSHAKE_EPOCH = 2;

export interface TrafficKeys {
  readonly suite: Suite;
  readonly cipherKey: Uint8Array;
  readonly iv: Uint8Array;
  /**
   * Empty unless the suite has CBC.
   * @if HAS_CBC
   */
  readonly macKey?: Uint8Array;
  /**
   * Gives the IV of each record of such a suite.
   * @if HAS_CBC
   */
  readonly ivSource?: Random;
  /** What TLS 1.3 has made them from. */
  readonly trafficSecret?: Uint8Array;
  /**
   * It hides the sequence numbers.
   * @if HAS_DTLS13
   */
  readonly numberKey?: Uint8Array;
}

/** One direction between two key changes. Records are in the clear while it has no keys. */
export interface Epoch {
  /**
   * How many key changes came before it. {@if HAS_DTLS13: DTLS 1.3 passes over the number 1.}
   * @if HAS_DTLS
   */
  readonly epochNumber: number;
  /** Of its next record. It only grows, so no nonce is used twice. */
  sequence: number;
  readonly trafficKeys?: TrafficKeys;
  /**
   * What its receiver has named in record_size_limit.
   * @if HAS_RECORD_SIZE_LIMIT
   */
  sizeLimit?: number;
}

/** The two halves of a connection. Each only ever moves on to a later epoch. */
export interface Epochs {
  reading: Epoch;
  writing: Epoch;
  /** The most plaintext that one record of ours carries. It never grows. */
  maxContentLength: number;
  /**
   * The `sizeLimit` of the reading epochs to come.
   * @if HAS_RECORD_SIZE_LIMIT
   */
  nextReadingLimit?: number;
  /**
   * That of the writing ones.
   * @if HAS_RECORD_SIZE_LIMIT
   */
  nextWritingLimit?: number;
}

/** A record before it is protected, or after it is opened. */
export interface Plaintext {
  readonly contentType: number;
  readonly content: Uint8Array;
}

/** A record to send, with the epoch that it belongs to. */
export interface Outgoing extends Plaintext {
  readonly epoch: Epoch;
}

/** @pure */
export function createEpochs(): Epochs {
  return {
    reading: { epochNumber: 0, sequence: 0 },
    writing: { epochNumber: 0, sequence: 0 },
    maxContentLength: OUT_CONTENT_LENGTH,
  };
}

function stepFrom(epoch: Epoch, keys: TrafficKeys): number {
  return isDtls13(keys.suite) && !epoch.epochNumber ? HANDSHAKE_EPOCH : 1;
}

export function startReading(epochs: Epochs, trafficKeys: TrafficKeys): void {
  epochs.reading = {
    epochNumber: epochs.reading.epochNumber + stepFrom(epochs.reading, trafficKeys),
    sequence: 0,
    trafficKeys,
    sizeLimit: epochs.nextReadingLimit,
  };
}

export function startWriting(epochs: Epochs, trafficKeys: TrafficKeys): void {
  epochs.writing = {
    epochNumber: epochs.writing.epochNumber + stepFrom(epochs.writing, trafficKeys),
    sequence: 0,
    trafficKeys,
    sizeLimit: epochs.nextWritingLimit,
  };
}

/** For a new connection that carries another on: the next keys of each direction are those of epoch `next`. */
export function skipEpochs(epochs: Epochs, next: number): void {
  epochs.reading = { epochNumber: next - 1, sequence: 0 };
  epochs.writing = { epochNumber: next - 1, sequence: 0 };
}

/** The same with epochs that are whole. */
export function adoptEpochs(epochs: Epochs, reading: Epoch, writing: Epoch): void {
  epochs.reading = reading;
  epochs.writing = writing;
}

/** Passes over the numbers before `sequence`, in an epoch that has sent nothing yet. */
export function skipTo(epoch: Epoch, sequence: number): void {
  epoch.sequence = sequence;
}

export function limitRecords(epochs: Epochs, length: number | undefined): void {
  if (length) epochs.maxContentLength = Math.min(epochs.maxContentLength, length);
}

/** Takes the next sequence number. They never wrap: that would repeat a nonce. */
export function nextSequence(epoch: Epoch, limit: number = SEQUENCE_LIMIT): number {
  if (epoch.sequence >= limit) fail(ERR_SSL_COUNTER_WRAPPING);
  return epoch.sequence++;
}

/** The same for a record that we send, where a key that is worn out may not have been replaced. */
export function nextSendingSequence(epoch: Epoch): number {
  return nextSequence(epoch, epoch.trafficKeys?.suite.recordLimit);
}

/** The IV, with the record's number mixed into its end (RFC 8446, 5.3). */
export function recordNonce(keys: TrafficKeys, sequence: number): Uint8Array {
  return mask(uint(keys.suite.ivLength, sequence), keys.iv);
}

/** Nothing is sealed after this, and nothing that is opened is handed on. */
export function wipeKeys(epochs: Epochs): void {
  for (const epoch of [epochs.reading, epochs.writing]) {
    epoch.trafficKeys?.cipherKey.fill(0);
    epoch.trafficKeys?.macKey?.fill(0);
    epoch.trafficKeys?.trafficSecret?.fill(0);
    epoch.trafficKeys?.numberKey?.fill(0);
  }
}
