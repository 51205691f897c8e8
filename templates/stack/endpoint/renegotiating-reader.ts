import { decodeError, unexpectedMessage } from "../base/errors.js";
import { CLIENT_HELLO, CONTENT_APPLICATION_DATA, HELLO_REQUEST } from "../base/protocol.js";
import type { Outcome } from "../handshake/state/outcome.js";
import { declineRenegotiation } from "../record/link/alerts.js";
import { abort, isEnded } from "../record/link/life.js";
import { OPEN } from "../record/link/state.js";
import { awaitTurn, passTurn, readsWithNewKeys } from "../record/link/turns.js";
import {
  beginMessage,
  hasMessageBytes,
  readStreamMessage,
  STREAM_MESSAGE_HEADER_LENGTH,
} from "../record/stream/messages.js";
import { MAX_IDLE_RECORDS, readStreamRecord } from "../record/stream/receiving.js";
import { exchange, grantsRequest, type Renegotiator, shakeHands } from "./renegotiation.js";

/** The most bytes that are read ahead of the application, to get at the messages of a renegotiation behind them. */
const MAX_AHEAD = 2 ** 20;
/** What holding a record costs beside its data. */
const RECORD_COST = 256;

type Read = Promise<Uint8Array | undefined>;

/** Gives the data of a stream in order, across renegotiations. While one runs, it also reads unasked. */
export function renegotiatingReader(renegotiator: Renegotiator): () => Read {
  const channel = renegotiator.channel;
  const ahead: Read[] = [];
  let bytesAhead = 0;
  let latest: Read | undefined;
  let isReadingAhead = false;

  async function readAfter(previous: Read | undefined): Read {
    await previous;
    return readData(renegotiator);
  }

  function readNext(): Read {
    latest = readAfter(latest);
    return latest;
  }

  async function readAhead(): Promise<void> {
    if (isReadingAhead) return;
    isReadingAhead = true;
    try {
      while (channel.rehandshake && bytesAhead < MAX_AHEAD && channel.life.phase === OPEN) {
        const next = readNext();
        ahead.push(next);
        const data = await next;
        bytesAhead += costOf(data);
      }
    } catch (reason) {
      abort(channel, reason);
    }
    isReadingAhead = false;
  }

  renegotiator.onBegin = readAhead;
  return async () => {
    const held = ahead.shift();
    if (!held) return readNext();
    const data = await held;
    bytesAhead -= costOf(data);
    readAhead();
    return data;
  };
}

function costOf(data: Uint8Array | undefined): number {
  return RECORD_COST + (data?.length ?? 0);
}

async function readData(renegotiator: Renegotiator): Read {
  const channel = renegotiator.channel;
  for (let requests = 0; channel.life.phase === OPEN; ) {
    if (!channel.rehandshake && hasMessageBytes(channel)) {
      if (requests++ > MAX_IDLE_RECORDS) unexpectedMessage("too many handshake messages in a row");
      exchange(renegotiator, () => answerRequest(renegotiator));
      await awaitTurn(channel);
      continue;
    }
    const record = await readStreamRecord(channel);
    await awaitTurn(channel);
    if (isEnded(channel)) break;
    if (record.contentType === CONTENT_APPLICATION_DATA) {
      if (channel.rehandshake && readsWithNewKeys(channel)) unexpectedMessage("data came before Finished");
      return record.content;
    }
    if (channel.rehandshake) await passTurn(channel, record);
    else beginMessage(channel, record);
  }
  return undefined;
}

/** Deals with the message that the peer has begun to send. */
async function answerRequest(renegotiator: Renegotiator): Promise<Outcome | undefined> {
  const channel = renegotiator.channel;
  const type = channel.stream.messageBytes.rest[0];
  if (channel.settings.isServer && type === CLIENT_HELLO && grantsRequest(renegotiator))
    return shakeHands(renegotiator, false, undefined);
  const message = await readStreamMessage(channel);
  if (!channel.settings.isServer && type === HELLO_REQUEST) {
    if (message.length > STREAM_MESSAGE_HEADER_LENGTH) decodeError("HelloRequest is not empty");
    if (grantsRequest(renegotiator)) return shakeHands(renegotiator, false, undefined);
  }
  await declineRenegotiation(channel, type);
  return undefined;
}
