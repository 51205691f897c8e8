// A device keeps its connection while the gateway's process and its own port both change.
//
//   npx tlsmith generate gateway && npx tlsmith generate full
//   node docs/examples/handover.mjs generated/gateway generated/full

import { fork } from "node:child_process";
import { createSocket } from "node:dgram";
import { EventEmitter, on, once } from "node:events";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const [gatewayFolder, deviceFolder, name] = process.argv.slice(2);
const load = (folder, entry) => import(pathToFileURL(resolve(folder, "dist", entry)));
const HOST = "127.0.0.1";
const psk = Buffer.from("000102030405060708090a0b0c0d0e0f", "hex");

async function runGateway() {
  const [{ port, saved }] = await once(process, "message");
  const { createServer } = await load(gatewayFolder, "node.js");
  const sockets = new Set();
  const server = createServer({ psk: () => psk }, (socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    socket.on("data", (data) => socket.write(`${name} gateway got ${data}`));
  });
  await once(server.listen(port, HOST), "listening");
  for (const state of saved) await server.restore(state);
  process.send(server.address().port);

  await once(process, "message");
  const states = await Promise.all([...sockets].map((socket) => socket.connection.save()));
  server.close(() => process.send(states, () => process.disconnect()));
}

async function startGateway(label, port, saved) {
  const child = fork(fileURLToPath(import.meta.url), [gatewayFolder, deviceFolder, label], {
    serialization: "advanced",
  });
  const ask = async (message) => {
    child.send(message);
    return (await once(child, "message"))[0];
  };
  return { port: await ask({ port, saved }), stop: () => ask("stop") };
}

async function runDevice() {
  const first = await startGateway("first", 0, []);
  const arrivals = new EventEmitter();
  const datagrams = on(arrivals, "datagram");
  const openPort = () => createSocket("udp4", (datagram) => arrivals.emit("datagram", datagram));
  let socket = openPort();
  let lastSent;
  const { createClient } = await load(deviceFolder, "index.js");
  const client = createClient({
    transport: "datagram",
    ciphers: "TLS_PSK_WITH_AES_128_CCM_8",
    psk,
    pskIdentity: "meter",
  });
  const connection = await client.connect({
    send(bytes) {
      lastSent = bytes;
      socket.send(bytes, first.port, HOST);
    },
    receive: async () => (await datagrams.next()).value[0],
  });
  const say = async (word) => {
    await connection.write(Buffer.from(word));
    console.log(Buffer.from(await connection.read()).toString());
  };

  await say("one");
  const second = await startGateway("second", first.port, await first.stop());
  socket.close();
  socket = openPort();
  // A record from before the save gets no answer.
  socket.send(lastSent, first.port, HOST);
  await say("two");
  await second.stop();
  socket.close();
}

await (name ? runGateway() : runDevice());
