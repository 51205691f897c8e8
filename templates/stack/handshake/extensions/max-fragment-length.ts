import { concat } from "../../base/bytes.js";
import { badOption, decodeError, illegalParameter } from "../../base/errors.js";
import { EXTENSION_MAX_FRAGMENT_LENGTH, EXTENSION_RECORD_SIZE_LIMIT } from "../../base/protocol.js";
import { HAS_RECORD_SIZE_LIMIT } from "../../config/constants.js";
import { limitRecords } from "../../record/protection/epochs.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { ANSWERING, OFFERING, type Step, takeAnswer } from "./step.js";

/** Their codes count from 1 (RFC 6066, 4). */
const FRAGMENT_LENGTHS: readonly number[] = [512, 1024, 2048, 4096];

export function fragmentLengthOption(length: number | undefined): number | undefined {
  if (length === undefined) return undefined;
  return FRAGMENT_LENGTHS.includes(length) ? length : badOption("maxFragmentLength", "must be 512, 1024, 2048 or 4096");
}

function readFragmentLength(data: Uint8Array): number {
  if (data.length !== 1) decodeError("max_fragment_length is not one byte long");
  return FRAGMENT_LENGTHS[data[0] - 1] ?? illegalParameter("max_fragment_length is unknown");
}

/** A server ignores the length beside the extension that replaces it (RFC 8449, 5). */
function isReplaced(offer: Extensions): boolean {
  return HAS_RECORD_SIZE_LIMIT && offer.has(EXTENSION_RECORD_SIZE_LIMIT);
}

/** Whether a hello that would resume `origin` asks for no other length than that had. */
export function keepsFragmentLength(offer: Extensions, origin: Outcome): boolean {
  if (isReplaced(offer)) return true;
  const data = offer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
  return !data || origin.fragmentLength === undefined || origin.fragmentLength === readFragmentLength(data);
}

/**
 * RFC 6066, 4.
 * {@if HAS_RESUMPTION: The length of a session holds when it is resumed, and is not answered again (1.1).}
 */
export function negotiateFragmentLength(
  handshake: Handshake,
  step: Step,
  offer: Extensions,
  answer: Extensions,
  resumed: Outcome | undefined,
): void {
  const ownLength = handshake.settings.fragmentLimit;
  let agreed = resumed?.fragmentLength;
  if (step === OFFERING) {
    const wanted = ownLength ?? agreed;
    if (wanted) offer.set(EXTENSION_MAX_FRAGMENT_LENGTH, concat([FRAGMENT_LENGTHS.indexOf(wanted) + 1]));
    return;
  }
  const asked = offer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
  if (asked && !(step === ANSWERING && isReplaced(offer))) {
    if (step === ANSWERING && agreed === undefined) answer.set(EXTENSION_MAX_FRAGMENT_LENGTH, asked);
    const granted = step === ANSWERING ? asked : takeAnswer(answer, EXTENSION_MAX_FRAGMENT_LENGTH);
    if (granted) {
      agreed = readFragmentLength(granted);
      if (granted[0] !== asked[0]) illegalParameter("max_fragment_length is not the one that was asked for");
    }
  }
  handshake.fragmentLength = agreed;
  limitRecords(handshake.channel.epochs, agreed);
  // Our own limit holds for our records, whatever the peer says.
  limitRecords(handshake.channel.epochs, ownLength);
}

/** Mbed TLS offers a length for version 1.2 alone, and refuses an answer in 1.3. Our records keep to it all the same. */
export function withholdFragmentLength(handshake: Handshake, answer: Extensions): void {
  answer.delete(EXTENSION_MAX_FRAGMENT_LENGTH);
  handshake.fragmentLength = undefined;
}
