// Each client reads its root, and gives a function that opens `{ socket, read, write }`.
import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import * as tls from "node:tls";
import { buildUrl, createQueue, LOOPBACK, peerUrl } from "./support.js";

const servername = "localhost";

async function openTcp({ port }) {
  const socket = connectTcp({ host: LOOPBACK, port, noDelay: true });
  await once(socket, "connect");
  return socket;
}

function chunksOf(socket) {
  const queue = createQueue();
  socket.on("data", queue.push).on("end", queue.push);
  return queue.next;
}

async function openStream(library, { port }, options) {
  const socket = library.connect({ host: LOOPBACK, port, servername, ...options }).setNoDelay(true);
  await once(socket, "secureConnect");
  return { socket, read: chunksOf(socket), write: (bytes) => socket.write(bytes) };
}

const ourClient = (build) => async (setup) => {
  const client = (await import(buildUrl(setup, build))).createClient({ ca: setup.ca });
  return async () => {
    const socket = await openTcp(setup);
    const transport = { send: (bytes) => void socket.write(bytes), receive: chunksOf(socket) };
    const { read, write } = await client.connect(transport, { servername });
    return { socket, read, write };
  };
};

export const TLS_CLIENTS = {
  "mqtt-client": ourClient("mqtt-client"),
  "web-client": ourClient("web-client"),

  async "mqtt-client connect()"(setup) {
    const library = await import(buildUrl(setup, "mqtt-client", "node"));
    return () => openStream(library, setup, { ca: setup.ca });
  },

  // With its default, X25519, the server would have to ask for another key share.
  "node:tls"(setup) {
    const secureContext = tls.createSecureContext({ ca: setup.ca, ecdhCurve: "P-256" });
    return () => openStream(tls, setup, { secureContext });
  },

  "node:tls connect()": (setup) => () => openStream(tls, setup, { ca: setup.ca, ecdhCurve: "P-256" }),

  async subtls(setup) {
    const { startTls, SocketReadQueue, TrustedCert } = await import(peerUrl(setup, "subtls/index.js"));
    const roots = await TrustedCert.databaseFromPEM(setup.ca);
    return async () => {
      const socket = await openTcp(setup);
      const queue = new SocketReadQueue(socket);
      return { socket, ...(await startTls(servername, roots, queue.read.bind(queue), socket.write.bind(socket))) };
    };
  },

  async "@reclaimprotocol/tls"(setup) {
    const library = await import(peerUrl(setup, "@reclaimprotocol/tls"));
    library.setCryptoImplementation((await import(peerUrl(setup, "@reclaimprotocol/tls/webcrypto"))).webcryptoCrypto);
    const rootCAs = [library.loadX509FromPem(setup.ca)];
    const logger = Object.fromEntries(["trace", "debug", "info", "warn", "error"].map((level) => [level, () => {}]));
    return async () => {
      const socket = await openTcp(setup);
      const queue = createQueue();
      return new Promise((resolve, reject) => {
        const client = library.makeTLSClient({
          host: servername,
          rootCAs,
          logger,
          namedCurves: ["SECP256R1"],
          write: ({ header, content }) => void socket.write(Buffer.concat([header, content])),
          onHandshake: () => resolve({ socket, read: queue.next, write: client.write }),
          onApplicationData: queue.push,
          onTlsEnd: reject,
        });
        socket.on("data", client.handleReceivedBytes);
        client.startHandshake();
      });
    };
  },
};
