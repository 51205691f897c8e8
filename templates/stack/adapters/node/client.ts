import { Socket, type SocketConnectOpts } from "node:net";
import type { Duplex } from "node:stream";
import { badOption } from "../../base/errors.js";
import type { Transport } from "../../base/transport.js";
import { CHECKS_HOSTNAME, HAS_ERROR_TEXT, HAS_RESUMPTION, HAS_SNI } from "../../config/constants.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../../config/profile.js";
import { createClient } from "../../endpoint/client.js";
import type { ClientOptions, ConnectOptions } from "../../endpoint/options/types.js";
import { type ConnectArguments, listenerIn, optionsIn } from "./connect-arguments.js";
import {
  type NodeVerifyOptions,
  pickOptions,
  type StreamOptions,
  tcpOptions,
  usesDatagrams,
  verifyOptions,
} from "./options.js";
import { MAX_PORT } from "./remote.js";
import { TlsSocket } from "./socket.js";
import { streamTransport } from "./tcp.js";
import { explainSilence, type LocalOptions, type UdpTransport, udpTransport } from "./udp-client.js";

export interface NodeClientOptions
  extends ClientOptions,
    ConnectOptions,
    NodeVerifyOptions,
    LocalOptions,
    StreamOptions {
  /** Default: "localhost". */
  host?: string;
  /** Required to open a new connection. */
  port?: number;
  /** A Unix socket to connect to. HTTP libraries use this name for a URL's path, so it counts only without a port. */
  path?: string;
  /**
   * A Unix socket to connect to, whatever the port is.
   * @if HAS_TLS
   */
  socketPath?: string;
  /**
   * An open stream to use instead of a new TCP connection. It is closed with the TLS connection.
   * @if HAS_TLS
   */
  socket?: Duplex;
  /** Milliseconds without traffic after which `timeout` is emitted. */
  timeout?: number;
  signal?: AbortSignal;
}

/** Connects to a server, as `connect` of `node:tls` does. */
export function connect(...args: ConnectArguments<NodeClientOptions>): TlsSocket {
  const options = optionsIn(args);
  const client = createClient({ ...verifyOptions(options, false), ...pickOptions(options, CLIENT_OPTION_NAMES) });
  const host = options.host || "localhost";
  const isDatagram = usesDatagrams(options);

  function onSession(session: Uint8Array): void {
    options.onSession?.(session);
    socket.emit("session", session);
  }

  function socketOver(transport: Transport): TlsSocket {
    return new TlsSocket(
      (signal) => {
        const opening = client.connect(transport, {
          ...pickOptions(options, CONNECT_OPTION_NAMES),
          servername: CHECKS_HOSTNAME || HAS_SNI ? options.servername || host : undefined,
          onSession: HAS_RESUMPTION ? onSession : undefined,
          signal,
        });
        return HAS_ERROR_TEXT && isDatagram
          ? opening.catch((error) => explainSilence(transport as UdpTransport, error))
          : opening;
      },
      isDatagram,
      options.signal,
      options.highWaterMark,
    );
  }

  const socket = isDatagram ? overUdp(host, options, socketOver) : overStream(host, options, socketOver);
  const onSecureConnect = listenerIn(args);
  if (options.timeout) socket.setTimeout(options.timeout);
  return onSecureConnect ? socket.once("secureConnect", onSecureConnect) : socket;
}

type SocketMaker = (transport: Transport) => TlsSocket;

function overUdp(host: string, options: NodeClientOptions, socketOver: SocketMaker): TlsSocket {
  if (options.socket) badOption("socket", "needs the stream transport");
  if (unixPathOf(options)) badOption(options.socketPath ? "socketPath" : "path", "needs the stream transport");
  const port = portOf(options);
  const transport = udpTransport(host, port, options, (address, isFirst) => {
    socket.locate({ address, port });
    if (isFirst) for (const event of ["connect", "ready"]) process.nextTick(() => socket.emit(event));
  });
  const socket = socketOver(transport);
  socket.locate(undefined, transport);
  return socket;
}

function overStream(host: string, options: NodeClientOptions, socketOver: SocketMaker): TlsSocket {
  const raw = options.socket ?? openStream(host, options);
  const carrier = streamTransport(raw, options.timers);
  return socketOver(carrier).attach(raw, options.allowHalfOpen, carrier);
}

/** All that `node:net` knows of finding and reaching a host passes. */
function openStream(host: string, options: NodeClientOptions): Socket {
  const path = unixPathOf(options);
  const target = { ...options, host, path, port: path ? undefined : portOf(options) };
  return new Socket(tcpOptions(options)).connect(target as SocketConnectOpts);
}

function unixPathOf(options: NodeClientOptions): string | undefined {
  return options.socketPath || (options.port ? undefined : options.path);
}

/** URLs give the port as text. */
function portOf(options: NodeClientOptions): number {
  const port = Number(options.port);
  return port > 0 && port <= MAX_PORT ? port : badOption("port", "must be from 1 to 65535");
}
