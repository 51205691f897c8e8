import { ERR_SSL_FATAL_ALERT_MESSAGE, ERR_SSL_PEER_CLOSE_NOTIFY } from "../config/codes.js";
import type { Channel } from "../core/channel.js";
import { fail, unexpectedMessage } from "../core/errors.js";
import { concat } from "../wire/bytes.js";
import {
  ALERT_CLOSE_NOTIFY,
  ALERT_NO_RENEGOTIATION,
  CLIENT_HELLO,
  CONTENT_ALERT,
  HELLO_REQUEST,
  LEVEL_WARNING,
} from "../wire/protocol.js";
import { sendRecord } from "./send.js";

export function sendAlert(channel: Channel, level: number, description: number): Promise<void> {
  return sendRecord(channel, CONTENT_ALERT, concat([level, description]));
}

/** Returns only for a warning, which may be the close_notify of an established connection. A malformed datagram never gets here. */
export function receiveAlert(channel: Channel, content: Uint8Array): void {
  const level = content[0];
  const description = content[1];
  const isWarning = level === LEVEL_WARNING;
  if (!isWarning) fail(ERR_SSL_FATAL_ALERT_MESSAGE, description);
  if (description === ALERT_CLOSE_NOTIFY) {
    if (!channel.isEstablished) fail(ERR_SSL_PEER_CLOSE_NOTIFY);
    channel.isEnded = true;
  }
}

/** Answers a handshake message on an established connection (RFC 5246, 7.2.2). */
export function declineRenegotiation(channel: Channel, messageType: number): Promise<void> {
  if (messageType !== (channel.settings.isServer ? CLIENT_HELLO : HELLO_REQUEST)) {
    unexpectedMessage();
  }
  return sendAlert(channel, LEVEL_WARNING, ALERT_NO_RENEGOTIATION);
}
