import { toNumber, uint } from "../../base/bytes.js";
import { decodeError, illegalParameter } from "../../base/errors.js";
import {
  EXTENSION_MAX_FRAGMENT_LENGTH,
  EXTENSION_RECORD_SIZE_LIMIT,
  EXTENSION_SUPPORTED_VERSIONS,
  MAX_CONTENT_LENGTH,
  TLS_1_3,
} from "../../base/protocol.js";
import { integerOption } from "../../base/validate.js";
import { HAS_MAX_FRAGMENT_LENGTH, HAS_TLS13, IN_CONTENT_LENGTH } from "../../config/constants.js";
import { limitClearRecords, MIN_SIZE_LIMIT, settleSizeLimits, typeLength } from "../../record/protection/size-limit.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import type { HandshakeSettings } from "../state/settings.js";
import { ACCEPTING, ANSWERING, OFFERING, type Step, takeAnswer } from "./step.js";

export function sizeLimitOption(limit: number | undefined): number | undefined {
  return integerOption("recordSizeLimit", limit, MIN_SIZE_LIMIT, IN_CONTENT_LENGTH + (HAS_TLS13 ? 1 : 0));
}

/** It never promises more than this build takes in `version`. */
function encodeLimit(wanted: number | undefined, version: number): Uint8Array {
  return uint(2, Math.min(wanted ?? Infinity, IN_CONTENT_LENGTH + typeLength(version)));
}

/** One above the protocol's own is no fault, since a later version may allow it. No record grows by it. */
function readLimit(data: Uint8Array): number {
  if (data.length !== 2) decodeError("record_size_limit is not two bytes long");
  const limit = toNumber(data);
  return limit < MIN_SIZE_LIMIT ? illegalParameter("record_size_limit is below 64") : limit;
}

function offerLimit(settings: HandshakeSettings, offer: Extensions, version: number): void {
  if (!settings.ownSizeLimit && IN_CONTENT_LENGTH >= MAX_CONTENT_LENGTH) return;
  // {@if HAS_MAX_FRAGMENT_LENGTH: A server will ignore the fragment length beside it, so that is its default.}
  offer.set(EXTENSION_RECORD_SIZE_LIMIT, encodeLimit(settings.ownSizeLimit ?? settings.fragmentLimit, version));
}

/** GnuTLS adds the byte for the type when it offers version 1.3, and does not take that byte if 1.2 is chosen. */
function limitOfClient(data: Uint8Array, offer: Extensions, version: number): number {
  const limit = readLimit(data);
  return version !== TLS_1_3 && offer.has(EXTENSION_SUPPORTED_VERSIONS) ? Math.max(limit - 1, MIN_SIZE_LIMIT) : limit;
}

function answerLimit({ settings, channel }: Handshake, offer: Extensions, answer: Extensions, version: number): void {
  const offered = offer.get(EXTENSION_RECORD_SIZE_LIMIT);
  const own = offered && encodeLimit(settings.ownSizeLimit, version);
  if (own) answer.set(EXTENSION_RECORD_SIZE_LIMIT, own);
  settleSizeLimits(channel.epochs, own && toNumber(own), offered && limitOfClient(offered, offer, version));
}

function acceptLimit({ channel }: Handshake, offer: Extensions, answer: Extensions): void {
  const answered = takeAnswer(answer, EXTENSION_RECORD_SIZE_LIMIT);
  const own = answered && offer.get(EXTENSION_RECORD_SIZE_LIMIT);
  // RFC 8449, 5.
  if (HAS_MAX_FRAGMENT_LENGTH && answered && answer.has(EXTENSION_MAX_FRAGMENT_LENGTH))
    illegalParameter("both record_size_limit and max_fragment_length are answered");
  settleSizeLimits(channel.epochs, own && toNumber(own), answered && readLimit(answered));
}

/** RFC 8449, 4. Every handshake agrees on it anew. */
export function negotiateSizeLimit(
  handshake: Handshake,
  step: Step,
  offer: Extensions,
  answer: Extensions,
  version: number,
): void {
  if (step === OFFERING) offerLimit(handshake.settings, offer, version);
  if (step === ANSWERING) answerLimit(handshake, offer, answer, version);
  if (step === ACCEPTING) acceptLimit(handshake, offer, answer);
  if (step !== OFFERING && version !== TLS_1_3) limitClearRecords(handshake.channel.epochs);
}
