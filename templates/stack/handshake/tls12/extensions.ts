import { EMPTY, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import {
  EMPTY_RENEGOTIATION_INFO_SCSV,
  EXTENSION_EC_POINT_FORMATS,
  EXTENSION_EXTENDED_MASTER_SECRET,
  EXTENSION_RENEGOTIATION_INFO,
} from "../../base/protocol.js";
import { HAS_CBC, HAS_ECDHE } from "../../config/constants.js";
import { offerEncryptThenMac } from "../extensions/encrypt-then-mac.js";
import { checkPointFormats, UNCOMPRESSED } from "../extensions/point-formats.js";
import { bindingOf, checkRenegotiationInfo } from "../extensions/renegotiation-info.js";
import type { Extensions } from "../messages/extensions.js";
import type { ClientHello } from "../messages/hello.js";
import type { Handshake } from "../state/handshake.js";

export function offerExtensions12(handshake: Handshake, offer: Extensions): void {
  offer.set(EXTENSION_RENEGOTIATION_INFO, handshake.previous ? bindingOf(handshake.previous, false) : vector(1));
  if (handshake.settings.offersExtendedSecret) offer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  if (HAS_CBC) offerEncryptThenMac(offer, handshake.settings);
  if (HAS_ECDHE) offer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
}

export function answerExtensions12(
  handshake: Handshake,
  hello: ClientHello,
  exchangesPoints: boolean,
  isExtended: boolean,
): Extensions {
  const answer: Extensions = new Map();
  const info =
    hello.extensions.get(EXTENSION_RENEGOTIATION_INFO) ??
    (hello.suiteIds.includes(EMPTY_RENEGOTIATION_INFO_SCSV) ? vector(1) : undefined);
  if (handshake.previous && hello.suiteIds.includes(EMPTY_RENEGOTIATION_INFO_SCSV))
    handshakeFailure("the client takes a renegotiation for a first handshake");
  checkRenegotiationInfo(handshake, info);
  if (info) answer.set(EXTENSION_RENEGOTIATION_INFO, handshake.previous ? bindingOf(handshake.previous, true) : info);
  if (isExtended) answer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  if (exchangesPoints && hello.extensions.has(EXTENSION_EC_POINT_FORMATS)) {
    checkPointFormats(hello.extensions);
    answer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
  }
  return answer;
}
