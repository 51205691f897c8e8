import { createSocket, type RemoteInfo } from "node:dgram";
import type { Server } from "../../core/server.js";
import { createInbox, type Inbox } from "./inbox.js";
import type { Listener, ListenerEvents } from "./listener.js";

const MAX_PEERS = 65_536;

/** One socket for all peers. A peer gets state only after its first datagram has passed screening. */
export function listenUdp(server: Server, port: number, host: string | undefined, events: ListenerEvents): Listener {
  const socket = createSocket(host?.includes(":") ? "udp6" : "udp4");
  const peers = new Map<string, Inbox>();
  let isOpen = true;

  function send(bytes: Uint8Array, to: RemoteInfo): Promise<void> {
    return new Promise((resolve) => (isOpen ? socket.send(bytes, to.port, to.address, () => resolve()) : resolve()));
  }

  async function route(datagram: Uint8Array, from: RemoteInfo): Promise<void> {
    const peer = `${from.address}:${from.port}`;
    if (!peers.has(peer)) {
      const verdict = await server.screen(datagram, peer);
      if (verdict instanceof Uint8Array && from.port) await send(verdict, from);
      if (verdict === true && !peers.has(peer) && peers.size < MAX_PEERS) {
        const inbox = createInbox();
        peers.set(peer, inbox);
        const transport = {
          send: (bytes: Uint8Array) => send(bytes, from),
          receive: inbox.next,
          close: () => peers.delete(peer),
        };
        events.onPeer(transport, from.address, from.port);
      }
    }
    peers.get(peer)?.deliver(datagram);
  }

  socket.on("message", (datagram, from) => route(datagram, from).catch(events.onError));
  socket.on("error", events.onError).bind(port, host, events.onListening);
  return {
    boundTo: () => socket.address(),
    shutDown(done) {
      isOpen = false;
      for (const inbox of peers.values()) inbox.deliver(undefined);
      socket.close(done);
    },
  };
}
