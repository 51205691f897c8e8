import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import { badOption, fail, misuse } from "../../base/errors.js";
import type { Signal } from "../../base/platform.js";
import { bytesOption } from "../../base/validate.js";
import { ERR_SSL_BAD_INPUT_DATA } from "../../config/codes.js";
import { HAS_CID, HAS_COOKIES, HAS_DTLS, HAS_DTLS_STORE, HAS_TLS } from "../../config/constants.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../../config/profile.js";
import type { Connection } from "../../endpoint/api.js";
import { checkCallback } from "../../endpoint/options/certificates.js";
import type { AcceptOptions, ServerOptions } from "../../endpoint/options/types.js";
import { createServer as createCoreServer, type Server } from "../../endpoint/server.js";
import { MAX_CID_LENGTH } from "../../record/datagram/connection-id.js";
import { mtuOption } from "../../record/datagram/state.js";
import type { Files } from "../../x509/pem.js";
import { listenerIn } from "./connect-arguments.js";
import { type ListenArguments, listenOptionsIn } from "./listen-arguments.js";
import {
  type Arrival,
  type Limits,
  type Listener,
  type ListenerEvents,
  type ListenerOptions,
  limitsOf,
  type Parking,
} from "./listener.js";
import { type NodeVerifyOptions, pickOptions, type StreamOptions, usesDatagrams, verifyOptions } from "./options.js";
import { addressKey, type Remote } from "./remote.js";
import { TlsSocket } from "./socket.js";
import { type Access, accessOf } from "./store/access.js";
import { sharedSessions } from "./store/sessions.js";
import type { StoreOptions } from "./store/store.js";
import { type RawSocket, streamTransport } from "./tcp.js";
import { listenTcp } from "./tcp-server.js";
import { listenUdp } from "./udp-server.js";
import type { UdpOptions } from "./udp-socket.js";

export interface NodeServerOptions
  extends ServerOptions,
    AcceptOptions,
    ListenerOptions,
    NodeVerifyOptions,
    StoreOptions,
    StreamOptions,
    UdpOptions {
  signal?: AbortSignal;
  /** Whether a socket starts paused, so that a `data` listener alone does not read it. */
  pauseOnConnect?: boolean;
}

/** Emits `listening`, `connection`, `secureConnection`, `tlsClientError`, `drop`, `error` and `close`, as a server of `node:tls` does. {@if HAS_DTLS_STORE: A fault of the store is a `storeError`.} */
export class TlsServer extends EventEmitter {
  declare private readonly core: Server;
  declare private readonly nodeOptions: NodeServerOptions;
  declare private readonly peerLimits: Limits;
  declare private readonly onSocketError: (this: TlsSocket, error: Error) => void;
  /** @if HAS_DTLS_STORE */
  declare private readonly storeAccess?: Access;
  declare private listener?: Listener;
  declare private isUnrefed?: boolean;
  /** The stream of which `connection` is telling, and which has its socket already. */
  declare private announced?: RawSocket;

  constructor(options: NodeServerOptions) {
    super();
    this.storeAccess = accessOf(options, (error) => this.emit("storeError", error));
    this.core = createCoreServer({
      ...(this.storeAccess ? sharedSessions(this.storeAccess) : {}),
      ...verifyOptions(options, true),
      ...pickOptions(options, SERVER_OPTION_NAMES),
    });
    this.nodeOptions = options;
    this.peerLimits = limitsOf(options);
    const server = this;
    // All sockets share this listener. One of their own would keep the state of their handshake in memory.
    this.onSocketError = function (error) {
      if (!this.connection) server.emit("tlsClientError", error, this);
    };
    if (options.allowAddressChange !== undefined) checkCallback("allowAddressChange", options.allowAddressChange);
    if (HAS_DTLS) mtuOption(options.mtu);
    if (HAS_CID && options.cid) badOption("cid", "can only be false, since each connection gets its own");
    if (HAS_DTLS_STORE && this.storeAccess) checkSharing(options, this.core);
    // As in node:tls, a caller may hand over a stream of its own.
    if (HAS_TLS && !usesDatagrams(options)) {
      this.on("connection", (raw: RawSocket) => {
        if (raw === this.announced) return;
        const carrier = streamTransport(raw, options.timers);
        this.welcome({ peerTransport: carrier, origin: undefined, carrier });
      });
    }
  }

  private openSocket(arrival: Arrival, open: (signal: Signal) => Promise<Connection>): TlsSocket {
    const options = this.nodeOptions;
    const socket: TlsSocket = new TlsSocket(
      (signal) => seat(arrival, open(signal)),
      usesDatagrams(options),
      options.signal,
      options.highWaterMark,
    );
    socket.locate(arrival.origin, arrival.sharedSocket);
    if (HAS_TLS && arrival.carrier) socket.attach(arrival.carrier.raw, options.allowHalfOpen, arrival.carrier);
    if (options.pauseOnConnect) socket.pause();
    // This listener stays, so that one peer's failure cannot end the process.
    socket.on("error", this.onSocketError);
    return socket.once("secureConnect", () => this.emit("secureConnection", socket));
  }

  private welcome(arrival: Arrival): TlsSocket {
    const perConnection: AcceptOptions = pickOptions(this.nodeOptions, ACCEPT_OPTION_NAMES);
    return this.openSocket(arrival, (signal) =>
      arrival.reservedCid
        ? arrival.reservedCid.then((cid) => accept(this.core, arrival, perConnection, cid, signal))
        : accept(this.core, arrival, perConnection, arrival.assignedCid, signal),
    );
  }

  /** Emits `connection`. {@if HAS_TLS: It gives the peer's TCP socket.} {@if HAS_DTLS: A UDP peer has none of its own, so it gives ours.} */
  private announce(arrival: Arrival): TlsSocket {
    const socket = this.welcome(arrival);
    if (HAS_TLS && arrival.carrier) {
      this.announced = arrival.carrier.raw;
      this.emit("connection", this.announced);
      this.announced = undefined;
    } else {
      // The router has yet to seat it, and must not meet what a listener throws.
      process.nextTick(() => this.emit("connection", socket));
    }
    return socket;
  }

  /** Takes the arguments of `listen` in `node:net`. */
  listen(...args: ListenArguments): this {
    if (this.listener) misuse(ERR_SSL_BAD_INPUT_DATA, "the server is listening already");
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
      onRevival: (arrival, open) => this.openSocket(arrival, open),
    };
    const listener = usesDatagrams(this.nodeOptions)
      ? listenUdp(this.core, this.nodeOptions, where, this.peerLimits, events, this.storeAccess)
      : listenTcp(this.nodeOptions, where, this.peerLimits, events);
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

  /**
   * Carries on a connection from the bytes that `socket.connection.save()` gave, and emits `secureConnection` for it.
   * `peer` is where to send until the peer is heard from. Only a connection with an ID can do without it.
   * @if HAS_CONTEXT_SERIALIZATION
   */
  async restore(saved: Uint8Array, peer?: Remote): Promise<TlsSocket> {
    const socket =
      this.listener?.adopt?.(peer, (arrival) =>
        this.openSocket(arrival, (signal) => this.core.restore(arrival.peerTransport, saved, { signal })),
      ) ?? fail(ERR_SSL_BAD_INPUT_DATA, undefined, "the server is not listening for datagrams");
    await once(socket, "secureConnect");
    return socket;
  }

  /**
   * Replaces the revocation lists, for each client that is judged from now on. If it throws, the old ones stay.
   * @if HAS_CRL
   */
  setCrl(crl: Files): void {
    this.core.setCrl(crl);
  }

  /**
   * Moves the connection with this ID to the store now. Gives false if this gateway does not hold it.
   * @if HAS_DTLS_STORE
   */
  async park(cid: Uint8Array): Promise<boolean> {
    return parkingOf(this.listening ? this.listener : undefined).parkByCid(bytesOption("cid", cid, MAX_CID_LENGTH));
  }

  /**
   * The socket of the connection with this ID, or undefined if there is none. One that is parked, or held by another
   * gateway, is brought here, and `secureConnection` is emitted for it.
   * @if HAS_DTLS_STORE
   */
  async revive(cid: Uint8Array): Promise<TlsSocket | undefined> {
    return parkingOf(this.listening ? this.listener : undefined).reviveByCid(bytesOption("cid", cid, MAX_CID_LENGTH));
  }

  /** {@if HAS_TLS: For a Unix socket it is the path, as in `node:net`.} */
  address(): AddressInfo | null {
    return this.addresses()[0] ?? null;
  }

  /** One for each host that `listen` was given. */
  addresses(): AddressInfo[] {
    return this.listener?.boundTo() ?? [];
  }

  /** Stops listening. {@if HAS_DTLS: DTLS connections need the socket, so they are closed with it.} {@if HAS_DTLS_STORE: Those that a store can take are parked instead.} */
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
    peer: HAS_COOKIES ? addressKey(arrival.origin) : undefined,
    cid: HAS_CID ? (perConnection.cid ?? assignedCid) : undefined,
    signal,
  });
}

function checkSharing(options: NodeServerOptions, core: Server): void {
  if (!usesDatagrams(options)) badOption("store", "needs the datagram transport");
  if (options.cid === false || !core.cidLength) badOption("store", "needs connection IDs: see cid and cidLength");
  if (options.idleTimeout === 0) badOption("store", "needs an idleTimeout, after which a parked connection expires");
}

function parkingOf(listener: Listener | undefined): Parking {
  return listener?.parking ?? misuse(ERR_SSL_BAD_INPUT_DATA, "the server has no store, or is not listening");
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
