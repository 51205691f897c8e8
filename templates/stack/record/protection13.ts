import { KEY_UPDATE_INTERVAL, PADDING_GRANULARITY, READ_AHEAD } from "../config/constants.js";
import type { Channel } from "../core/channel.js";
import { unexpectedMessage } from "../core/errors.js";
import { open, seal } from "../crypto/aead.js";
import type { Suite } from "../crypto/algorithms.js";
import { nextEpoch } from "../handshake/tls13/schedule.js";
import { concat, concatRecord, EMPTY, numberAt, uint, vector } from "../wire/bytes.js";
import {
  CONTENT_APPLICATION_DATA,
  CONTENT_HANDSHAKE,
  KEY_UPDATE,
  STREAM_HEADER_LENGTH,
  TLS_1_2,
} from "../wire/protocol.js";
import {
  type Epoch,
  NONCE_LENGTH,
  nextSequence,
  type Opening,
  type Plaintext,
  recordNonce,
  type TrafficKeys,
} from "./protection.js";

const UPDATE_NOT_REQUESTED = 0;

/** RFC 8446, 5.2: the true type hides behind the content, and zeros behind that. */
export async function sealRecord13(
  channel: Channel,
  epoch: Epoch,
  contentType: number,
  content: Uint8Array,
): Promise<Uint8Array> {
  const keys = epoch.trafficKeys as TrafficKeys;
  const padding = PADDING_GRANULARITY > 1 ? paddingFor(channel, content.length) : 0;
  const zeros = padding + keys.suite.tagLength;
  const typeAndVersion = [CONTENT_APPLICATION_DATA, TLS_1_2 >> 8, TLS_1_2 & 0xff];
  const header = concat(typeAndVersion, uint(2, content.length + (zeros + 1)));
  const record = concatRecord(header, content, [contentType], new Uint8Array(zeros));
  const nonce = recordNonce(keys, uint(NONCE_LENGTH, nextSequence(epoch)));
  await seal(keys.suite, keys.cipherKey, nonce, header, record.subarray(STREAM_HEADER_LENGTH));
  return record;
}

function paddingFor(channel: Channel, length: number): number {
  return Math.min(PADDING_GRANULARITY - 1 - (length % PADDING_GRANULARITY), channel.maxContentLength - length);
}

async function decrypt(
  keys: TrafficKeys,
  sequence: number,
  header: Uint8Array,
  body: Uint8Array,
): Promise<Uint8Array | undefined> {
  if (body.length < keys.suite.tagLength) return undefined;
  return open(keys.suite, keys.cipherKey, recordNonce(keys, uint(NONCE_LENGTH, sequence)), header, body);
}

/**
 * Starts on the whole records that follow the current one. Each still has its turn, and its checks, when it is read.
 * What is begun beyond a KeyUpdate goes with its epoch.
 */
function openAhead(epoch: Epoch, keys: TrafficKeys, following: Uint8Array): Opening[] {
  const openings: Opening[] = [];
  for (let rest = following; openings.length < READ_AHEAD; ) {
    const end = STREAM_HEADER_LENGTH + numberAt(rest, 3, 2);
    if (rest.length < end) break;
    const header = rest.subarray(0, STREAM_HEADER_LENGTH);
    const body = rest.subarray(STREAM_HEADER_LENGTH, end);
    // One that fails is tried again in its turn, which reports why.
    openings.push(decrypt(keys, epoch.sequence + openings.length + 1, header, body).catch(() => undefined));
    rest = rest.subarray(end);
  }
  return openings;
}

/** The record inside, or undefined when it is not authentic. Only an authentic one takes a sequence number. */
export async function openRecord13(
  channel: Channel,
  epoch: Epoch,
  keys: TrafficKeys,
  header: Uint8Array,
  body: Uint8Array,
): Promise<Plaintext | undefined> {
  const opening = READ_AHEAD ? epoch.openings?.shift() : undefined;
  // During the handshake some records are skipped, which would put the results out of step.
  if (READ_AHEAD && !opening && channel.isEstablished)
    epoch.openings = openAhead(epoch, keys, channel.recordBytes.rest);
  const inner = (await opening) ?? (await decrypt(keys, epoch.sequence, header, body));
  if (!inner) return undefined;
  nextSequence(epoch);
  let end = inner.length;
  while (inner[--end] === 0);
  if (end < 0) unexpectedMessage("a record has no type");
  return { contentType: inner[end], content: inner.subarray(0, end) };
}

/** A KeyUpdate record if the peer has asked for one or our key is near its limit (RFC 8446, 4.6.3 and 5.5). */
export async function updateKeysIfDue(channel: Channel, suite: Suite): Promise<Uint8Array> {
  if (!channel.isEstablished || (!channel.owesKeyUpdate && channel.writing.sequence < KEY_UPDATE_INTERVAL))
    return EMPTY;
  channel.owesKeyUpdate = false;
  const record = await sealRecord13(
    channel,
    channel.writing,
    CONTENT_HANDSHAKE,
    concat([KEY_UPDATE], vector(3, [UPDATE_NOT_REQUESTED])),
  );
  channel.writing = await nextEpoch(suite, channel.writing);
  return record;
}
