import { decodeError, unexpectedMessage } from "../base/errors.js";
import { CLIENT_HELLO, CONTENT_ALERT, CONTENT_APPLICATION_DATA, HELLO_REQUEST } from "../base/protocol.js";
import type { Outcome } from "../handshake/state/outcome.js";
import { declineRenegotiation } from "../record/link/alerts.js";
import { abort, isEnded, onEnd, timeOldestRead } from "../record/link/life.js";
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

/**
 * Gives the data of a stream in order, across renegotiations. While one runs, and only then, it also reads unasked.
 * What it has read so comes before a failure.
 */
export function renegotiatingReader(renegotiator: Renegotiator): () => Promise<Uint8Array | undefined> {
  const channel = renegotiator.channel;
  /** The reads that wait, oldest first. */
  const reads: (() => void)[] = [];
  const ahead: Uint8Array[] = [];
  let bytesAhead = 0;
  /** Since the last data, or the last handshake that has finished. */
  let idleRequests = 0;
  let isReceiving = false;

  function takeData(): Uint8Array | undefined {
    const data = ahead.shift();
    if (data) bytesAhead -= RECORD_COST + data.length;
    return data;
  }

  function answerReads(): void {
    while (reads.length && (ahead.length || channel.life.phase !== OPEN)) {
      (reads.shift() as () => void)();
      if (channel.settings.readDeadline) timeOldestRead(channel, reads.length);
    }
  }

  async function takeRequest(): Promise<void> {
    if (idleRequests++ > MAX_IDLE_RECORDS) unexpectedMessage("too many handshake messages in a row");
    exchange(renegotiator, () => answerRequest(renegotiator)).then((isRenewed) => {
      if (isRenewed) idleRequests = 0;
    });
    await awaitTurn(channel);
  }

  async function takeRecord(): Promise<void> {
    const record = await readStreamRecord(channel);
    await awaitTurn(channel);
    if (channel.life.phase !== OPEN || record.contentType === CONTENT_ALERT) return;
    if (record.contentType === CONTENT_APPLICATION_DATA) {
      if (channel.rehandshake && readsWithNewKeys(channel)) unexpectedMessage("data came before Finished");
      ahead.push(record.content);
      bytesAhead += RECORD_COST + record.content.length;
      idleRequests = 0;
    } else if (channel.rehandshake) {
      await passTurn(channel, record);
    } else {
      beginMessage(channel, record);
    }
  }

  async function receiveWanted(): Promise<void> {
    if (isReceiving) return;
    isReceiving = true;
    try {
      while (channel.life.phase === OPEN && (reads.length || (channel.rehandshake && bytesAhead < MAX_AHEAD))) {
        if (!channel.rehandshake && hasMessageBytes(channel)) await takeRequest();
        else await takeRecord();
        answerReads();
      }
    } catch (reason) {
      abort(channel, reason);
    }
    isReceiving = false;
  }

  renegotiator.onBegin = receiveWanted;
  onEnd(channel, answerReads);
  return () =>
    new Promise((resolve, reject) => {
      reads.push(() => (ahead.length || isEnded(channel) ? resolve(takeData()) : reject(channel.life.failure)));
      if (channel.settings.readDeadline && reads.length === 1) timeOldestRead(channel, reads.length);
      answerReads();
      receiveWanted();
    });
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
