import { concat, EMPTY, equal, numberAt, uint, vector } from "../../base/bytes.js";
import { CONTENT_TLS12_CID, DTLS_1_2 } from "../../base/protocol.js";
import { HAS_CBC, HAS_CID, HAS_DTLS13, HAS_TLS12 } from "../../config/constants.js";
import { lostToBlocks } from "../protection/cbc.js";
import {
  type Epoch,
  nextSendingSequence,
  type Outgoing,
  type Plaintext,
  type TrafficKeys,
} from "../protection/epochs.js";
import { withinSizeLimit } from "../protection/size-limit.js";
import { COUNTER_LENGTH, expansion, protect, unprotect } from "../protection/tls12.js";
import { isDtls13Epoch } from "../protection/tls13.js";
import {
  cidAdditionalData,
  cidOfEpoch,
  innerTrailer,
  MAX_INNER_PLAINTEXT_LENGTH,
  unwrapInnerPlaintext,
} from "./connection-id.js";
import type { DatagramChannel, WireRecord } from "./state.js";
import { isUnified, parseUnified, sealUnified, unifiedOverhead } from "./unified.js";

/** Type (1), version (2), epoch (2), sequence number (6), length (2): RFC 6347, 4.1. */
export const RECORD_HEADER_LENGTH = 13;
/** Where the sequence number ends. */
export const SEQUENCE_END = 11;

/** The first record of `bytes`, unless it is malformed. */
export function parseRecord(bytes: Uint8Array, cidLength: number): WireRecord | undefined {
  const headerLength = RECORD_HEADER_LENGTH + (HAS_CID && bytes[0] === CONTENT_TLS12_CID ? cidLength : 0);
  const end = headerLength + numberAt(bytes, headerLength - 2, 2);
  // Hellos may say DTLS 1.0. Later the tag covers the minor version.
  if (bytes.length < end || bytes[1] !== DTLS_1_2 >> 8) return undefined;
  return {
    raw: bytes.subarray(0, end),
    epochNumber: numberAt(bytes, 3, 2),
    recordSequence: numberAt(bytes, 5, 6),
    recordCid: HAS_CID ? bytes.subarray(SEQUENCE_END, headerLength - 2) : EMPTY,
    body: bytes.subarray(headerLength, end),
  };
}

/**
 * The connection ID that our records of this epoch carry, if any. It comes between the sequence number and the length,
 * and a record does not say how long it is.
 */
function cidFor(channel: DatagramChannel, epoch: Epoch): Uint8Array | undefined {
  return HAS_CID && HAS_TLS12 && epoch.trafficKeys && cidOfEpoch(channel.cids, epoch)?.length
    ? cidOfEpoch(channel.cids, epoch)
    : undefined;
}

/** The most plaintext that fits a datagram of `mtu` bytes. */
export function contentRoom(channel: DatagramChannel, epoch: Epoch, mtu: number): number {
  if (isDtls13Epoch(epoch)) {
    return Math.min(
      withinSizeLimit(epoch, channel.epochs.maxContentLength, false),
      mtu - unifiedOverhead(channel, epoch.trafficKeys as TrafficKeys),
    );
  }
  let room = mtu - RECORD_HEADER_LENGTH - (HAS_TLS12 ? expansion(epoch) : 0);
  const cid = cidFor(channel, epoch);
  if (HAS_CBC) room -= lostToBlocks(epoch, room - (cid?.length ?? 0));
  return Math.min(
    withinSizeLimit(epoch, channel.epochs.maxContentLength, !!cid),
    cid ? Math.min(room - cid.length, MAX_INNER_PLAINTEXT_LENGTH) - 1 : room,
  );
}

/** The most that one write may hold. */
export function maxDatagramContent(channel: DatagramChannel): number {
  return contentRoom(channel, channel.epochs.writing, channel.peerPath.pathMtu);
}

/** A record as it goes to the network. It never outgrows the MTU. */
export async function sealDatagramRecord(channel: DatagramChannel, record: Outgoing, mtu: number): Promise<Uint8Array> {
  if (isDtls13Epoch(record.epoch)) return sealUnified(channel, record, contentRoom(channel, record.epoch, mtu));
  const keys = HAS_TLS12 ? record.epoch.trafficKeys : undefined;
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
  const reading = channel.epochs.reading;
  if (HAS_DTLS13 && isUnified(bytes) && (!HAS_TLS12 || !reading.trafficKeys || isDtls13Epoch(reading)))
    return parseUnified(bytes, expectedCidLength(channel));
  return parseRecord(bytes, expectedCidLength(channel));
}

function expectedCidLength(channel: DatagramChannel): number {
  return HAS_CID ? (channel.cids.incomingCid?.length ?? 0) : 0;
}

/** Once we have asked for a connection ID, a record without it is as wrong as one with another. */
export function hasExpectedCid(channel: DatagramChannel, record: WireRecord): boolean {
  return equal(record.recordCid, channel.cids.incomingCid ?? EMPTY);
}

/** Gives undefined for a record that is not authentic. Changes no state. */
export async function openDatagramRecord(
  channel: DatagramChannel,
  keys: TrafficKeys,
  { raw, recordCid, body }: WireRecord,
): Promise<Plaintext | undefined> {
  const counter = raw.subarray(3, SEQUENCE_END);
  if (HAS_CID && recordCid.length) {
    if (numberAt(raw, 1, 2) !== DTLS_1_2) return undefined;
    const inner = await unprotect(keys, counter, cidAdditionalData(channel.cids, counter, recordCid), body);
    return inner && inner.length <= MAX_INNER_PLAINTEXT_LENGTH ? unwrapInnerPlaintext(inner) : undefined;
  }
  const content = await unprotect(keys, counter, [counter, [raw[0], raw[1], raw[2]]], body);
  return content && { contentType: raw[0], content };
}
