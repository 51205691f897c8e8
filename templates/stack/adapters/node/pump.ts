import type { Duplex } from "node:stream";
import { asBuffer, fromText, withoutPool } from "../../base/buffers.js";
import { TlsError } from "../../base/errors.js";
import type { Signal } from "../../base/platform.js";
import { ERR_SSL_CONN_EOF, ERR_SSL_TIMEOUT } from "../../config/codes.js";
import { HAS_DTLS, HAS_NODE_COMPAT, HAS_RENEGOTIATION, HAS_SERVER, HAS_TLS } from "../../config/constants.js";
import type { Connection } from "../../endpoint/api.js";
import { Canceller } from "./cancel.js";
import type { Carrier } from "./tcp.js";

/** Timers fire at once when they are given more than this. */
const MAX_DELAY = 0x7fffffff;

export type Callback = (error?: Error | null) => void;

export interface Chunk {
  readonly chunk: Uint8Array | string;
  readonly encoding: BufferEncoding;
}

/** Moves data between a Node stream and a connection, and ends each with the other. Only this file writes it. */
export interface Pump {
  readonly duplex: Duplex;
  readonly canceller: Canceller;
  readonly opened: Promise<Connection>;
  established?: Connection;
  /** @if HAS_TLS */
  carrier?: Carrier;
  /**
   * Settles when the latest write, or close_notify, has left. It never rejects.
   * @if HAS_TLS
   */
  lastWrite?: Promise<void>;
  /**
   * Nothing more will be read.
   * @if HAS_TLS
   */
  hasPeerEnded?: boolean;
  /** A failure that waits until the data before it is read. The stream is told to end, but never gets to say so. */
  lateError?: Error;
  idleTimer?: NodeJS.Timeout;
  /** @if HAS_DTLS && HAS_SERVER */
  readLater?: () => void;
  bytesIn: number;
  bytesOut: number;
}

/** Calls `onSecure` once `open` has succeeded, and before any data is read. */
export function startPump(
  duplex: Duplex,
  open: (signal: Signal) => Promise<Connection>,
  onSecure: (connection: Connection) => void,
): Pump {
  const canceller = new Canceller();
  const pump: Pump = { duplex, canceller, opened: open(canceller), bytesIn: 0, bytesOut: 0 };
  pump.opened.then(
    (connection) => {
      pump.established = connection;
      if (!duplex.destroyed) onSecure(connection);
      // A socket that nobody reads must still learn that its peer has closed.
      duplex.read(0);
    },
    (error) => {
      // An option that is refused starts no handshake, which would have closed the stream after its alert.
      if (!error.alert) pump.carrier?.close?.();
      duplex.destroy(error);
    },
  );
  return pump;
}

function isDatagram(pump: Pump): boolean {
  return HAS_DTLS && (!HAS_TLS || pump.duplex.readableObjectMode);
}

export function ride(pump: Pump, carrier: Carrier): void {
  pump.carrier = carrier;
  carrier.rider = {
    onTraffic: () => pump.idleTimer?.refresh(),
    // The connection would fail at once, and take the direction that we write in with it.
    onCut() {
      if (!pump.established) return false;
      if (HAS_RENEGOTIATION && pump.established.isRenegotiating()) {
        // It can never finish, and may hold data that must come first.
        return false;
      }
      if (HAS_NODE_COMPAT) deliver(pump, undefined);
      else failAfterData(pump, new TlsError(ERR_SSL_CONN_EOF, undefined, "the transport ended without close_notify"));
      return true;
    },
    onStuck() {
      if (pump.duplex.writableEnded) pump.duplex.destroy(new TlsError(ERR_SSL_TIMEOUT));
    },
  };
}

/** Asks the connection for the next data. */
export function fill(pump: Pump): void {
  if (HAS_SERVER && isDatagram(pump) && pump.established) {
    pump.readLater ??= () => readOnce(pump);
    pump.established.whenReadable(pump.readLater);
  } else {
    readOnce(pump);
  }
}

function readOnce(pump: Pump): void {
  pump.opened
    .then((connection) => connection.read())
    .then(
      (data) => deliver(pump, data),
      (error) => {
        // Reading is over, so it is for a write to tell of this.
        if (pump.hasPeerEnded) return;
        // A stream that nobody has begun to read would keep its error for ever.
        if (HAS_NODE_COMPAT || pump.duplex.readableFlowing === null) pump.duplex.destroy(error);
        else failAfterData(pump, error);
      },
    );
}

function deliver(pump: Pump, data: Uint8Array | undefined): void {
  if (pump.duplex.destroyed) return;
  pump.idleTimer?.refresh();
  if (data) {
    pump.bytesIn += data.length;
    pump.duplex.push(asBuffer(data));
  } else {
    pump.hasPeerEnded = true;
    pump.duplex.push(null);
    // Only a read makes a stream emit `end`.
    pump.duplex.read(0);
  }
}

function failAfterData(pump: Pump, error: Error): void {
  pump.lateError = error;
  deliver(pump, undefined);
}

/** To be called after each `read` of the stream. */
export function afterRead(pump: Pump): void {
  if (pump.lateError && !pump.duplex.readableLength) pump.duplex.destroy(pump.lateError);
}

/** Text is encoded here, since Node would encode it into its pool. */
export function bytesOf(chunk: Uint8Array | string, encoding: BufferEncoding): Uint8Array {
  return typeof chunk === "string" ? fromText(chunk, encoding) : chunk;
}

/** As in Node, code that the handshake's end has woken can destroy the socket before what was written early leaves. */
async function unlessRefused(pump: Pump, connection: Connection): Promise<Connection> {
  await new Promise((resolve) => setImmediate(resolve));
  if (pump.duplex.destroyed) throw new TlsError(ERR_SSL_CONN_EOF);
  return connection;
}

export function write(pump: Pump, bytes: Uint8Array, done: Callback): void {
  pump.bytesOut += bytes.length;
  pump.idleTimer?.refresh();
  const ready = pump.established ? pump.opened : pump.opened.then((connection) => unlessRefused(pump, connection));
  const written = ready.then((connection) => connection.write(bytes)).then(() => done(), done);
  pump.lastWrite = written;
}

/** Writes that were corked, or have waited, share their records. */
export function writeJoined(pump: Pump, chunks: readonly Chunk[], done: Callback): void {
  write(
    pump,
    withoutPool(() => Buffer.concat(chunks.map(({ chunk, encoding }) => bytesOf(chunk, encoding)))),
    done,
  );
}

/** Sends close_notify. {@if HAS_DTLS: Datagrams have no half-open state.} */
export function finish(pump: Pump, done: Callback): void {
  const finished = pump.opened
    .then((connection) => (isDatagram(pump) ? connection.close() : connection.end()))
    .then(
      () => {
        pump.carrier?.raw.end();
        done();
      },
      // A peer that has ended need not wait to hear the same from us.
      (error) => done(pump.hasPeerEnded ? undefined : error),
    );
  pump.lastWrite = finished;
}

/** Lets go of all that the connection holds, and then emits `close`. What was written leaves first, if it can at once. */
export async function release(pump: Pump, hadError: boolean): Promise<void> {
  clearTimeout(pump.idleTimer);
  pump.idleTimer = undefined;
  pump.carrier?.hurry();
  // {@if HAS_RENEGOTIATION && HAS_TLS: A renegotiation holds writes back for as long as the peer likes.}
  if (pump.established && (!HAS_RENEGOTIATION || isDatagram(pump) || !pump.established.isRenegotiating())) {
    // {@if HAS_DTLS: UDP has no other way to tell the peer.}
    await (isDatagram(pump) ? pump.established.close() : pump.lastWrite);
  }
  pump.canceller.abort();
  if (pump.carrier) await pump.carrier.released;
  setImmediate(() => pump.duplex.emit("close", hadError));
}

/** As `setTimeout` of `node:net`. */
export function setIdleTimeout(pump: Pump, milliseconds: number, onTimeout: (() => void) | undefined): void {
  const duplex = pump.duplex;
  clearTimeout(pump.idleTimer);
  pump.idleTimer =
    milliseconds && !duplex.destroyed
      ? setTimeout(() => duplex.emit("timeout"), Math.min(milliseconds, MAX_DELAY)).unref()
      : undefined;
  if (!onTimeout) return;
  if (milliseconds) duplex.once("timeout", onTimeout);
  else duplex.off("timeout", onTimeout);
}

/** As `bytesWritten` of `node:net`, which counts what still waits too. */
export function bytesWritten(pump: Pump): number {
  // Node's types lack this member, and one that we declared would have its name shortened.
  const waiting: readonly Chunk[] = Object(pump.duplex).writableBuffer;
  return waiting.reduce((sum, { chunk, encoding }) => sum + Buffer.byteLength(chunk, encoding), pump.bytesOut);
}
