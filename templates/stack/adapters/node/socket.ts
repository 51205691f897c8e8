import { Duplex } from "node:stream";
import { HAS_TLS } from "../../config/constants.js";
import type { Connection } from "../../core/api.js";

type Callback = (error?: Error | null) => void;

/** A connection as a Node stream. Writes wait for the handshake. */
export class TlsSocket extends Duplex {
  /** The connection beneath, once `secureConnect` was emitted. */
  declare connection?: Connection;
  declare private readonly opened: Promise<Connection>;
  declare private readonly cancel: AbortController;

  constructor(open: (signal: AbortSignal) => Promise<Connection>, isDatagram: boolean, signal?: AbortSignal) {
    // In object mode Node never joins two chunks.
    super({ readableObjectMode: isDatagram, allowHalfOpen: false, signal });
    this.cancel = new AbortController();
    this.opened = open(this.cancel.signal);
    this.opened.then(
      (connection) => {
        this.connection = connection;
        this.emit("secureConnect");
        this.read(0);
      },
      (error) => this.destroy(error),
    );
  }

  override _read(): void {
    this.opened
      .then((connection) => connection.read())
      .then(
        (data) => this.push(data ? Buffer.from(data.buffer, data.byteOffset, data.length) : null),
        (error) => this.destroy(error),
      );
  }

  override _write(chunk: Uint8Array, _encoding: string, done: Callback): void {
    this.opened.then((connection) => connection.write(chunk)).then(() => done(), done);
  }

  override _final(done: Callback): void {
    this.opened
      .then((connection) => (HAS_TLS && !this.readableObjectMode ? connection.end() : connection.close()))
      .then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Callback): void {
    this.cancel.abort();
    done(error);
  }
}
