import { once } from "node:events";
import { createServer } from "node:tls";
import { buildUrl, LOOPBACK } from "./support.js";

const CHUNK = Buffer.alloc(1 << 18, 1);

/** Answers each number of four bytes with as many bytes. */
function tlsServer({ cert, key, version }) {
  const ciphers = "TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-AES128-GCM-SHA256";
  const options = { cert, key, ciphers, ecdhCurve: "P-256", minVersion: version, maxVersion: version, noDelay: true };
  return createServer(options, (socket) => {
    // Clients hang up without a word.
    socket.on("error", () => undefined);
    socket.on("data", (request) => {
      for (let left = request.readUInt32BE(); left > 0; left -= CHUNK.length) socket.write(CHUNK.subarray(0, left));
    });
  });
}

async function dtlsEchoServer(setup) {
  const gateway = await import(buildUrl(setup, "gateway", "node"));
  const options = { cert: setup.cert, key: setup.key, psk: () => Buffer.from(setup.psk) };
  return gateway.createServer(options, (socket) => socket.pipe(socket));
}

process.on("disconnect", () => process.exit());
const [setup] = await once(process, "message");
const server = setup.version ? tlsServer(setup) : await dtlsEchoServer(setup);
await once(server.listen(0, LOOPBACK), "listening");
process.send(server.address().port);
