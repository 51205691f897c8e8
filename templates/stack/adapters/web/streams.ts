import type { Transport } from "../../base/transport.js";
import { HAS_DTLS, HAS_TLS } from "../../config/constants.js";
import type { Connection } from "../../endpoint/api.js";

/** Bytes that are read before anyone asks, so that a stream that nobody reads still learns that its peer has closed. */
const READ_AHEAD = 16_384;

/** The two directions of one link. {@if HAS_DTLS: Over DTLS a chunk is a datagram.} */
export interface StreamPair {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;
}

/** For each write that is under way, the function that gives up on it. */
type PendingWrites = Set<(reason: unknown) => void>;

function track(pending: PendingWrites, writing: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    pending.add(reject);
    writing.finally(() => pending.delete(reject)).then(resolve, reject);
  });
}

/** A pair of streams as a transport, which locks them. It reads only on demand, so backpressure reaches the peer. */
export function streamTransport(streams: StreamPair): Transport {
  const reader = streams.readable.getReader();
  const writer = streams.writable.getWriter();
  const pending: PendingWrites = new Set();
  return {
    send: (bytes) => track(pending, writer.write(bytes)),
    receive: async () => (await reader.read()).value,
    close() {
      const reason = new Error("the transport was closed");
      // Closing would wait behind a blocked write. Either stream may have failed already, which the connection has reported.
      Promise.allSettled([pending.size ? writer.abort(reason) : writer.close(), reader.cancel()]);
      for (const giveUp of pending) giveUp(reason);
    },
  };
}

/**
 * A connection as a pair of streams. Closing `writable` sends close_notify, and cancelling `readable` closes the
 * connection. Aborting `writable` sends nothing, so that the peer cannot take cut data for whole: it closes
 * `transport`, when that is given.
 */
export function toWebStreams(connection: Connection, transport?: Transport): StreamPair {
  const canHalfClose = HAS_TLS && !(HAS_DTLS && connection.protocol?.startsWith("D"));
  const pending: PendingWrites = new Set();
  let openDirections = 2;

  async function finishDirection(): Promise<void> {
    if (!--openDirections) await connection.close();
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      const data = await connection.read();
      if (data) return controller.enqueue(data);
    } catch (error) {
      // A stream that fails drops what it holds. The failure sticks, so the pull after the last chunk meets it again.
      if (controller.desiredSize === READ_AHEAD) throw error;
      return;
    }
    controller.close();
    await (canHalfClose ? finishDirection() : connection.close());
  }

  /** A stream calls `abort` only once its write has settled, but its signal tells at once. */
  function watchForAbort(controller: WritableStreamDefaultController): void {
    const signal: AbortSignal | undefined = Object(controller).signal;
    signal?.addEventListener("abort", () => {
      for (const giveUp of pending) giveUp(signal.reason);
    });
  }

  return {
    readable: new ReadableStream<Uint8Array>(
      { pull, cancel: () => connection.close() },
      { highWaterMark: READ_AHEAD, size: (chunk) => chunk.length || 1 },
    ),
    writable: new WritableStream<Uint8Array>({
      start: watchForAbort,
      write: (chunk) => track(pending, connection.write(chunk)),
      close: () => (canHalfClose ? connection.end().then(finishDirection) : connection.close()),
      abort: () => transport?.close?.(),
    }),
  };
}
