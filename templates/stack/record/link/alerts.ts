import { decodeError, fail, failBecause, unexpectedMessage } from "../../base/errors.js";
import {
  ALERT_CLOSE_NOTIFY,
  ALERT_NO_RENEGOTIATION,
  ALERT_USER_CANCELED,
  CLIENT_HELLO,
  HELLO_REQUEST,
  LEVEL_WARNING,
  TLS_1_3,
} from "../../base/protocol.js";
import { ERR_SSL_FATAL_ALERT_MESSAGE, ERR_SSL_PEER_CLOSE_NOTIFY } from "../../config/codes.js";
import { HAS_RENEGOTIATION, HAS_TLS, HAS_TLS12, HAS_TLS13 } from "../../config/constants.js";
import { ALERT_NAMES } from "../../config/profile.js";
import { likelyCause } from "./io.js";
import { isHandshaking, markClosing } from "./life.js";
import { sendAlert } from "./outbox.js";
import type { Link } from "./state.js";
import { callOff } from "./turns.js";

/** Returns only for a warning, which may be the close_notify of an established connection. */
export function receiveAlert(link: Link, content: Uint8Array): void {
  if (HAS_TLS && content.length !== 2) decodeError("an alert is not two bytes long");
  const level = content[0];
  const description = content[1];
  // TLS 1.3 goes by the description alone (RFC 8446, 6).
  const isTls13 = HAS_TLS13 && (!HAS_TLS12 || link.epochs.reading.trafficKeys?.suite.version === TLS_1_3);
  const isWarning = isTls13
    ? description === ALERT_CLOSE_NOTIFY || description === ALERT_USER_CANCELED
    : level === LEVEL_WARNING;
  if (!isWarning)
    failBecause(
      ERR_SSL_FATAL_ALERT_MESSAGE,
      description,
      `alert ${description}, ${ALERT_NAMES[description] ?? "see tlsmith strerror"}${likelyCause(link)}`,
    );
  if (description === ALERT_CLOSE_NOTIFY) {
    if (isHandshaking(link)) fail(ERR_SSL_PEER_CLOSE_NOTIFY);
    markClosing(link);
  }
  if (link.rehandshake && (description === ALERT_CLOSE_NOTIFY || description === ALERT_NO_RENEGOTIATION))
    callOff(link.rehandshake);
}

/** Answers a handshake message on an established connection (RFC 5246, 7.2.2). */
export function declineRenegotiation(link: Link, messageType: number): Promise<void> {
  if (messageType !== (link.settings.isServer ? CLIENT_HELLO : HELLO_REQUEST)) {
    unexpectedMessage("a handshake message came after the handshake");
  }
  if ((HAS_TLS || HAS_RENEGOTIATION) && link.life.closeNotify) {
    // That is answer enough, and the transport may take nothing after it.
    return Promise.resolve();
  }
  link.hasDeclined = true;
  return sendAlert(link, LEVEL_WARNING, ALERT_NO_RENEGOTIATION);
}
