// A device keeps one connection while it sleeps, changes its port, and meets two gateways that share Redis.
//
//   npx tlsmith generate gateway && npx tlsmith generate full
//   redis-server --bind 127.0.0.1 --port 6390 --save "" &
//   node docs/examples/cluster.mjs generated/gateway generated/full redis://127.0.0.1:6390

import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { EventEmitter, on, once } from "node:events";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient as createRedisClient } from "redis";

const [gatewayFolder, deviceFolder, url] = process.argv.slice(2);
if (!url) throw new Error("Give the folders of both builds, and the URL of a Redis.");
const load = (folder, entry) => import(pathToFileURL(resolve(folder, "dist", entry)));
const { createServer, redisStore } = await load(gatewayFolder, "node.js");
const { createClient } = await load(deviceFolder, "index.js");
const HOST = "127.0.0.1";
const psk = randomBytes(16);
const storeKey = randomBytes(32);

// Each would be a process of its own, behind a load balancer.
async function startGateway(name) {
  const redis = await createRedisClient({ url }).on("error", console.error).connect();
  const options = { psk: () => psk, store: await redisStore(redis), storeKeys: () => [storeKey], parkAfter: 1000 };
  const server = createServer(options, (socket) => {
    socket.on("data", (data) => socket.write(`${name} got ${data} on a ${socket.revived ? "revived" : "new"} socket`));
  });
  server.on("storeError", (error) => console.error(`${name}: ${error.message}`));
  await once(server.listen(0, HOST), "listening");
  return { server, stop: () => once(server.close(), "close").then(() => redis.close()) };
}
const [first, second] = [await startGateway("first"), await startGateway("second")];

const arrivals = new EventEmitter();
const datagrams = on(arrivals, "datagram");
let path;
function reach({ server }) {
  path?.socket.close();
  const socket = createSocket("udp4", (datagram) => arrivals.emit("datagram", datagram));
  path = { socket, port: server.address().port };
}
reach(first);
const client = createClient({ transport: "datagram", psk, pskIdentity: "meter" });
const [device, [accepted]] = await Promise.all([
  client.connect({
    send: (bytes) => path.socket.send(bytes, path.port, HOST),
    receive: async () => (await datagrams.next()).value[0],
  }),
  once(first.server, "secureConnection"),
]);
const hear = async () => console.log(Buffer.from(await device.read()).toString());
const say = (word) => device.write(Buffer.from(word)).then(hear);

await say("one");
await once(accepted, "close");
console.log(`parked: ${accepted.parked}`);

(await first.server.revive(accepted.connection.cid)).write("a command");
await hear();

reach(second);
await say("two");
await second.stop();

reach(first);
await say("three");
await first.stop();
path.socket.close();
