// What parked connections take in Redis and in their gateway, and what a revival costs beside a handshake.
import { fork } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { startRedis } from "../store/redis-server.js";
import { buildOf } from "../support/builds.js";
import { HOST, IN_FLIGHT, inLanes, KEY } from "./jobs/cluster-support.js";
import { median } from "./median.js";

const SIZES = (process.env.CLUSTER_SIZES ?? "100000,1000000").split(",").map(Number);
const DEVICES = 512;
const WARM_UPS = 3;
const ROUNDS = 11;
const PAYLOAD = Buffer.alloc(64, 1);

async function measure(redis) {
  const { folder } = await buildOf("gateway");
  const { core } = await buildOf("full");
  const client = core.createClient({
    ...{ transport: "datagram", ciphers: "TLS_PSK_WITH_AES_128_CCM_8", cidLength: 0 },
    ...{ psk: KEY, pskIdentity: "device-000000" },
  });
  const admin = await redis.connect();
  const info = async (field: string) => Number(new RegExp(`^${field}:(.*)`, "m").exec(await admin.info())[1]);
  const program = fileURLToPath(new URL("jobs/cluster-gateway.js", import.meta.url));
  const gateway = fork(program, [folder, `${redis.port}`], { execArgv: ["--expose-gc"] });
  const failure = once(gateway, "exit").then(() => Promise.reject(new Error("the gateway has ended")));
  const answer = async () => (await Promise.race([once(gateway, "message"), failure]))[0][0];
  const ask = (...command: unknown[]) => gateway.send(command) && answer();
  await answer();
  const ports = await ask("ports");

  async function echo({ connection }) {
    await connection.write(PAYLOAD);
    if (!PAYLOAD.equals(await connection.read())) throw new Error("wrong echo");
  }

  async function join(port: number) {
    const inbox = createInbox(64);
    const socket = createSocket("udp4", inbox.deliver).unref();
    const connection = await client.connect({ send: (bytes) => socket.send(bytes, port, HOST), receive: inbox.next });
    await echo({ connection });
    return { connection, socket };
  }

  /** Microseconds of processor time for each device, in the gateway and in Redis. */
  async function timed(work: () => Promise<unknown>) {
    const times = async () => [await ask("time"), 1e6 * ((await info("used_cpu_sys")) + (await info("used_cpu_user")))];
    const before = await times();
    await work();
    return (await times()).map((time, index) => (time - before[index]) / DEVICES);
  }

  async function runRound() {
    const devices = [];
    const joinAll = (port: number) => inLanes(IN_FLIGHT, DEVICES, async () => devices.push(await join(port)));
    const round = {
      "handshake and echo": await timed(() => joinAll(ports.shared)),
      parking: await timed(() => ask("park")),
      "revival and echo": await timed(() => inLanes(IN_FLIGHT, DEVICES, (index) => echo(devices[index]))),
      "handshake and echo without a store": await timed(() => joinAll(ports.alone)),
    };
    await ask("drop");
    for (const { socket } of devices) socket.close();
    return round;
  }

  await join(ports.shared);
  await ask("keepModel");
  const sessionBytes = await admin.memoryUsage((await admin.keys("tlsmith:session:*"))[0]);
  const empty = await info("used_memory");
  const heaps = [];
  for (const size of SIZES) {
    await ask("fill", size);
    if ((await admin.dbSize()) < size) throw new Error("Redis lacks connections");
    heaps.push(await ask("heap"));
    const each = Math.round(((await info("used_memory")) - empty) / size);
    const heap = `${(heaps.at(-1) / 1e6).toFixed(2)} MB, ${(heaps.at(-1) / heaps[0]).toFixed(3)}x`;
    console.log(`${size} parked connections: ${each} bytes each in Redis; the gateway's heap and buffers: ${heap}`);
  }
  console.log(`A session takes ${sessionBytes} bytes more.`);

  console.log(`Medians of ${ROUNDS} rounds:`);
  const rounds = [];
  for (let round = 0; round < WARM_UPS + ROUNDS; round++) rounds.push(await runRound());
  const timeOf = (title: string, index: number) => median(rounds.slice(WARM_UPS).map((round) => round[title][index]));
  for (const title of Object.keys(rounds[0])) {
    const share = (timeOf(title, 0) / timeOf("handshake and echo", 0)).toFixed(2);
    console.log(
      `${title}: ${timeOf(title, 0).toFixed(0)} us in the gateway, ${share}x; ${timeOf(title, 1).toFixed(0)} us in Redis`,
    );
  }
  gateway.disconnect();
  await failure.catch(() => {});
}

const redis = await startRedis();
await measure(redis).finally(redis.stop);
