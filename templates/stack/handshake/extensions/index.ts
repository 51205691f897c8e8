import { HAS_ALPN, HAS_CID, HAS_MAX_FRAGMENT_LENGTH, HAS_SNI, HAS_SRTP } from "../../config/constants.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { negotiateAlpn } from "./alpn.js";
import { negotiateCid } from "./connection-id.js";
import { negotiateFragmentLength } from "./max-fragment-length.js";
import { negotiateServerName } from "./server-name.js";
import type { Step } from "./step.js";
import { negotiateSrtp } from "./use-srtp.js";

/**
 * The list of the extensions that mean the same in every version, in wire order.
 * {@if HAS_RESUMPTION: `resumed` is a session whose terms hold.}
 */
export function negotiate(
  handshake: Handshake,
  step: Step,
  offer: Extensions,
  answer: Extensions,
  resumed: Outcome | undefined,
): void {
  if (HAS_SNI) negotiateServerName(handshake, step, offer, answer);
  if (HAS_ALPN) negotiateAlpn(handshake, step, offer, answer);
  if (HAS_MAX_FRAGMENT_LENGTH) negotiateFragmentLength(handshake, step, offer, answer, resumed);
  if (HAS_SRTP) negotiateSrtp(handshake, step, offer, answer);
  if (HAS_CID) negotiateCid(handshake, step, offer, answer);
}
