import { HAS_TLS12 } from "../config/constants.js";
import { type Channel, guard } from "../core/channel.js";
import { unexpectedMessage } from "../core/errors.js";
import { receivePostHandshake } from "../handshake/tls13/post-handshake.js";
import { CONTENT_APPLICATION_DATA, CONTENT_HANDSHAKE, TLS_1_3 } from "../wire/protocol.js";
import { declineRenegotiation } from "./alerts.js";
import { MAX_IDLE_RECORDS, readStreamRecord } from "./stream.js";
import { readStreamMessage } from "./stream-messages.js";

/** The transport is read only on demand, so a slow reader slows the peer down. */
export function streamReader(channel: Channel): () => Promise<Uint8Array | undefined> {
  return () => guard(channel, readData(channel));
}

async function readData(channel: Channel): Promise<Uint8Array | undefined> {
  for (let count = 0; !channel.isEnded && !channel.failure; count++) {
    if (count > MAX_IDLE_RECORDS) unexpectedMessage("too many handshake messages in a row");
    if (!channel.messageBytes.rest.length) {
      const record = await readStreamRecord(channel);
      if (channel.isEnded) break;
      if (record.contentType === CONTENT_APPLICATION_DATA) return record.content;
      if (record.contentType !== CONTENT_HANDSHAKE) unexpectedMessage();
      channel.messageBytes.rest = record.content;
    }
    const message = await readStreamMessage(channel);
    const keys = channel.reading.trafficKeys;
    if (keys && keys.suite.version === TLS_1_3) await receivePostHandshake(channel, keys.suite, message);
    else if (HAS_TLS12) await declineRenegotiation(channel, message[0]);
  }
  return undefined;
}
