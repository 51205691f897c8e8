// One gateway of cluster.test.ts. It echoes, and prints all that it sends and delivers before it does so.
import { subscribe } from "node:diagnostics_channel";
import { writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient } from "redis";

const [folder, name, port, redisPort] = process.argv.slice(2);
const { createServer, redisStore } = await import(pathToFileURL(join(folder, "dist/node.js")));
const print = (line) => writeSync(1, `${line}\n`);

subscribe("udp.socket", ({ socket }) => {
  const send = socket.send.bind(socket);
  socket.send = (bytes, ...rest) => print(`sent ${Buffer.from(bytes).toString("hex")}`) && send(bytes, ...rest);
});

const client = createClient({ socket: { host: "127.0.0.1", port: Number(redisPort), reconnectStrategy: 50 } });
const store = await redisStore(await client.on("error", () => {}).connect());
const sockets = new Set();
const options = {
  psk: () => new Uint8Array(16).fill(7),
  store,
  storeKeys: () => [new Uint8Array(32).fill(3)],
  // A busy machine must not pass for a fault.
  storeTimeout: 10_000,
  parkAfter: 3_600_000,
};
const server = createServer(options, (socket) => {
  sockets.add(socket.on("close", () => sockets.delete(socket)));
  socket.on("data", (data) => print(`delivered ${data}`) && socket.write(`${data} at ${name}\n`));
});
server.on("storeError", (error) => print(`fault ${error.message}`));
server.listen(Number(port), "127.0.0.1", () => print(`process ${process.pid} listens on ${server.address().port}`));

process.on("SIGTERM", () => server.close(() => client.close().then(() => print("stopped") && process.exit())));
process.stdin.on("end", () => process.exit());
process.stdin.on("data", async (token) => {
  while (!client.isReady) await new Promise((resolve) => setTimeout(resolve, 20));
  await Promise.all([...sockets].map((socket) => server.park(socket.connection.cid)));
  print(`parked ${token}`);
});
