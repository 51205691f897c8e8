// Each client connects, and gives `{ read, write }`.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { bareRecords } from "./dtls-floor.js";
import { buildUrl, createQueue, LOOPBACK, peerUrl } from "./support.js";

const GCM_SUITE = "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256";
// werift-dtls has no connection IDs.
const WITHOUT_CID = { servername: "localhost", cid: false };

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

  "gateway-peer": (setup) => ourClient(setup, "gateway-peer", { ca: setup.ca, ciphers: GCM_SUITE }, WITHOUT_CID),

  async "bare UDP and AES-GCM"(setup) {
    const { createClient } = await import(buildUrl(setup, "full"));
    const [handshake, echoes] = [createQueue(), createQueue()];
    let logLine;
    let serverRandom;
    let records;
    const socket = await openUdp(setup, (datagram) => {
      if (records) return echoes.push(records.open(datagram));
      // The first record is a handshake message, and that is ServerHello.
      if (datagram[0] === 22 && datagram[13] === 2) serverRandom ??= datagram.subarray(27, 59);
      handshake.push(datagram);
    });
    function keylog(line) {
      logLine = String(line);
    }
    const client = createClient({ transport: "datagram", ca: setup.ca, ciphers: GCM_SUITE, keylog });
    await client.connect({ send: (bytes) => socket.send(bytes), receive: handshake.next }, WITHOUT_CID);
    records = bareRecords(logLine, serverRandom);
    return { read: echoes.next, write: (bytes) => socket.send(records.seal(bytes)) };
  },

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
