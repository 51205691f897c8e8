import type { AddressInfo } from "node:net";
import type { Signal } from "../../base/platform.js";
import type { Transport } from "../../base/transport.js";
import { integerOption } from "../../base/validate.js";
import type { Connection } from "../../endpoint/api.js";
import type { Handle, Remote } from "./remote.js";
import type { TlsSocket } from "./socket.js";
import type { Carrier } from "./tcp.js";

const DEFAULT_MAX_CONNECTIONS = 65_536;
const DEFAULT_MAX_HANDSHAKES = 1024;
const DEFAULT_IDLE_TIMEOUT = 86_400_000;

export interface ListenerOptions {
  /** The most connections, unfinished handshakes included. Further peers are turned away. Default: 65536. */
  maxConnections?: number;
  /** The most unfinished handshakes. Default: 1024. */
  maxPendingHandshakes?: number;
  /**
   * Milliseconds without an authentic record after which a DTLS connection is dropped; 0 for never. Default: a day.
   * @if HAS_DTLS
   */
  idleTimeout?: number;
  /**
   * Sees each authentic record that comes from another address than its connection has. Anyone on the path can make one
   * do so. Only if it gives true are answers sent there from now on. Default: they are.
   * @if HAS_CID
   */
  allowAddressChange?: AddressChangeCheck;
}

export type AddressChangeCheck = (socket: TlsSocket, to: Remote) => boolean;

export interface Limits {
  peerLimit: number;
  readonly handshakeLimit: number;
  readonly idleLimit: number;
}

export function limitsOf(options: ListenerOptions): Limits {
  return {
    peerLimit: integerOption("maxConnections", options.maxConnections, 1) ?? DEFAULT_MAX_CONNECTIONS,
    handshakeLimit: integerOption("maxPendingHandshakes", options.maxPendingHandshakes, 1) ?? DEFAULT_MAX_HANDSHAKES,
    idleLimit: integerOption("idleTimeout", options.idleTimeout, 0) ?? DEFAULT_IDLE_TIMEOUT,
  };
}

/** A peer that a listener has made room for. */
export interface Arrival {
  readonly peerTransport: Transport;
  readonly origin: Partial<Remote> | undefined;
  readonly carrier?: Carrier;
  readonly sharedSocket?: Handle;
  readonly assignedCid?: Uint8Array | false;
  /**
   * Takes the place of `assignedCid` where a store must agree to it.
   * @if HAS_DTLS_STORE
   */
  readonly reservedCid?: Promise<Uint8Array | false>;
  /** Throws if the connection cannot be kept after all. */
  onEstablished?(connection: Connection): void;
}

/** Moves connections to a store and back. */
export interface Parking {
  parkByCid(cid: Uint8Array): Promise<boolean>;
  reviveByCid(cid: Uint8Array): Promise<TlsSocket | undefined>;
}

/** A socket that waits for peers. */
export interface Listener {
  /** One for each host, once all are bound. */
  boundTo(): AddressInfo[];
  peerCount(): number;
  /** Whether it keeps the process alive. */
  hold(isHeld: boolean): void;
  shutDown(done: () => void): void;
  /**
   * Makes room for a saved connection.
   * @if HAS_CONTEXT_SERIALIZATION
   */
  adopt?(origin: Remote | undefined, open: (arrival: Arrival) => TlsSocket): TlsSocket;
  /** @if HAS_DTLS_STORE */
  readonly parking?: Parking;
}

export interface ListenerEvents {
  onListening(): void;
  onError(error: Error): void;
  onPeer(arrival: Arrival): TlsSocket;
  /** @if HAS_DTLS_STORE */
  onRevival(arrival: Arrival, open: (signal: Signal) => Promise<Connection>): TlsSocket;
  /** A limit has turned this peer away. */
  onDrop(origin: Partial<Remote>): void;
}
