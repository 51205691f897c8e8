import { concat, EMPTY, numberAt, vector } from "../../base/bytes.js";
import { recordOverflow, unexpectedMessage } from "../../base/errors.js";
import {
  CONTENT_APPLICATION_DATA,
  CONTENT_HANDSHAKE,
  KEY_UPDATE,
  STREAM_HEADER_LENGTH,
  TLS_1_2,
  UPDATE_NOT_REQUESTED,
} from "../../base/protocol.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_RECORD_SIZE_LIMIT, KEY_UPDATE_INTERVAL, PADDING_GRANULARITY, READ_AHEAD } from "../../config/constants.js";
import { open, seal } from "../../crypto/aead.js";
import { OPEN } from "../link/state.js";
import {
  type Epoch,
  nextSequence,
  type Plaintext,
  recordNonce,
  startWriting,
  type TrafficKeys,
} from "../protection/epochs.js";
import { checkSize, withinSizeLimit } from "../protection/size-limit.js";
import { nextKeys } from "../protection/tls13.js";
import type { Opening, StreamChannel } from "./state.js";

/** The content, its type and its padding (RFC 8446, 5.4). */
const MAX_INNER_LENGTH = 2 ** 14 + 1;

/** RFC 8446, 5.2: the true type hides behind the content, and zeros behind that. */
export async function sealRecord13(
  channel: StreamChannel,
  epoch: Epoch,
  contentType: number,
  content: Uint8Array,
): Promise<Uint8Array> {
  const keys = epoch.trafficKeys as TrafficKeys;
  const trailer =
    PADDING_GRANULARITY > 1 ? concat([contentType], paddingFor(channel, epoch, content.length)) : [contentType];
  const length = content.length + ((PADDING_GRANULARITY > 1 ? trailer.length : 1) + keys.suite.tagLength);
  const header = concat([CONTENT_APPLICATION_DATA, TLS_1_2 >> 8, TLS_1_2 & 0xff, length >> 8, length]);
  return seal(keys.suite, keys.cipherKey, recordNonce(keys, nextSequence(epoch)), header, [header], content, trailer);
}

function paddingFor(channel: StreamChannel, epoch: Epoch, length: number): Uint8Array {
  const wanted = PADDING_GRANULARITY - 1 - (length % PADDING_GRANULARITY);
  const limit = withinSizeLimit(epoch, channel.epochs.maxContentLength, false);
  return new Uint8Array(Math.max(0, Math.min(wanted, limit - length)));
}

async function decrypt(
  keys: TrafficKeys,
  sequence: number,
  header: Uint8Array,
  body: Uint8Array,
): Promise<Uint8Array | undefined> {
  if (body.length < keys.suite.tagLength) return undefined;
  return open(keys.suite, keys.cipherKey, recordNonce(keys, sequence), header, body);
}

/**
 * Starts on the whole, protected records that follow the current one. Each still has its turn, and its checks, when it is
 * read. What is begun beyond a key change is thrown away.
 */
function openAhead(epoch: Epoch, keys: TrafficKeys, following: Uint8Array): Opening[] {
  const openings: Opening[] = [];
  for (let rest = following; openings.length < READ_AHEAD; ) {
    const end = STREAM_HEADER_LENGTH + numberAt(rest, 3, 2);
    if (rest.length < end || rest[0] !== CONTENT_APPLICATION_DATA) break;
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
  channel: StreamChannel,
  epoch: Epoch,
  keys: TrafficKeys,
  header: Uint8Array,
  body: Uint8Array,
): Promise<Plaintext | undefined> {
  const stream = channel.stream;
  const opening = READ_AHEAD ? stream.openings?.shift() : undefined;
  // {@if HAS_SERVER: Early data is skipped without taking a sequence number, which would put the results out of step.}
  if (READ_AHEAD && !opening && !stream.earlyDataAllowance)
    stream.openings = openAhead(epoch, keys, stream.recordBytes.rest);
  const inner = (await opening) ?? (await decrypt(keys, epoch.sequence, header, body));
  if (!inner) return undefined;
  nextSequence(epoch);
  if (inner.length > MAX_INNER_LENGTH) recordOverflow();
  if (HAS_RECORD_SIZE_LIMIT) checkSize(epoch, inner.length);
  let end = inner.length;
  while (inner[--end] === 0);
  if (end < 0) unexpectedMessage("a record has no type");
  return { contentType: inner[end], content: inner.subarray(0, end) };
}

/** A KeyUpdate record if the peer has asked for one or our key is near its limit (RFC 8446, 4.6.3 and 5.5). */
export async function updateKeysIfDue(channel: StreamChannel, suite: Suite): Promise<Uint8Array> {
  if (
    channel.life.phase < OPEN ||
    (!channel.stream.owesKeyUpdate && channel.epochs.writing.sequence < KEY_UPDATE_INTERVAL)
  )
    return EMPTY;
  channel.stream.owesKeyUpdate = false;
  const record = await sealRecord13(
    channel,
    channel.epochs.writing,
    CONTENT_HANDSHAKE,
    concat([KEY_UPDATE], vector(3, [UPDATE_NOT_REQUESTED])),
  );
  startWriting(channel.epochs, await nextKeys(suite, channel.epochs.writing));
  return record;
}

/** One answer before our next data serves any number of requests. */
export function oweKeyUpdate(channel: StreamChannel): void {
  channel.stream.owesKeyUpdate = true;
}

/** RFC 8446, 5: during the handshake, the one that is sent for middleboxes means nothing. */
export function skipChangeCipherSpec(channel: StreamChannel, isSkipped: boolean): void {
  channel.stream.skipsChangeCipherSpec = isSkipped;
}

/** Up to `length` bytes that do not open are taken for early data, and thrown away (RFC 8446, 4.2.10). */
export function allowEarlyData(channel: StreamChannel, length: number): void {
  channel.stream.earlyDataAllowance = length;
}

/** RFC 8446, D.4. */
export function oweChangeCipherSpec(channel: StreamChannel): void {
  channel.stream.owesChangeCipherSpec = true;
}
