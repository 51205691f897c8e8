// Heap for each idle connection of the gateway preset, and time for each datagram as connections grow.
// Run: npx tsx test/bench/gateway.ts
import { fork } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { buildOf } from "../support/builds.js";

const SIZES = [1000, 10_000];
const ROUNDS = 5;
const ECHOES = 10_000;
const IN_FLIGHT = 16;
const KEY = new Uint8Array(16).fill(7);

/** The gateway has a process to itself, so that its heap and processor time are its own. */
async function serve() {
  const { node } = await buildOf("gateway");
  const server = node.createServer({ psk: () => KEY }, (socket) => socket.on("data", (data) => socket.write(data)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  process.on("disconnect", () => process.exit());
  process.on("message", async (request) => {
    const { user, system } = process.cpuUsage();
    if (request === "heap") {
      for (let pass = 0; pass < 3; pass++) await new Promise((resolve) => setTimeout(resolve, 50)).then(() => gc());
    }
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.send({ heapUsed, arrayBuffers, microseconds: user + system });
  });
  process.send(server.address().port);
}

/** Devices take turns at a few sockets. Their connection IDs keep them apart. */
async function startFleet(size: number) {
  const gateway = fork(fileURLToPath(import.meta.url), ["serve"], { execArgv: [...process.execArgv, "--expose-gc"] });
  const [port] = await once(gateway, "message");
  const ask = async (request: string) => gateway.send(request) && (await once(gateway, "message"))[0];
  const { core } = await buildOf("psk-client", "MBEDTLS_SSL_DTLS_CONNECTION_ID=true");
  const client = core.createClient({ psk: KEY, pskIdentity: "device-000000", cidLength: 0 });
  const devices = [];

  /** Runs `job` for each number below `count`, on a fresh socket if `isFresh`. */
  async function inTurns(count: number, isFresh: boolean, job) {
    let next = 0;
    const lane = async () => {
      const fixed = createSocket("udp4");
      while (next < count) {
        const index = next++;
        devices[index % size] ??= { inbox: createInbox(64) };
        const device = devices[index % size];

        device.socket = isFresh ? createSocket("udp4") : fixed;
        device.socket.removeAllListeners("message").on("message", device.inbox.deliver);
        await job(device);
        if (isFresh) device.socket.close();
      }
      fixed.close();
    };
    await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
  }

  const echo = async ({ connection }) => {
    await connection.write(new Uint8Array(64));
    if ((await connection.read()).length !== 64) throw new Error("wrong echo");
  };
  const before = await ask("heap");
  await inTurns(size, true, async (device) => {
    const send = (bytes) => device.socket.send(bytes, port, "127.0.0.1");
    device.connection = await client.connect({ send, receive: device.inbox.next });
    await echo(device);
  });
  return {
    async heapEach() {
      const after = await ask("heap");
      return [after.heapUsed - before.heapUsed, after.arrayBuffers - before.arrayBuffers].map((sum) =>
        Math.round(sum / size),
      );
    },
    async timeEach() {
      const start = await ask("time");
      await inTurns(ECHOES, false, echo);
      return ((await ask("time")).microseconds - start.microseconds) / ECHOES;
    },
    stop: () => gateway.disconnect(),
  };
}

if (process.argv[2] === "serve") {
  await serve();
} else {
  await buildOf("gateway");
  const fleets = [];
  for (const size of SIZES) fleets.push(await startFleet(size));
  const times = SIZES.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, fleet] of fleets.entries()) times[index].push(await fleet.timeEach());
  }
  const medians = times.map((list) => list.sort((left, right) => left - right)[ROUNDS >> 1]);
  const [heap, buffers] = await fleets[1].heapEach();
  console.log(`${SIZES[1]} idle connections: ${heap} bytes of heap each, and ${buffers} in buffers outside it`);
  for (const [index, size] of SIZES.entries())
    console.log(`${size} connections: ${medians[index].toFixed(1)} us of processor time an echo`);
  console.log(`ratio: ${(medians[1] / medians[0]).toFixed(2)}`);
  for (const fleet of fleets) fleet.stop();
}
