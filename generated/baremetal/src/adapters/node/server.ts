import { EventEmitter } from "node:events";
import type { AddressInfo } from "node:net";
import { badOption, misuse } from "../../base/errors.js";
import type { Signal } from "../../base/platform.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../../config/profile.js";
import type { Connection } from "../../endpoint/api.js";
import { checkCallback } from "../../endpoint/options/certificates.js";
import type { AcceptOptions, ServerOptions } from "../../endpoint/options/types.js";
import { createServer as createServer2, type Server } from "../../endpoint/server.js";
import { mtuOption } from "../../record/datagram/state.js";
import { listenerIn } from "./connect-arguments.js";
import { type ListenArguments, listenOptionsIn } from "./listen-arguments.js";
import {
  type Arrival,
  type Limits,
  limitsOf,
  type Listener,
  type ListenerEvents,
  type ListenerOptions,
} from "./listener.js";
import { type NodeVerifyOptions, pickOptions, type StreamOptions, verifyOptions } from "./options.js";
import { addressKey } from "./remote.js";
import { TlsSocket } from "./socket.js";
import { listenUdp } from "./udp-server.js";
import type { UdpOptions } from "./udp-socket.js";

export interface NodeServerOptions
  extends ServerOptions, AcceptOptions, ListenerOptions, NodeVerifyOptions, StreamOptions, UdpOptions {
  signal?: AbortSignal;
  /** Whether a socket starts paused, so that a `data` listener alone does not read it. */
  pauseOnConnect?: boolean;
}

/** Emits `listening`, `connection`, `secureConnection`, `tlsClientError`, `drop`, `error` and `close`, as a server of `node:tls` does. */
export class TlsServer extends EventEmitter {
  declare private readonly core: Server;
  declare private readonly nodeOptions: NodeServerOptions;
  declare private readonly peerLimits: Limits;
  declare private readonly onSocketError: (this: TlsSocket, error: Error) => void;
  declare private listener?: Listener;
  declare private isUnrefed?: boolean;

  constructor(options: NodeServerOptions) {
    super();
    this.core = createServer2({ ...verifyOptions(options, true), ...pickOptions(options, SERVER_OPTION_NAMES) });
    this.nodeOptions = options;
    this.peerLimits = limitsOf(options);
    const server = this;
    // All sockets share this listener. One of their own would keep the state of their handshake in memory.
    this.onSocketError = function (error) {
      if (!this.connection) server.emit("tlsClientError", error, this);
    };
    if (options.allowAddressChange !== undefined) checkCallback(options.allowAddressChange);
    mtuOption(options.mtu);
    if (options.cid) badOption("cid");
  }

  private openSocket(arrival: Arrival, open: (signal: Signal) => Promise<Connection>): TlsSocket {
    const options = this.nodeOptions;
    const socket: TlsSocket = new TlsSocket(
      (signal) => seat(arrival, open(signal)),
      true,
      options.signal,
      options.highWaterMark,
    );
    socket.locate(arrival.origin, arrival.sharedSocket);
    if (options.pauseOnConnect) socket.pause();
    // This listener stays, so that one peer's failure cannot end the process.
    socket.on("error", this.onSocketError);
    return socket.once("secureConnect", () => this.emit("secureConnection", socket));
  }

  private welcome(arrival: Arrival): TlsSocket {
    const perConnection: AcceptOptions = pickOptions(this.nodeOptions, ACCEPT_OPTION_NAMES);
    return this.openSocket(arrival, (signal) => accept(this.core, arrival, perConnection, arrival.assignedCid, signal));
  }

  /** Emits `connection`. A UDP peer has none of its own, so it gives ours. */
  private announce(arrival: Arrival): TlsSocket {
    const socket = this.welcome(arrival);
    // The router has yet to seat it, and must not meet what a listener throws.
    process.nextTick(() => this.emit("connection", socket));
    return socket;
  }

  /** Takes the arguments of `listen` in `node:net`. */
  listen(...args: ListenArguments): this {
    if (this.listener) misuse();
    const where = listenOptionsIn(args);
    const events: ListenerEvents = {
      onListening: () => this.emit("listening"),
      onError: (error) => {
        // One that could not bind may be tried again.
        if (this.listener === listener && !this.listening) this.listener = undefined;
        this.emit("error", error);
      },
      onDrop: (origin) => this.emit("drop", { remoteAddress: origin.address, remotePort: origin.port }),
      onPeer: (arrival) => this.announce(arrival),
    };
    const listener = listenUdp(this.core, this.nodeOptions, where, this.peerLimits, events);
    this.listener = listener;
    listener.hold(!this.isUnrefed);
    const onListening = listenerIn(args);
    if (onListening) this.once("listening", onListening);
    if (where.signal) this.closeOn(where.signal);
    return this;
  }

  private closeOn(signal: AbortSignal): void {
    const close = (): void => void (this.listener && this.close());
    signal.addEventListener("abort", close);
    this.once("close", () => signal.removeEventListener("abort", close));
    if (signal.aborted) close();
  }

  get listening(): boolean {
    return this.addresses().length > 0;
  }

  /** As the option of that name. */
  get maxConnections(): number {
    return this.peerLimits.peerLimit;
  }

  set maxConnections(limit: number) {
    this.peerLimits.peerLimit = limit || Infinity;
  }

  /** Counts unfinished handshakes too. */
  getConnections(callback: (error: Error | null, count: number) => void): this {
    process.nextTick(callback, null, this.listener?.peerCount() ?? 0);
    return this;
  }

  ref(): this {
    this.isUnrefed = false;
    this.listener?.hold(true);
    return this;
  }

  unref(): this {
    this.isUnrefed = true;
    this.listener?.hold(false);
    return this;
  }

  address(): AddressInfo | null {
    return this.addresses()[0] ?? null;
  }

  /** One for each host that `listen` was given. */
  addresses(): AddressInfo[] {
    return this.listener?.boundTo() ?? [];
  }

  /** Stops listening. DTLS connections need the socket, so they are closed with it. */
  close(onClose?: () => void): this {
    if (onClose) this.once("close", onClose);
    if (this.listener) this.listener.shutDown(() => this.emit("close"));
    else queueMicrotask(() => this.emit("close"));
    this.listener = undefined;
    return this;
  }
}

function accept(
  core: Server,
  arrival: Arrival,
  perConnection: AcceptOptions,
  assignedCid: Uint8Array | false | undefined,
  signal: Signal,
): Promise<Connection> {
  return core.accept(arrival.peerTransport, {
    ...perConnection,
    peer: addressKey(arrival.origin),
    cid: perConnection.cid ?? assignedCid,
    signal,
  });
}

async function seat(arrival: Arrival, opening: Promise<Connection>): Promise<Connection> {
  const connection = await opening;
  arrival.onEstablished?.(connection);
  return connection;
}

export function createServer(options: NodeServerOptions, onConnection?: (socket: TlsSocket) => void): TlsServer {
  const server = new TlsServer(options);
  return onConnection ? server.on("secureConnection", onConnection) : server;
}
