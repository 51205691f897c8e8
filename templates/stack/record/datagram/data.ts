import {
  HAS_CONTEXT_SERIALIZATION,
  HAS_DTLS13,
  HAS_RESUMPTION,
  HAS_SERVER,
  HAS_TLS12,
} from "../../config/constants.js";
import { isInStep } from "../link/io.js";
import { abort, isEnded, onEnd, timeOldestRead } from "../link/life.js";
import { awaitTurn, passTurn } from "../link/turns.js";
import { finishFlights, resumeFlight } from "./flights.js";
import { processRecord } from "./messages.js";
import type { DatagramChannel } from "./state.js";
import { type MessageListener, settlePostHandshake } from "./tls13.js";

function isReadable(channel: DatagramChannel): unknown {
  return channel.arrivals.unreadData.length || isEnded(channel) || channel.life.failure;
}

/**
 * A pending promise lives until its peer's next datagram. With many peers that outlasts the young generation, and
 * collecting it then costs more than the datagram did. A callback that is used again and again costs nothing.
 */
export function whenReadable(channel: DatagramChannel, callback: () => void): void {
  // {@if HAS_TLS: Only `read` itself can wait for a stream.}
  // {@if READ_TIMEOUT !== 0: Only `read` itself can time out.}
  const mayWait = channel.settings.isDatagram && !channel.settings.readDeadline && !isReadable(channel);
  channel.arrivals.onReadable = mayWait ? callback : undefined;
  if (!mayWait) Promise.resolve().then(callback);
}

/** Keeps receiving whether or not the application reads, since the peer may need an answer. */
export function datagramReader(
  channel: DatagramChannel,
  onMessage: MessageListener,
): () => Promise<Uint8Array | undefined> {
  /** The reads that wait, oldest first. */
  const reads: (() => void)[] = [];

  function answerReads(): void {
    while (reads.length && isReadable(channel)) {
      (reads.shift() as () => void)();
      if (channel.settings.readDeadline) timeOldestRead(channel, reads.length);
    }
    if (HAS_SERVER && channel.arrivals.onReadable) whenReadable(channel, channel.arrivals.onReadable);
  }

  async function receiveAll(): Promise<void> {
    try {
      while (!isEnded(channel)) {
        if (
          HAS_SERVER &&
          !channel.arrivals.unread.length &&
          isInStep(channel) &&
          channel.userTransport.park?.(receiveAll)
        )
          return;
        await processRecord(channel);
        if (HAS_DTLS13 && channel.arrivals.intakes) await settlePostHandshake(channel, onMessage);
        answerReads();
        if (channel.rehandshake) {
          await awaitTurn(channel);
          await passTurn(channel, undefined);
        }
      }
      if (HAS_SERVER && !channel.life.failure) channel.userTransport.onPeerClosed?.();
    } catch (reason) {
      abort(channel, reason);
    }
  }
  if (HAS_DTLS13 && channel.arrivals.intakes) {
    resumeFlight(channel);
  } else if (HAS_TLS12 && (HAS_SERVER || HAS_RESUMPTION || HAS_CONTEXT_SERIALIZATION)) {
    finishFlights(channel.flight, channel.reassembly.receiveSequence - 1);
  }
  onEnd(channel, answerReads);
  receiveAll();

  return () =>
    new Promise((resolve, reject) => {
      reads.push(() =>
        channel.arrivals.unreadData.length || isEnded(channel)
          ? resolve(channel.arrivals.unreadData.shift())
          : reject(channel.life.failure),
      );
      if (channel.settings.readDeadline && reads.length === 1) timeOldestRead(channel, reads.length);
      answerReads();
    });
}
