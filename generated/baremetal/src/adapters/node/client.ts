import { badOption } from "../../base/errors.js";
import type { Transport } from "../../base/transport.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../../config/profile.js";
import { createClient } from "../../endpoint/client.js";
import type { ClientOptions, ConnectOptions } from "../../endpoint/options/types.js";
import { type ConnectArguments, listenerIn, optionsIn } from "./connect-arguments.js";
import { type NodeVerifyOptions, pickOptions, type StreamOptions, verifyOptions } from "./options.js";
import { MAX_PORT } from "./remote.js";
import { TlsSocket } from "./socket.js";
import { type LocalOptions, udpTransport } from "./udp-client.js";

export interface NodeClientOptions
  extends ClientOptions, ConnectOptions, NodeVerifyOptions, LocalOptions, StreamOptions {
  /** Default: "localhost". */
  host?: string;
  /** Required to open a new connection. */
  port?: number;
  /** A Unix socket to connect to. HTTP libraries use this name for a URL's path, so it counts only without a port. */
  path?: string;
  /** Milliseconds without traffic after which `timeout` is emitted. */
  timeout?: number;
  signal?: AbortSignal;
}

/** Connects to a server, as `connect` of `node:tls` does. */
export function connect(...args: ConnectArguments<NodeClientOptions>): TlsSocket {
  const options = optionsIn(args);
  const client = createClient({ ...verifyOptions(options, false), ...pickOptions(options, CLIENT_OPTION_NAMES) });
  const host = options.host || "localhost";

  function socketOver(transport: Transport): TlsSocket {
    return new TlsSocket(
      (signal) => {
        return client.connect(transport, { ...pickOptions(options, CONNECT_OPTION_NAMES), signal });
      },
      true,
      options.signal,
      options.highWaterMark,
    );
  }

  const socket = overUdp(host, options, socketOver);
  const onSecureConnect = listenerIn(args);
  if (options.timeout) socket.setTimeout(options.timeout);
  return onSecureConnect ? socket.once("secureConnect", onSecureConnect) : socket;
}

type SocketMaker = (transport: Transport) => TlsSocket;

function overUdp(host: string, options: NodeClientOptions, socketOver: SocketMaker): TlsSocket {
  if (unixPathOf(options)) badOption("path");
  const port = portOf(options);
  const transport = udpTransport(host, port, options, (address, isFirst) => {
    socket.locate({ address, port });
    if (isFirst) for (const event of ["connect", "ready"]) process.nextTick(() => socket.emit(event));
  });
  const socket = socketOver(transport);
  socket.locate(undefined, transport);
  return socket;
}

function unixPathOf(options: NodeClientOptions): string | undefined {
  return options.port ? undefined : options.path;
}

/** URLs give the port as text. */
function portOf(options: NodeClientOptions): number {
  const port = Number(options.port);
  return port > 0 && port <= MAX_PORT ? port : badOption("port");
}
