import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Limits, Listener, ListenerEvents } from "./listener.js";
import { streamTransport } from "./tcp.js";

export function listenTcp(port: number, host: string | undefined, limits: Limits, events: ListenerEvents): Listener {
  const handshaking = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    const origin = { address: socket.remoteAddress, port: socket.remotePort };
    if (handshaking.size >= limits.handshakeLimit) {
      socket.destroy();
      events.onDrop(origin);
      return;
    }
    const release = (): void => void handshaking.delete(socket);
    handshaking.add(socket.once("close", release));
    events.onPeer({ peerTransport: streamTransport(socket), origin, carrier: socket, onEstablished: release });
  });
  server.maxConnections = limits.peerLimit;
  server.on("drop", (peer) => events.onDrop({ address: peer?.remoteAddress, port: peer?.remotePort }));
  server.on("error", events.onError).listen(port, host, events.onListening);
  return { boundTo: () => server.address() as AddressInfo | null, shutDown: (done) => server.close(done) };
}
