import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { LOOPBACK } from "../support/ends.js";

async function bound() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, LOOPBACK), "listening");
  return socket;
}

export async function freeUdpPort() {
  const socket = await bound();
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Loses what `drops` picks, doubles every protected datagram, and delays every other datagram of the server. */
export async function startLossyProxy(
  serverPort: number,
  drops: (bytes: Buffer, from: string) => boolean,
  { isNoisy = false, doubles = true } = {},
) {
  const socket = await bound();
  let clientPort: number;
  let [count, isOpen] = [0, true];
  socket.on("message", (bytes, { port }) => {
    const isFromServer = port === serverPort;
    if (!isFromServer) clientPort = port;
    if (drops(bytes, isFromServer ? "server" : "client")) return;
    const forward = () => isOpen && socket.send(bytes, isFromServer ? clientPort : serverPort, LOOPBACK);
    const isProtected = bytes[0] >= 32 || bytes[4] > 0;
    for (let copies = isProtected && doubles ? 2 : 1; copies; copies--)
      setTimeout(forward, isFromServer && count++ % 2 ? 20 : 0);
  });
  const noise =
    isNoisy && setInterval(() => clientPort && socket.send(Buffer.alloc(24, 0x23), clientPort, LOOPBACK), 50);
  onTestFinished(() => {
    clearInterval(noise);
    isOpen = false;
    socket.close();
  });
  return socket.address().port;
}
