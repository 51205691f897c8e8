// The extensions that change how records are framed.

import type { Channel } from "../core/channel.js";
import { badOption, decodeError, illegalParameter } from "../core/errors.js";
import { agreeOnCid, answerCid, offerCid } from "../dtls/connection-id.js";
import type { Extensions } from "../handshake/extensions.js";
import { concat } from "../wire/bytes.js";
import { EXTENSION_MAX_FRAGMENT_LENGTH } from "../wire/protocol.js";

/** Their codes count from 1 (RFC 6066, 4). */
const FRAGMENT_LENGTHS: readonly number[] = [512, 1024, 2048, 4096];

export function fragmentLengthOption(length: number | undefined): number | undefined {
  if (length === undefined) return undefined;
  return FRAGMENT_LENGTHS.includes(length) ? length : badOption("maxFragmentLength");
}

function readFragmentLength(data: Uint8Array): number {
  if (data.length !== 1) decodeError();
  return FRAGMENT_LENGTHS[data[0] - 1] ?? illegalParameter();
}

function limitRecords(channel: Channel, length: number | undefined): void {
  if (length) channel.maxContentLength = Math.min(channel.maxContentLength, length);
}

export function offerRecordExtensions(channel: Channel, offer: Extensions): void {
  const limit = channel.settings.fragmentLimit;
  if (limit) offer.set(EXTENSION_MAX_FRAGMENT_LENGTH, concat([FRAGMENT_LENGTHS.indexOf(limit) + 1]));
  offerCid(channel, offer);
}

export function acceptRecordExtensions(channel: Channel, answer: Extensions): void {
  const data = answer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
  if (data && readFragmentLength(data) !== channel.settings.fragmentLimit) {
    illegalParameter();
  }
  limitRecords(channel, channel.settings.fragmentLimit);
  agreeOnCid(channel, answer);
}

export function answerRecordExtensions(channel: Channel, offer: Extensions, answer: Extensions): void {
  const data = offer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
  if (data) {
    limitRecords(channel, readFragmentLength(data));
    answer.set(EXTENSION_MAX_FRAGMENT_LENGTH, data);
  }
  limitRecords(channel, channel.settings.fragmentLimit);
  answerCid(channel, offer, answer);
}
