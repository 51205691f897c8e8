import type { DatagramConnection } from "../dtls/methods.js";
import type { DatagramTransport } from "../dtls/transport.js";

/** Carries the bytes of one connection. A buffer belongs to its receiver once it is handed over. */
export interface Transport extends DatagramTransport {
  send(bytes: Uint8Array): void | Promise<void>;
  /** The next bytes from the peer; undefined at the end. */
  receive(): Promise<Uint8Array | undefined>;
  close?(): void;
}

/** An established connection. After a failure every call rejects with the same error. */
export interface Connection extends DatagramConnection {
  /** The next data from the peer; undefined after close_notify. Rejects when the transport ends without one. */
  read(): Promise<Uint8Array | undefined>;
  /** Settles once the transport has taken the data. Leave `bytes` unchanged until then. */
  write(bytes: Uint8Array): Promise<void>;
  /** Sends close_notify and closes the transport. */
  close(): Promise<void>;
  /** The peer's certificate, as DER. */
  readonly peerCertificate?: Uint8Array;
}

export interface Timers {
  setTimeout(callback: () => void, milliseconds: number): unknown;
  clearTimeout(timer: unknown): void;
}

/** The part of `AbortSignal` that is used. */
export interface Signal {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}
