// The protected records of DTLS 1.3 (RFC 9147, 4). The first byte of their header is 0 0 1 C S L E E.

import { concat, EMPTY, numberAt, toNumber, uint } from "../../base/bytes.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_CID, PADDING_GRANULARITY } from "../../config/constants.js";
import { open, seal } from "../../crypto/aead.js";
import { maskNumber } from "../../crypto/number-mask.js";
import {
  nextSendingSequence,
  type Outgoing,
  type Plaintext,
  recordNonce,
  type TrafficKeys,
} from "../protection/epochs.js";
import { unwrapInnerPlaintext } from "./connection-id.js";
import type { DatagramChannel, Intake, WireRecord } from "./state.js";

const FIXED_BITS = 0x20;
const FIXED_MASK = 0xe0;
const CID_BIT = 0x10;
const LONG_NUMBER_BIT = 0x08;
export const LENGTH_BIT = 0x04;
export const EPOCH_BITS = 0x03;
/** Ours have the first byte, two bytes of the sequence number, and the length. */
const OWN_HEADER_LENGTH = 5;
/** RFC 8446, 5.2. */
const MAX_CIPHERTEXT_LENGTH: number = 2 ** 14 + 256;
/** How much of the ciphertext goes into the mask of the number. */
const SAMPLE_LENGTH = 16;

/** A record that has proven authentic. */
export interface OpenedRecord extends Plaintext {
  readonly recordSequence: number;
}

export function isUnified(bytes: Uint8Array): boolean {
  return (bytes[0] & FIXED_MASK) === FIXED_BITS;
}

export function hasUnifiedCid(bytes: Uint8Array): boolean {
  return isUnified(bytes) && !!(bytes[0] & CID_BIT);
}

function numberLength(firstByte: number): number {
  return firstByte & LONG_NUMBER_BIT ? 2 : 1;
}

/** The first record of `bytes`, unless it is malformed. Of its epoch only two bits are known, and nothing of its number. */
export function parseUnified(bytes: Uint8Array, cidLength: number): WireRecord | undefined {
  const firstByte = bytes[0];
  const cidEnd = 1 + (firstByte & CID_BIT ? cidLength : 0);
  const start = cidEnd + numberLength(firstByte) + (firstByte & LENGTH_BIT ? 2 : 0);
  const end = firstByte & LENGTH_BIT ? start + numberAt(bytes, start - 2, 2) : bytes.length;
  if (bytes.length < end || end - start > MAX_CIPHERTEXT_LENGTH || (firstByte & CID_BIT && !cidLength))
    return undefined;
  return {
    raw: bytes.subarray(0, end),
    epochNumber: firstByte & EPOCH_BITS,
    recordSequence: 0,
    recordCid: HAS_CID ? bytes.subarray(1, cidEnd) : EMPTY,
    body: bytes.subarray(start, end),
  };
}

function outgoingCid(channel: DatagramChannel): Uint8Array {
  return (HAS_CID ? channel.cids.outgoingCid : undefined) ?? EMPTY;
}

/** What a record adds to its content, without padding. */
export function unifiedOverhead(channel: DatagramChannel, keys: TrafficKeys): number {
  return OWN_HEADER_LENGTH + 1 + keys.suite.tagLength + (HAS_CID ? outgoingCid(channel).length : 0);
}

/** Zeros: enough for a sample, and more for the config's granularity while `room` lasts. */
function paddingFor(length: number, suite: Suite, room: number): Uint8Array {
  const wanted = Math.min(PADDING_GRANULARITY - 1 - (length % PADDING_GRANULARITY), room - length);
  return new Uint8Array(Math.max(0, wanted, SAMPLE_LENGTH - suite.tagLength - 1 - length));
}

export async function sealUnified(channel: DatagramChannel, record: Outgoing, room: number): Promise<Uint8Array> {
  const { epoch, contentType, content } = record;
  const keys = epoch.trafficKeys as TrafficKeys;
  const cid = outgoingCid(channel);
  const sequence = nextSendingSequence(epoch);
  const isPadded = PADDING_GRANULARITY > 1 || keys.suite.tagLength < SAMPLE_LENGTH;
  const trailer = isPadded ? concat([contentType], paddingFor(content.length, keys.suite, room)) : [contentType];
  const flags = FIXED_BITS | LONG_NUMBER_BIT | LENGTH_BIT | (HAS_CID && cid.length ? CID_BIT : 0);
  const header = concat(
    [flags | (epoch.epochNumber & EPOCH_BITS)],
    ...(HAS_CID ? [cid] : []),
    uint(2, sequence),
    uint(2, content.length + trailer.length + keys.suite.tagLength),
  );
  const sealed = await seal(
    keys.suite,
    keys.cipherKey,
    recordNonce(keys, sequence),
    header,
    [header],
    content,
    trailer,
  );
  await toggleMask(keys, sealed.subarray(header.length - 4, header.length - 2), sealed.subarray(header.length));
  return sealed;
}

/** Encrypts or decrypts `number` in place. */
async function toggleMask(keys: TrafficKeys, number: Uint8Array, ciphertext: Uint8Array): Promise<void> {
  number.set(await maskNumber(keys.suite, keys.numberKey as Uint8Array, ciphertext.subarray(0, SAMPLE_LENGTH), number));
}

/** The number nearest to `expected` that ends in these bytes (RFC 9147, 4.2.2). */
function wholeNumber(lowBytes: Uint8Array, expected: number): number {
  const range = 256 ** lowBytes.length;
  const ahead = (toNumber(lowBytes) - expected) & (range - 1);
  const later = expected + ahead;
  return ahead > range / 2 && later >= range ? later - range : later;
}

/** Gives undefined for a record that is not authentic. Changes no state. */
export async function openUnified(
  intake: Intake,
  { raw, recordCid, body }: WireRecord,
): Promise<OpenedRecord | undefined> {
  if (body.length < SAMPLE_LENGTH) return undefined;
  const keys = intake.intakeEpoch.trafficKeys as TrafficKeys;
  const header = concat(raw.subarray(0, -body.length));
  const number = header.subarray(1 + (HAS_CID ? recordCid.length : 0)).subarray(0, numberLength(raw[0]));
  await toggleMask(keys, number, body);
  const recordSequence = wholeNumber(number, intake.seenRecords.newestSequence + 1);
  const inner = await open(keys.suite, keys.cipherKey, recordNonce(keys, recordSequence), header, body);
  if (!inner) return undefined;
  return { ...unwrapInnerPlaintext(inner), recordSequence };
}
