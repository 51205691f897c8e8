import { fail, misuse } from "../../base/errors.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../../config/codes.js";
import { HAS_DTLS_STORE } from "../../config/constants.js";
import { createServer, type NodeServerOptions, type TlsServer } from "../node/server.js";
import type { TlsSocket } from "../node/socket.js";
import type { Parcel } from "./send-arguments.js";
import { connectionOptions, DtlsSocket, emitMessage, type PeerName, type Peers } from "./socket.js";

export interface DtlsServerSocket extends DtlsSocket {
  /** The server beneath. */
  readonly server: TlsServer;
}

/**
 * A socket that accepts connections once it is bound, and sends only to those.
 *
 * Each is named by its first address and a number, as in "192.0.2.7#3". So what is meant for one connection never
 * reaches another that has taken over its address.
 */
export function createServerSocket(options: NodeServerOptions): DtlsServerSocket {
  const server = createServer(connectionOptions(options), adopt);
  const byName = new Map<string, TlsSocket>();
  let count = 0;
  /** The peer of which `message` is telling. */
  let speaker: PeerName | undefined;

  function adopt(peer: TlsSocket): void {
    const name: PeerName = { address: `${peer.remoteAddress ?? ""}#${++count}`, port: peer.remotePort ?? 0 };
    byName.set(name.address, peer);
    peer.on("error", (error) => owner.emit("peerError", error, peer));
    peer.on("close", () => byName.delete(name.address));
    peer.on("data", (datagram) => {
      speaker = name;
      try {
        emitMessage(owner, datagram, name, peer);
      } finally {
        speaker = undefined;
      }
    });
    owner.emit("secureConnection", peer, { ...name });
  }

  async function sendParcel({ bytes, port, address }: Parcel): Promise<number> {
    // `coap` sends its error answers to a port alone.
    const peer = byName.get(address ?? (port === speaker?.port ? speaker.address : ""));
    try {
      await (peer?.connection ?? fail(ERR_SSL_CONN_EOF, undefined, "no connection has that name")).write(bytes);
      return bytes.length;
    } catch (error) {
      // A peer can cause this, by leaving or by asking for short records, and few programs survive a send that fails.
      process.nextTick(() => owner.emit("peerError", error, peer));
      return 0;
    }
  }

  const peers: Peers = {
    peerNamed: (name) => byName.get(name.address),
    sendParcel,
    bindTo: (where) => server.listen(where),
    boundTo: () => server.address() ?? misuse(ERR_SSL_BAD_INPUT_DATA, "the socket is not bound"),
    hold: (isHeld) => (isHeld ? server.ref() : server.unref()),
    shutDown: (done) => server.close(done),
  };
  const owner = new DtlsSocket(peers, options.type, options.signal);
  server.on("listening", () => owner.emit("listening"));
  server.on("error", (error) => owner.emit("error", error));
  server.on("tlsClientError", (error, peer) => owner.emit("peerError", error, peer));
  if (HAS_DTLS_STORE) server.on("storeError", (error) => owner.emit("storeError", error));
  return Object.assign(owner, { server });
}
