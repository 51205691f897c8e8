import { KEY_UPDATE_INTERVAL, PADDING_GRANULARITY } from "../config/constants.js";
import type { Channel } from "../core/channel.js";
import { unexpectedMessage } from "../core/errors.js";
import { open, seal } from "../crypto/aead.js";
import type { Suite } from "../crypto/algorithms.js";
import { nextTrafficSecret } from "../handshake/tls13/schedule.js";
import { writeWith } from "../handshake/tls13/traffic.js";
import { concat, uint, vector } from "../wire/bytes.js";
import { CONTENT_APPLICATION_DATA, CONTENT_HANDSHAKE, KEY_UPDATE, TLS_1_2 } from "../wire/protocol.js";
import { type Epoch, nextSequence, type Plaintext, recordNonce, type TrafficKeys } from "./protection.js";

const UPDATE_NOT_REQUESTED = 0;

/** RFC 8446, 5.2: the true type hides behind the content, and zeros behind that. */
export async function sealRecord13(
  channel: Channel,
  epoch: Epoch,
  contentType: number,
  content: Uint8Array,
): Promise<Uint8Array[]> {
  const keys = epoch.trafficKeys as TrafficKeys;
  const inner = concat(
    content,
    [contentType],
    ...(PADDING_GRANULARITY > 1 ? [paddingFor(channel, content.length)] : []),
  );
  const header = concat([CONTENT_APPLICATION_DATA], uint(2, TLS_1_2), uint(2, inner.length + keys.suite.tagLength));
  return [
    header,
    await seal(keys.suite, keys.cipherKey, recordNonce(keys, uint(8, nextSequence(epoch))), header, inner),
  ];
}

function paddingFor(channel: Channel, length: number): Uint8Array {
  return new Uint8Array(
    Math.min(PADDING_GRANULARITY - 1 - (length % PADDING_GRANULARITY), channel.maxContentLength - length),
  );
}

/** The record inside, or undefined when it is not authentic. Only an authentic one takes a sequence number. */
export async function openRecord13(
  epoch: Epoch,
  keys: TrafficKeys,
  header: Uint8Array,
  body: Uint8Array,
): Promise<Plaintext | undefined> {
  if (body.length < keys.suite.tagLength) return undefined;
  const inner = await open(keys.suite, keys.cipherKey, recordNonce(keys, uint(8, epoch.sequence)), header, body);
  if (!inner) return undefined;
  nextSequence(epoch);
  let end = inner.length;
  while (inner[--end] === 0);
  if (end < 0) unexpectedMessage("a record has no type");
  return { contentType: inner[end], content: inner.subarray(0, end) };
}

/** A KeyUpdate record if the peer has asked for one or our key is near its limit (RFC 8446, 4.6.3 and 5.5). */
export async function updateKeysIfDue(channel: Channel, suite: Suite): Promise<Uint8Array[]> {
  if (!channel.isEstablished || (!channel.owesKeyUpdate && channel.writing.sequence < KEY_UPDATE_INTERVAL)) return [];
  channel.owesKeyUpdate = false;
  const record = await sealRecord13(
    channel,
    channel.writing,
    CONTENT_HANDSHAKE,
    concat([KEY_UPDATE], vector(3, [UPDATE_NOT_REQUESTED])),
  );
  await writeWith(channel, suite, await nextTrafficSecret(suite, channel.writeSecret));
  return record;
}
