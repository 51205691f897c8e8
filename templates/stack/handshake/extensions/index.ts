import {
  HAS_ALPN,
  HAS_CID,
  HAS_MAX_FRAGMENT_LENGTH,
  HAS_RECORD_SIZE_LIMIT,
  HAS_SNI,
  HAS_SRTP,
} from "../../config/constants.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { negotiateAlpn } from "./alpn.js";
import { negotiateCid } from "./connection-id.js";
import { negotiateFragmentLength } from "./max-fragment-length.js";
import { negotiateSizeLimit } from "./record-size-limit.js";
import { negotiateServerName } from "./server-name.js";
import type { Step } from "./step.js";
import { negotiateSrtp } from "./use-srtp.js";

/**
 * The list of the extensions that mean the same in every version, in wire order.
 * {@if HAS_RESUMPTION: `resumed` is a session whose terms hold.}
 * {@if HAS_RECORD_SIZE_LIMIT: `version` is the one that is agreed, or the oldest that a client offers.}
 */
export function negotiate(
  handshake: Handshake,
  step: Step,
  offer: Extensions,
  answer: Extensions,
  resumed: Outcome | undefined,
  version: number,
): void {
  if (HAS_SNI) negotiateServerName(handshake, step, offer, answer);
  if (HAS_ALPN) negotiateAlpn(handshake, step, offer, answer);
  if (HAS_RECORD_SIZE_LIMIT) negotiateSizeLimit(handshake, step, offer, answer, version);
  if (HAS_MAX_FRAGMENT_LENGTH) negotiateFragmentLength(handshake, step, offer, answer, resumed);
  if (HAS_SRTP) negotiateSrtp(handshake, step, offer, answer);
  if (HAS_CID && !handshake.hasSettledCids) negotiateCid(handshake, step, offer, answer);
}
