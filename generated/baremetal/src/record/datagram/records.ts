import { concat, EMPTY, equal, numberAt, uint, vector } from "../../base/bytes.js";
import { CONTENT_TLS12_CID, DTLS_1_2 } from "../../base/protocol.js";
import {
  type Epoch,
  nextSendingSequence,
  type Outgoing,
  type Plaintext,
  type TrafficKeys,
} from "../protection/epochs.js";
import { COUNTER_LENGTH, expansion, protect, unprotect } from "../protection/tls12.js";
import {
  cidAdditionalData,
  cidOfEpoch,
  innerTrailer,
  MAX_INNER_PLAINTEXT_LENGTH,
  unwrapInnerPlaintext,
} from "./connection-id.js";
import type { DatagramChannel, WireRecord } from "./state.js";

/** Type (1), version (2), epoch (2), sequence number (6), length (2): RFC 6347, 4.1. */
const RECORD_HEADER_LENGTH = 13;
/** Where the sequence number ends. */
export const SEQUENCE_END = 11;

/** The first record of `bytes`, unless it is malformed. */
export function parseRecord(bytes: Uint8Array, cidLength: number): WireRecord | undefined {
  const headerLength = RECORD_HEADER_LENGTH + (bytes[0] === CONTENT_TLS12_CID ? cidLength : 0);
  const end = headerLength + numberAt(bytes, headerLength - 2, 2);
  // Hellos may say DTLS 1.0. Later the tag covers the minor version.
  if (bytes.length < end || bytes[1] !== DTLS_1_2 >> 8) return undefined;
  return {
    raw: bytes.subarray(0, end),
    epochNumber: numberAt(bytes, 3, 2),
    recordSequence: numberAt(bytes, 5, 6),
    recordCid: bytes.subarray(SEQUENCE_END, headerLength - 2),
    body: bytes.subarray(headerLength, end),
  };
}

/**
 * The connection ID that our records of this epoch carry, if any. It comes between the sequence number and the length,
 * and a record does not say how long it is.
 */
function cidFor(channel: DatagramChannel, epoch: Epoch): Uint8Array | undefined {
  return epoch.trafficKeys && cidOfEpoch(channel.cids)?.length ? cidOfEpoch(channel.cids) : undefined;
}

/** The most plaintext that fits a datagram of `mtu` bytes. */
export function contentRoom(channel: DatagramChannel, epoch: Epoch, mtu: number): number {
  const room = mtu - RECORD_HEADER_LENGTH - expansion(epoch);
  const cid = cidFor(channel, epoch);
  return Math.min(
    channel.epochs.maxContentLength,
    cid ? Math.min(room - cid.length, MAX_INNER_PLAINTEXT_LENGTH) - 1 : room,
  );
}

/** The most that one write may hold. */
export function maxDatagramContent(channel: DatagramChannel): number {
  return contentRoom(channel, channel.epochs.writing, channel.peerPath.pathMtu);
}

/** A record as it goes to the network. It never outgrows the MTU. */
export function sealDatagramRecord(channel: DatagramChannel, record: Outgoing, mtu: number): Uint8Array {
  const keys = record.epoch.trafficKeys;
  const cid = cidFor(channel, record.epoch);
  const counter = uint(COUNTER_LENGTH, nextSendingSequence(record.epoch));
  counter.set(uint(2, record.epoch.epochNumber));
  const typeAndVersion = [cid ? CONTENT_TLS12_CID : record.contentType, DTLS_1_2 >> 8, DTLS_1_2 & 0xff];
  const header = [typeAndVersion, counter, ...(cid ? [cid] : [])];
  if (!keys) return concat(...header, vector(2, record.content));
  const covered = cid ? cidAdditionalData(channel.cids, counter, cid) : [counter, typeAndVersion];
  const trailer = cid && innerTrailer(record, contentRoom(channel, record.epoch, mtu) + 1);
  return protect(keys, counter, header, covered, record.content, trailer);
}

/** The first record of a datagram for this connection, unless it is malformed. */
export function firstRecord(channel: DatagramChannel, bytes: Uint8Array): WireRecord | undefined {
  return parseRecord(bytes, expectedCidLength(channel));
}

function expectedCidLength(channel: DatagramChannel): number {
  return channel.cids.incomingCid?.length ?? 0;
}

/** Once we have asked for a connection ID, a record without it is as wrong as one with another. */
export function hasExpectedCid(channel: DatagramChannel, record: WireRecord): boolean {
  return equal(record.recordCid, channel.cids.incomingCid ?? EMPTY);
}

/** Gives undefined for a record that is not authentic. Changes no state. */
export function openDatagramRecord(
  channel: DatagramChannel,
  keys: TrafficKeys,
  { raw, recordCid, body }: WireRecord,
): Plaintext | undefined {
  const counter = raw.subarray(3, SEQUENCE_END);
  if (recordCid.length) {
    if (numberAt(raw, 1, 2) !== DTLS_1_2) return undefined;
    const inner = unprotect(keys, cidAdditionalData(channel.cids, counter, recordCid), body);
    return inner && inner.length <= MAX_INNER_PLAINTEXT_LENGTH ? unwrapInnerPlaintext(inner) : undefined;
  }
  const content = unprotect(keys, [counter, [raw[0], raw[1], raw[2]]], body);
  return content && { contentType: raw[0], content };
}
