import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { createWebSocketStream, WebSocketServer } from "ws";

const LOOPBACK = "127.0.0.1";

function relayStream(webSocket, port: number) {
  const stream = createWebSocketStream(webSocket);
  const socket = connect(port, LOOPBACK);
  stream.on("error", () => socket.destroy()).pipe(socket);
  socket.on("error", () => stream.destroy()).pipe(stream);
}

function relayDatagrams(webSocket, port: number) {
  const socket = createSocket("udp4").bind(0, LOOPBACK);
  socket.on("message", (datagram) => webSocket.send(datagram)).on("error", () => webSocket.terminate());
  // Sending is asynchronous, so closing waits for the last datagram.
  let sent = Promise.resolve();
  webSocket.on("message", (datagram) => {
    sent = new Promise((resolve) => socket.send(datagram, port, LOOPBACK, () => resolve()));
  });
  webSocket.on("close", () => sent.then(() => socket.close())).on("error", () => webSocket.terminate());
}

/** A WebSocket server on loopback that relays each of its connections to one TCP or UDP port there. */
export async function startBridge(transport: "stream" | "datagram", port: number) {
  const server = new WebSocketServer({ host: LOOPBACK, port: 0 });
  server.on("connection", (webSocket) => (transport === "stream" ? relayStream : relayDatagrams)(webSocket, port));
  await once(server, "listening");
  return {
    url: `ws://${LOOPBACK}:${server.address().port}`,
    stop() {
      for (const client of server.clients) client.terminate();
      server.close();
    },
  };
}
