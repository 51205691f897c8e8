import { type AddressInfo, createServer } from "node:net";
import type { Listener, ListenerEvents } from "./listener.js";
import { streamTransport } from "./tcp.js";

export function listenTcp(port: number, host: string | undefined, events: ListenerEvents): Listener {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    events.onPeer(streamTransport(socket), socket.remoteAddress, socket.remotePort),
  );
  server.on("error", events.onError).listen(port, host, events.onListening);
  return { boundTo: () => server.address() as AddressInfo | null, shutDown: (done) => server.close(done) };
}
