import { connect as connectTcp } from "node:net";
import { HAS_DTLS, HAS_TLS } from "../../config/constants.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../../config/profile.js";
import { createClient } from "../../core/client.js";
import type { ClientOptions, ConnectOptions } from "../../core/options.js";
import { type NodeVerifyOptions, pickOptions, verifyOptions } from "./options.js";
import { TlsSocket } from "./socket.js";
import { streamTransport } from "./tcp.js";
import { udpTransport } from "./udp-client.js";

export interface NodeClientOptions extends ClientOptions, ConnectOptions, NodeVerifyOptions {
  /** Default: "localhost". */
  host?: string;
  port: number;
  signal?: AbortSignal;
}

/** Connects to a server, as `connect` of `node:tls` does. */
export function connect(options: NodeClientOptions, onSecureConnect?: () => void): TlsSocket {
  const client = createClient({ ...verifyOptions(options, false), ...pickOptions(options, CLIENT_OPTION_NAMES) });
  const host = options.host ?? "localhost";
  const isDatagram = HAS_DTLS && (!HAS_TLS || options.transport === "datagram");
  const transport = isDatagram
    ? udpTransport(host, options.port)
    : streamTransport(connectTcp({ host, port: options.port, allowHalfOpen: true, noDelay: true }));
  const socket = new TlsSocket(
    (signal) =>
      client.connect(transport, {
        ...pickOptions(options, CONNECT_OPTION_NAMES),
        servername: options.servername || host,
        signal,
      }),
    isDatagram,
    options.signal,
  );
  return onSecureConnect ? socket.once("secureConnect", onSecureConnect) : socket;
}
