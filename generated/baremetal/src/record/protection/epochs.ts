import { fail } from "../../base/errors.js";
import { ERR_SSL_COUNTER_WRAPPING } from "../../config/codes.js";

const SEQUENCE_LIMIT = 2 ** 48;

export interface TrafficKeys {
  readonly cipherKey: Uint8Array;
  readonly iv: Uint8Array;
}

/** One direction between two key changes. Records are in the clear while it has no keys. */
export interface Epoch {
  /** How many key changes came before it. */
  readonly epochNumber: number;
  /** Of its next record. It only grows, so no nonce is used twice. */
  sequence: number;
  readonly trafficKeys?: TrafficKeys;
}

/** The two halves of a connection. Each only ever moves on to a later epoch. */
export interface Epochs {
  reading: Epoch;
  writing: Epoch;
  /** The most plaintext that one record of ours carries. It never grows. */
  maxContentLength: number;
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

export function createEpochs(): Epochs {
  return { reading: { epochNumber: 0, sequence: 0 }, writing: { epochNumber: 0, sequence: 0 }, maxContentLength: 2048 };
}

export function startReading(epochs: Epochs, trafficKeys: TrafficKeys): void {
  epochs.reading = { epochNumber: epochs.reading.epochNumber + 1, sequence: 0, trafficKeys };
}

export function startWriting(epochs: Epochs, trafficKeys: TrafficKeys): void {
  epochs.writing = { epochNumber: epochs.writing.epochNumber + 1, sequence: 0, trafficKeys };
}

/** Passes over the numbers before `sequence`, in an epoch that has sent nothing yet. */
export function skipTo(epoch: Epoch, sequence: number): void {
  epoch.sequence = sequence;
}

export function limitRecords(epochs: Epochs, length: number | undefined): void {
  if (length) epochs.maxContentLength = Math.min(epochs.maxContentLength, length);
}

/** Takes the next sequence number. They never wrap: that would repeat a nonce. */
function nextSequence(epoch: Epoch, limit: number = SEQUENCE_LIMIT): number {
  if (epoch.sequence >= limit) fail(ERR_SSL_COUNTER_WRAPPING);
  return epoch.sequence++;
}

/** The same for a record that we send, where a key that is worn out may not have been replaced. */
export function nextSendingSequence(epoch: Epoch): number {
  return nextSequence(epoch, epoch.trafficKeys ? 8388608 : undefined);
}

/** Nothing is sealed after this, and nothing that is opened is handed on. */
export function wipeKeys(epochs: Epochs): void {
  for (const epoch of [epochs.reading, epochs.writing]) {
    epoch.trafficKeys?.cipherKey.fill(0);
  }
}
