// Heap for each idle connection of the gateway preset, and time for each datagram as connections grow.

import { fork } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { buildOf } from "../support/builds.js";
import { median } from "./median.js";

const FEW = 1000;
const MANY = 10_000;
const WARM_UPS = 3;
const ROUNDS = 21;
const ECHOES = 10_000;
const IN_FLIGHT = 16;
const KEY = new Uint8Array(16).fill(7);
const PAYLOAD = Buffer.alloc(64, 1);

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

/** Runs `job` for each item, in as many lanes as there may be datagrams in flight. An item keeps to its lane. */
function inLanes(items, job) {
  const lanes = Array.from({ length: IN_FLIGHT }, async (_, lane) => {
    for (const item of items) if (item.lane === lane) await job(item);
  });
  return Promise.all(lanes);
}

/** Each device connects from a port of its own, and then moves to the socket of its lane. Its ID tells it apart. */
async function startFleet(size: number) {
  const gateway = fork(fileURLToPath(import.meta.url), ["serve"], { execArgv: [...process.execArgv, "--expose-gc"] });
  const [port] = await once(gateway, "message");
  const ask = async (request: string) => gateway.send(request) && (await once(gateway, "message"))[0];
  const { core } = await buildOf("psk-client", "MBEDTLS_SSL_DTLS_CONNECTION_ID=true");
  const client = core.createClient({ psk: KEY, pskIdentity: "device-000000", cidLength: 0 });
  const sockets = Array.from({ length: IN_FLIGHT }, () => createSocket("udp4").unref());
  const devices = Array.from({ length: size }, (_, index) => ({ lane: index % IN_FLIGHT, inbox: createInbox(64) }));

  const before = await ask("heap");
  await inLanes(devices, async (device) => {
    const socket = createSocket("udp4", device.inbox.deliver);
    device.send = (bytes) => socket.send(bytes, port, "127.0.0.1");
    device.connection = await client.connect({ send: (bytes) => device.send(bytes), receive: device.inbox.next });
    socket.close();
  });

  /** The devices seal before the clock starts and open after it stops, so they keep one pace however many they are. */
  async function timeEach(talking: number) {
    const echoes = Array.from({ length: ECHOES }, (_, index) => ({
      device: devices[index % talking],
      lane: devices[index % talking].lane,
    }));
    for (const echo of echoes) {
      echo.device.send = (bytes) => void Object.assign(echo, { request: bytes });
      await echo.device.connection.write(PAYLOAD);
    }
    const start = await ask("time");
    await inLanes(echoes, async (echo) => {
      sockets[echo.lane].send(echo.request, port, "127.0.0.1");
      [echo.answer] = await once(sockets[echo.lane], "message");
    });
    const end = await ask("time");
    for (const { device, answer } of echoes) {
      device.inbox.deliver(answer);
      if (!PAYLOAD.equals(await device.connection.read())) throw new Error("wrong echo");
    }
    return (end.microseconds - start.microseconds) / ECHOES;
  }

  return {
    async heapEach() {
      const after = await ask("heap");
      return [after.heapUsed - before.heapUsed, after.arrayBuffers - before.arrayBuffers].map((sum) =>
        Math.round(sum / size),
      );
    },
    timeEach,
    stop: () => gateway.disconnect(),
  };
}

if (process.argv[2] === "serve") {
  await serve();
} else {
  await buildOf("gateway");
  const [few, twin, many] = [await startFleet(FEW), await startFleet(FEW), await startFleet(MANY)];
  const cases = [
    { title: `${FEW} connections`, measure: () => few.timeEach(FEW), times: [] },
    // Two processes never run equally fast. This shows by how much.
    { title: `${FEW} connections, in another process`, measure: () => twin.timeEach(FEW), times: [] },
    { title: `${MANY} connections, ${FEW} talking`, measure: () => many.timeEach(FEW), times: [] },
    { title: `${MANY} connections, all talking`, measure: () => many.timeEach(MANY), times: [] },
  ];
  for (let round = 0; round < WARM_UPS + ROUNDS; round++) {
    for (const { measure, times } of round % 2 ? cases : cases.toReversed()) times.push(await measure());
  }
  const [heap, buffers] = await many.heapEach();
  console.log(`${MANY} idle connections: ${heap} bytes of heap each, and ${buffers} in buffers outside it`);
  const medians = cases.map(({ times }) => median(times.slice(WARM_UPS)));
  for (const [index, { title }] of cases.entries()) {
    const ratio = (medians[index] / medians[0]).toFixed(2);
    console.log(`${title}: ${medians[index].toFixed(1)} us of processor time an echo, ${ratio}x`);
  }
  for (const fleet of [few, twin, many]) fleet.stop();
}
