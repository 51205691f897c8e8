// Each client connects, and gives `{ read, write }`.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { buildUrl, createQueue, LOOPBACK, peerUrl } from "./support.js";

async function openUdp({ port }, onDatagram) {
  const socket = createSocket("udp4", onDatagram);
  socket.connect(port, LOOPBACK);
  await once(socket, "connect");
  return socket;
}

async function ourClient(setup, build, options, connectOptions) {
  const { createClient } = await import(buildUrl(setup, build));
  const queue = createQueue();
  const socket = await openUdp(setup, queue.push);
  return createClient(options).connect({ send: (bytes) => socket.send(bytes), receive: queue.next }, connectOptions);
}

export const DTLS_CLIENTS = {
  "psk-client": (setup) => ourClient(setup, "psk-client", { psk: Buffer.from(setup.psk), pskIdentity: "bench" }),

  "gateway-peer": (setup) =>
    ourClient(
      setup,
      "gateway-peer",
      { ca: setup.ca, ciphers: "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256" },
      // werift-dtls has no connection IDs.
      { servername: "localhost", cid: false },
    ),

  async "node-dtls-client"(setup) {
    const { dtls } = await import(peerUrl(setup, "node-dtls-client"));
    const queue = createQueue();
    const socket = dtls.createSocket({
      type: "udp4",
      address: LOOPBACK,
      port: setup.port,
      psk: { bench: setup.psk },
      ciphers: ["TLS_PSK_WITH_AES_128_CCM_8"],
      timeout: 30_000,
    });
    await once(socket.on("message", queue.push), "connected");
    return { read: queue.next, write: (bytes) => socket.send(bytes) };
  },

  async "werift-dtls"(setup) {
    const { DtlsClient } = await import(peerUrl(setup, "werift-dtls/lib/dtls/src/client.js"));
    const queue = createQueue();
    const socket = await openUdp(setup, (datagram) => transport.onData(datagram));
    const transport = { send: async (bytes) => socket.send(bytes) };
    const client = new DtlsClient({ transport, extendedMasterSecret: true });
    client.onData.subscribe(queue.push);
    await Promise.all([client.onConnect.asPromise(), client.connect()]);
    // It starts counting again after Finished, and the server would drop the record that repeats its number.
    client.dtls.recordSequenceNumber += 64;
    return { read: queue.next, write: client.send };
  },
};
