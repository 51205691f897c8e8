// Three gateway processes behind nginx, with Redis, through every kind of failure.
import { execFile } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { startProcess } from "../../generator/jobs/selftest/process.js";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { CLIENT, KEY, text } from "../dtls/network.js";
import { condaPeer, startMbedtls } from "../peers/mbedtls.js";
import { buildOf, ROOT } from "../support/builds.js";
import { freePort, LOOPBACK } from "../support/ends.js";
import { temporaryFolder } from "../support/folders.js";
import { background, needPeer, stopLater } from "../support/peers.js";
import { repeatsIn } from "./fleet.js";
import { startRedis } from "./redis-server.js";

const [full, gateway] = [await buildOf("full"), await buildOf("gateway")];
const NGINX = "/usr/sbin/nginx";
const STREAM_MODULE = "/usr/lib/nginx/modules/ngx_stream_module.so";
const PATIENCE = { timeout: 20_000, interval: 5 };
/** Milliseconds after which a datagram counts as unanswered. */
const SILENCE = 400;
/** Of the IDs that the devices ask for. Each connection has another, so it stands for the key of the records to it. */
const CID_LENGTH = 2;

async function openSocket(onMessage?) {
  const socket = createSocket("udp4", onMessage);
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, LOOPBACK), "listening");
  return socket;
}

/** It gives each new source port to the next gateway. */
async function startNginx(gatewayPorts: number[]) {
  const folder = temporaryFolder();
  const port = await freePort();
  const servers = gatewayPorts.map((one) => `server ${LOOPBACK}:${one} max_fails=0;`).join(" ");
  writeFileSync(
    join(folder, "nginx.conf"),
    `load_module ${STREAM_MODULE}; daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
     stream { upstream gateways { ${servers} } server { listen ${LOOPBACK}:${port} udp; proxy_pass gateways; } }`,
  );
  await background(NGINX, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]).waitFor(/event method/);
  return port;
}

/** The ID and the number of each protected record in a datagram to a device. */
function recordNumbersIn(datagram: Buffer) {
  const numbers = [];
  for (let at = 0; at < datagram.length; ) {
    const end = at + 11 + (datagram[at] === 25 ? CID_LENGTH : 0);
    if (datagram.readUInt16BE(at + 3)) numbers.push(datagram.toString("hex", at + 3, end));
    at = end + 2 + datagram.readUInt16BE(end);
  }
  return numbers;
}

async function startCluster() {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const gateways = {};
  const processes = [];
  const recorded = [];
  let [deviceCount, messageCount, parkCount] = [0, 0, 0];

  async function startGateway(name: string) {
    const args = [join(ROOT, "test/store/gateway.js"), gateway.folder, name, gateways[name]?.port ?? 0, redis.port];
    const child = stopLater(startProcess(process.execPath, args.map(String)));
    processes.push(child);
    const [, pid, port] = (await child.waitFor(/process (\d+) listens on (\d+)/)).map(Number);
    gateways[name] = { ...child, port, signal: (signal: string) => process.kill(pid, signal) };
  }
  await Promise.all(["A", "B", "C"].map(startGateway));
  const balancer = await startNginx(["A", "B", "C"].map((name) => gateways[name].port));

  /** A device behind a NAT. `connect` is given the NAT's way out, and gives the device's side of it. */
  async function addDevice(connect) {
    const cid = Buffer.of(0xc1, ++deviceCount);
    let outside = await openSocket((bytes) => inside.receive(bytes));
    let copies = [];
    const inside = await connect(cid, (bytes) => {
      if (bytes[0] === 25) recorded.push(Buffer.from(bytes));
      for (const socket of [outside, ...copies]) socket.send(bytes, balancer, LOOPBACK);
    });
    await inside.connected;
    const device = {
      async changePort() {
        outside = await openSocket(inside.receive);
        return device;
      },
      send() {
        inside.write(`m${++messageCount}.`);
        return `m${messageCount}.`;
      },
      /** The name of the gateway that echoes it. */
      answerTo: (message: string) =>
        vi.waitFor(() => {
          const [, rest] = inside.output().split(`${message} at `);
          expect(rest, `the echo of ${message}`).toBeTruthy();
          return rest[0];
        }, PATIENCE),
      say: () => device.answerTo(device.send()),
      async moveTo(name: string) {
        while ((await (await device.changePort()).say()) !== name);
      },
      /** One datagram reaches all three gateways at once. */
      async shout() {
        copies = [await openSocket(inside.receive), await openSocket(inside.receive)];
        await (await device.changePort()).say();
        copies = [];
      },
    };
    return device;
  }

  const printed = (kind: string) =>
    processes.flatMap((child) =>
      [...child.output().matchAll(new RegExp(`^${kind} (.*)`, "gm"))].map((match) => match[1]),
    );

  return {
    redis,
    gateways,
    startGateway,
    addDevice,
    printed,
    async parkAllAt(name: string) {
      gateways[name].write(`${++parkCount}.`);
      await gateways[name].waitFor(new RegExp(`parked ${parkCount}\\.`));
    },
    /** All that the devices have ever sent comes again, to each gateway. */
    async replay() {
      for (let count = 0; count < 3; count++) {
        const socket = await openSocket();
        for (const datagram of recorded) await promisify(socket.send.bind(socket))(datagram, balancer, LOOPBACK);
        await sleep(SILENCE / 4);
      }
    },
    /** Each of the devices tries three new ports in vain. */
    async expectUnheard(...devices) {
      const messages = [];
      for (const device of devices) {
        for (let count = 0; count < 3; count++) messages.push((await device.changePort()).send()) && (await sleep(10));
      }
      await sleep(SILENCE);
      expect(printed("delivered").filter((message) => messages.includes(message))).toEqual([]);
    },
  };
}

function ourClient(cid: Buffer, send) {
  const inbox = createInbox(64);
  const client = full.core.createClient({ ...CLIENT, cidLength: CID_LENGTH });
  const connected = client.connect({ send, receive: inbox.next }, { cid });
  let output = "";
  connected.then(async (connection) => {
    for (let data = await connection.read(); data; data = await connection.read()) output += text(data);
  });
  const write = (words: string) => connected.then((connection) => connection.write(Buffer.from(words)));
  return { connected, receive: inbox.deliver, write, output: () => output };
}

const mbedtlsClient = (program: string) => async (cid: Buffer, send) => {
  let devicePort: number;
  const socket = await openSocket((bytes, from) => {
    devicePort = from.port;
    send(bytes);
  });
  const settings = { transport: "datagram", port: socket.address().port, suite: "TLS_PSK_WITH_AES_128_CCM_8" };
  const credentials = { psk: Buffer.from(KEY).toString("hex"), identity: "mbedtls", cid: cid.toString("hex") };
  const peer = stopLater(startMbedtls({ ...settings, ...credentials }, undefined, program));
  const receive = (bytes) => socket.send(bytes, devicePort, LOOPBACK);
  return { ...peer, connected: peer.waitFor(/connected with/), receive };
};

test("devices keep their connections behind nginx, and no failure repeats a nonce or a datagram", async (context) => {
  needPeer(context, "redis-server");
  needPeer(context, "nginx with its stream module", existsSync(NGINX) && existsSync(STREAM_MODULE));
  const program = condaPeer(context);
  const { redis, gateways, startGateway, addDevice, printed, parkAllAt, replay, expectUnheard } = await startCluster();
  const devices = [await addDevice(mbedtlsClient(program)), await addDevice(ourClient), await addDevice(ourClient)];
  const [mbedtls, sleeper] = devices;
  async function gatherAt(name: string, some = devices) {
    for (const device of some) await device.moveTo(name);
  }
  for (const name of ["A", "B", "C"]) await gatherAt(name);
  for (const device of devices) await device.shout();

  // A is stopped, and loses nothing.
  await gatherAt("A");
  gateways.A.signal("SIGTERM");
  await gateways.A.waitFor(/stopped/);
  await startGateway("A");
  await replay();
  await gatherAt("B");

  // B is paused. No other gateway takes its place, and its devices go on when it does.
  gateways.B.signal("SIGSTOP");
  await expectUnheard(...devices);
  gateways.B.signal("SIGCONT");
  await sleep(SILENCE);
  for (const device of devices)
    await vi.waitFor(() => Promise.race([device.say(), sleep(2000).then(() => expect.unreachable())]), PATIENCE);
  await gatherAt("C");

  // C is killed, and loses only what it had not parked.
  await parkAllAt("C");
  const unlucky = await addDevice(ourClient);
  await unlucky.moveTo("C");
  gateways.C.signal("SIGKILL");
  await expect(gateways.C.waitFor(/stopped/)).rejects.toThrow();
  await startGateway("C");
  await expectUnheard(unlucky);
  await gatherAt("A");
  expect(printed("fault")).toEqual([]);

  // Redis takes a snapshot that the devices then outrun. One of them is parked again, and two stay at B.
  await parkAllAt("A");
  await (await redis.connect()).sendCommand(["SAVE"]);
  const awake = devices.filter((device) => device !== sleeper);
  await gatherAt("B", awake);
  await sleeper.moveTo("C");
  await parkAllAt("C");
  await redis.kill();
  for (const device of awake) expect(await device.say()).toBe("B");
  const newcomer = await addDevice(ourClient);
  await newcomer.say();
  await vi.waitFor(() => expect(printed("fault")).not.toEqual([]), PATIENCE);

  // It comes back with the old states of all three. None is used.
  await redis.start();
  const admin = await redis.connect();
  await vi.waitFor(async () => expect(await admin.pubSubChannels()).toHaveLength(3), PATIENCE);
  expect((await admin.keys("tlsmith:connection:*")).length).toBeGreaterThanOrEqual(devices.length);
  await replay();
  await expectUnheard(sleeper);
  for (const device of awake) expect(await device.say()).toBe("B");
  for (const name of ["A", "B", "C"]) await parkAllAt(name);
  for (const name of ["C", "A"]) await gatherAt(name, [...awake, newcomer, await addDevice(ourClient)]);
  await replay();
  expect(await mbedtls.say()).toBe("A");

  const numbers = printed("sent").flatMap((hex) => recordNumbersIn(Buffer.from(hex, "hex")));
  expect([repeatsIn(numbers), repeatsIn(printed("delivered"))]).toEqual([[], []]);
  expect(numbers.length).toBeGreaterThan(printed("delivered").length);
  expect(printed("delivered").length).toBeGreaterThan(50);
});

test("the example moves its device between two gateways", async (context) => {
  needPeer(context, "redis-server");
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const args = ["docs/examples/cluster.mjs", gateway.folder, full.folder, `redis://${LOOPBACK}:${redis.port}`];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT, timeout: 60_000 });
  expect(stdout.trim().split("\n")).toEqual([
    "first got one on a new socket",
    "parked: true",
    "a command",
    "second got two on a revived socket",
    "first got three on a revived socket",
  ]);
});
