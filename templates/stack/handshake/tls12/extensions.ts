import { EMPTY, vector } from "../../base/bytes.js";
import {
  EMPTY_RENEGOTIATION_INFO_SCSV,
  EXTENSION_EC_POINT_FORMATS,
  EXTENSION_EXTENDED_MASTER_SECRET,
  EXTENSION_RENEGOTIATION_INFO,
} from "../../base/protocol.js";
import { HAS_CBC, HAS_ECDHE } from "../../config/constants.js";
import { offerEncryptThenMac } from "../extensions/encrypt-then-mac.js";
import { checkPointFormats, UNCOMPRESSED } from "../extensions/point-formats.js";
import { checkRenegotiationInfo } from "../extensions/renegotiation-info.js";
import type { Extensions } from "../messages/extensions.js";
import type { ClientHello } from "../messages/hello.js";
import type { HandshakeSettings } from "../state/settings.js";

export function offerExtensions12(offer: Extensions, settings: HandshakeSettings): void {
  offer.set(EXTENSION_RENEGOTIATION_INFO, vector(1));
  if (settings.offersExtendedSecret) offer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  if (HAS_CBC) offerEncryptThenMac(offer, settings);
  if (HAS_ECDHE) offer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
}

export function answerExtensions12(
  settings: HandshakeSettings,
  hello: ClientHello,
  exchangesPoints: boolean,
  isExtended: boolean,
): Extensions {
  const answer: Extensions = new Map();
  const info =
    hello.extensions.get(EXTENSION_RENEGOTIATION_INFO) ??
    (hello.suiteIds.includes(EMPTY_RENEGOTIATION_INFO_SCSV) ? vector(1) : undefined);
  checkRenegotiationInfo(settings, info);
  if (info) answer.set(EXTENSION_RENEGOTIATION_INFO, info);
  if (isExtended) answer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  if (exchangesPoints && hello.extensions.has(EXTENSION_EC_POINT_FORMATS)) {
    checkPointFormats(hello.extensions);
    answer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
  }
  return answer;
}
