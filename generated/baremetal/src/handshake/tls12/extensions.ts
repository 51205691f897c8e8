import { decodeError, handshakeFailure, illegalParameter } from "../../core/errors.js";
import { EMPTY, equal, vector } from "../../wire/bytes.js";
import {
  EMPTY_RENEGOTIATION_INFO_SCSV,
  EXTENSION_EC_POINT_FORMATS,
  EXTENSION_EXTENDED_MASTER_SECRET,
  EXTENSION_RENEGOTIATION_INFO,
} from "../../wire/protocol.js";
import { onlyVector } from "../../wire/reader.js";
import type { Extensions } from "../extensions.js";
import type { ClientHello } from "../hello.js";

const UNCOMPRESSED = 0;

export function offerExtensions(offer: Extensions): void {
  offer.set(EXTENSION_RENEGOTIATION_INFO, vector(1));
  offer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  offer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
}

/** RFC 5746, 3.4 and 3.6: on a first handshake the extension is empty. */
export function checkRenegotiationInfo(info: Uint8Array | undefined): void {
  if (info && !equal(info, vector(1))) {
    handshakeFailure();
  }
}

/** RFC 8422, 5.1.2. */
export function checkPointFormats(extensions: Extensions): void {
  const formats = extensions.get(EXTENSION_EC_POINT_FORMATS);
  if (formats && !onlyVector(formats, 1).includes(UNCOMPRESSED)) illegalParameter();
}

/** Whether both sides want the extended master secret (RFC 7627, 5.2). */
export function agreesOnExtendedSecret(extensions: Extensions): void {
  const data = extensions.get(EXTENSION_EXTENDED_MASTER_SECRET);
  if (data?.length) decodeError();
  if (!data) handshakeFailure();
}

export function answerExtensions(hello: ClientHello): Extensions {
  const answer: Extensions = new Map();
  const info =
    hello.extensions.get(EXTENSION_RENEGOTIATION_INFO) ??
    (hello.suiteIds.includes(EMPTY_RENEGOTIATION_INFO_SCSV) ? vector(1) : undefined);
  checkRenegotiationInfo(info);
  if (info) answer.set(EXTENSION_RENEGOTIATION_INFO, info);
  answer.set(EXTENSION_EXTENDED_MASTER_SECRET, EMPTY);
  if (hello.extensions.has(EXTENSION_EC_POINT_FORMATS)) {
    checkPointFormats(hello.extensions);
    answer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
  }
  return answer;
}
