import { concat } from "../../base/bytes.js";
import { badOption, decodeError, illegalParameter } from "../../base/errors.js";
import { EXTENSION_MAX_FRAGMENT_LENGTH } from "../../base/protocol.js";
import { limitRecords } from "../../record/protection/epochs.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import { ANSWERING, OFFERING, type Step, takeAnswer } from "./step.js";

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

/** RFC 6066, 4. */
export function negotiateFragmentLength(handshake: Handshake, step: Step, offer: Extensions, answer: Extensions): void {
  const ownLength = handshake.settings.fragmentLimit;
  let agreed = undefined;
  if (step === OFFERING) {
    const wanted = ownLength ?? agreed;
    if (wanted) offer.set(EXTENSION_MAX_FRAGMENT_LENGTH, concat([FRAGMENT_LENGTHS.indexOf(wanted) + 1]));
    return;
  }
  const asked = offer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
  if (asked) {
    if (step === ANSWERING && agreed === undefined) answer.set(EXTENSION_MAX_FRAGMENT_LENGTH, asked);
    const granted = step === ANSWERING ? asked : takeAnswer(answer);
    if (granted) {
      agreed = readFragmentLength(granted);
      if (granted[0] !== asked[0]) illegalParameter();
    }
  }
  limitRecords(handshake.channel.epochs, agreed);
  // Our own limit holds for our records, whatever the peer says.
  limitRecords(handshake.channel.epochs, ownLength);
}
