import { unexpectedMessage } from "../base/errors.js";
import { CONTENT_APPLICATION_DATA, TLS_1_3 } from "../base/protocol.js";
import type { Grants } from "../handshake/session/client.js";
import { receivePostHandshake } from "../handshake/tls13/post-handshake.js";
import type { Channel } from "../record/channel.js";
import { declineRenegotiation } from "../record/link/alerts.js";
import { guard, isEnded, startReadDeadline, stopReadDeadline } from "../record/link/life.js";
import { OPEN } from "../record/link/state.js";
import type { TrafficKeys } from "../record/protection/epochs.js";
import { beginMessage, hasMessageBytes, readStreamMessage } from "../record/stream/messages.js";
import { MAX_IDLE_RECORDS, readStreamRecord } from "../record/stream/receiving.js";
import { renegotiatingReader } from "./renegotiating-reader.js";
import type { Renegotiator } from "./renegotiation.js";

type Read = Promise<Uint8Array | undefined>;

/** The transport is read only on demand, so a slow reader slows the peer down. Reads are answered in order. */
export function streamReader(channel: Channel, grants: Grants, renegotiator: Renegotiator | undefined): () => Read {
  if (renegotiator) return renegotiatingReader(renegotiator);
  let lastRead: Read | undefined;

  return () => {
    lastRead = guard(channel, readAfter(channel, grants, lastRead)).catch((error) => {
      if (!isEnded(channel)) throw error;
      return undefined;
    });
    return lastRead;
  };
}

async function readAfter(channel: Channel, grants: Grants, previous: Read | undefined): Read {
  await previous;
  if (!channel.settings.readDeadline) return readData(channel, grants);
  startReadDeadline(channel);
  const data = await readData(channel, grants);
  stopReadDeadline(channel);
  return data;
}

async function readData(channel: Channel, grants: Grants): Read {
  for (let count = 0; channel.life.phase === OPEN; count++) {
    if (count > MAX_IDLE_RECORDS) unexpectedMessage("too many handshake messages in a row");
    if (!hasMessageBytes(channel)) {
      const record = await readStreamRecord(channel);
      if (isEnded(channel)) break;
      if (record.contentType === CONTENT_APPLICATION_DATA) return record.content;
      beginMessage(channel, record);
    }
    const message = await readStreamMessage(channel);
    const suite = (channel.epochs.reading.trafficKeys as TrafficKeys).suite;
    if (suite.version === TLS_1_3) await receivePostHandshake(channel, grants, suite, message);
    else await declineRenegotiation(channel, message[0]);
  }
  return undefined;
}
