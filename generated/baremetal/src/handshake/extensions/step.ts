import { EXTENSION_MAX_FRAGMENT_LENGTH } from "../../base/protocol.js";
import type { Extensions } from "../messages/extensions.js";

/** A client adds the extension to `offer`, if it has a use for it. */
export const OFFERING = 0;
/** A server reads `offer`, which may lack it, and adds to `answer`. */
export const ANSWERING = 1;
/** A client takes it out of `answer`, which may lack it. */
export const ACCEPTING = 2;

export type Step = typeof OFFERING | typeof ANSWERING | typeof ACCEPTING;

/** What no extension takes out of an answer is in the wrong message. */
export function takeAnswer(answer: Extensions): Uint8Array | undefined {
  return answer.get(EXTENSION_MAX_FRAGMENT_LENGTH);
}
