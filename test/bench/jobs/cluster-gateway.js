// The gateway of the cluster benchmark. It has a process to itself, so that its heap and processor time are its own.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient } from "redis";
import { HOST, IN_FLIGHT, inLanes, KEY } from "./cluster-support.js";

const FILLING_LANES = 128;

/** A saved connection under another ID. The copies share keys, which is harmless only because none of them ever sends. */
function copyOf(saved, oldCid, cid) {
  const copy = Buffer.from(saved);
  for (let at = saved.indexOf(oldCid); at >= 0; at = saved.indexOf(oldCid, at + 1)) copy.set(cid, at);
  createHash("sha256")
    .update(copy.subarray(0, -8))
    .digest()
    .copy(copy, copy.length - 8, 0, 8);
  return copy;
}

const [folder, redisPort] = process.argv.slice(2);
const node = await import(pathToFileURL(join(folder, "dist/node.js")));
const store = await node.redisStore(await createClient({ socket: { host: HOST, port: Number(redisPort) } }).connect());
const keys = [randomBytes(32)];
const talkers = new Set();
const echo = (socket) => socket.on("data", (data) => talkers.add(socket) && socket.write(data));
const sharing = { store, storeKeys: () => keys, parkAfter: 3_600_000, storeTimeout: 60_000 };
const shared = node.createServer({ psk: () => KEY, ...sharing }, echo).on("storeError", (error) => {
  throw error;
});
const alone = node.createServer({ psk: () => KEY }, echo);
for (const server of [shared, alone]) await once(server.listen(0, HOST), "listening");
const takeTalkers = () => [...talkers].filter((socket) => talkers.delete(socket));
let model;
let copies = 0;

const commands = {
  ports: () => ({ shared: shared.address().port, alone: alone.address().port }),
  time: () => process.cpuUsage().user + process.cpuUsage().system,
  async park() {
    const sockets = takeTalkers();
    await inLanes(IN_FLIGHT, sockets.length, (index) => shared.park(sockets[index].connection.cid));
  },
  async drop() {
    await Promise.all(takeTalkers().map((socket) => once(socket.destroy(), "close")));
  },
  async keepModel() {
    const [{ connection, remotePort }] = takeTalkers();
    model = {
      cid: connection.cid,
      peer: { address: HOST, port: remotePort },
      saved: Buffer.from(await connection.save()),
    };
  },
  fill: (size) =>
    inLanes(FILLING_LANES, size - copies, async () => {
      const cid = Buffer.alloc(model.cid.length);
      cid.writeUInt32BE(++copies);
      await shared.restore(copyOf(model.saved, model.cid, cid), model.peer);
      if (!(await shared.park(cid))) throw new Error("a connection was not parked");
    }),
  async heap() {
    for (let pass = 0; pass < 3; pass++) await new Promise((resolve) => setTimeout(resolve, 100)).then(() => gc());
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  },
};
process.on("disconnect", () => process.exit());
process.on("message", async ([name, argument]) => process.send([await commands[name](argument)]));
process.send([]);
