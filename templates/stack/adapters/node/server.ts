import { EventEmitter } from "node:events";
import type { AddressInfo } from "node:net";
import { HAS_COOKIES, HAS_DTLS, HAS_TLS } from "../../config/constants.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../../config/profile.js";
import type { AcceptOptions, ServerOptions } from "../../core/options.js";
import { createServer as createCoreServer, type Server } from "../../core/server.js";
import type { Listener, ListenerEvents } from "./listener.js";
import { type NodeVerifyOptions, pickOptions, verifyOptions } from "./options.js";
import { TlsSocket } from "./socket.js";
import { listenTcp } from "./tcp-server.js";
import { listenUdp } from "./udp-server.js";

export interface NodeServerOptions extends ServerOptions, AcceptOptions, NodeVerifyOptions {
  signal?: AbortSignal;
}

/** Emits `listening`, `secureConnection`, `tlsClientError`, `error` and `close`, as a server of `node:tls` does. */
export class TlsServer extends EventEmitter {
  declare private readonly core: Server;
  declare private readonly nodeOptions: NodeServerOptions;
  declare private listener?: Listener;

  constructor(options: NodeServerOptions) {
    super();
    this.core = createCoreServer({ ...verifyOptions(options, true), ...pickOptions(options, SERVER_OPTION_NAMES) });
    this.nodeOptions = options;
  }

  listen(port = 0, hostOrCallback?: string | (() => void), onListening?: () => void): this {
    const host = typeof hostOrCallback === "string" ? hostOrCallback : undefined;
    const callback = typeof hostOrCallback === "function" ? hostOrCallback : onListening;
    if (callback) this.once("listening", callback);
    const isDatagram = HAS_DTLS && (!HAS_TLS || this.nodeOptions.transport === "datagram");
    const perConnection = pickOptions(this.nodeOptions, ACCEPT_OPTION_NAMES);
    const events: ListenerEvents = {
      onListening: () => this.emit("listening"),
      onError: (error) => this.emit("error", error),
      onPeer: (transport, address, peerPort) => {
        const peer = HAS_COOKIES ? `${address}:${peerPort}` : undefined;
        const socket = new TlsSocket(
          (signal) => this.core.accept(transport, { ...perConnection, peer, signal }),
          isDatagram,
          this.nodeOptions.signal,
        );
        // This listener stays, so that one peer's failure cannot end the process.
        socket.on("error", (error) => socket.connection ?? this.emit("tlsClientError", error, socket));
        socket.once("secureConnect", () => this.emit("secureConnection", socket));
      },
    };
    this.listener = isDatagram ? listenUdp(this.core, port, host, events) : listenTcp(port, host, events);
    return this;
  }

  address(): AddressInfo | null {
    return this.listener?.boundTo() ?? null;
  }

  close(onClose?: () => void): this {
    if (onClose) this.once("close", onClose);
    if (this.listener) this.listener.shutDown(() => this.emit("close"));
    else queueMicrotask(() => this.emit("close"));
    this.listener = undefined;
    return this;
  }
}

export function createServer(options: NodeServerOptions, onConnection?: (socket: TlsSocket) => void): TlsServer {
  const server = new TlsServer(options);
  return onConnection ? server.on("secureConnection", onConnection) : server;
}
