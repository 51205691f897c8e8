import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { createPki } from "../../generator/jobs/selftest/pki.js";
import { KEY, text } from "../dtls/network.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { idle } from "../support/clock.js";
import { codeOf, LOOPBACK } from "../support/ends.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { repeatsIn, SECRET, startFleet } from "./fleet.js";

const [full, gateway] = [await buildOf("full"), await buildOf("gateway")];
const MINUTE = 60_000;
const entriesOf = (store, kind: string) => [...store.entries].filter(([name]) => name.startsWith(kind));
const forgeryOf = (datagram: Buffer) => Buffer.from(datagram).fill(datagram.at(-1) ^ 1, datagram.length - 1);

test("an idle connection leaves its gateway, and its next datagram revives it at another", async () => {
  const { one, two, addDevice, sleep, faults } = await startFleet(gateway);
  const [sleeper, talker] = [await addDevice(one), await addDevice(one)];
  await sleep(MINUTE - 1);
  expect(await one.count()).toBe(2);
  await talker.say("awake");
  await sleep(MINUTE / 4 + 2);
  expect(one.sockets.map((socket) => [socket.revived, socket.parked, socket.closed])).toEqual([
    [undefined, true, true],
    [undefined, undefined, false],
  ]);
  expect([await one.count(), sleeper.isClosed]).toEqual([1, undefined]);

  two.server.on("secureConnection", (socket) => socket.write("welcome back"));
  await sleeper.moveTo(two).say("morning");
  expect(sleeper.heard).toEqual(["welcome back", "morning"]);
  expect([two.sockets[0].revived, text(two.sockets[0].pskIdentity), faults]).toEqual([true, "device", []]);
});

test("a live connection is handed over, with every datagram that came meanwhile", async () => {
  const { one, two, addDevice, store, delivered } = await startFleet(gateway);
  const device = await addDevice(one);
  const burst = [await device.withhold("a"), await device.withhold("b")];
  device.moveTo(two);
  for (const datagram of [forgeryOf(burst[0]), ...burst, burst[0]]) two.arrive(datagram, device.port);
  await idle();
  expect([delivered, device.heard, await one.count(), await two.count()]).toEqual([["a", "b"], ["a", "b"], 0, 1]);
  await device.connection.close();
  await idle();
  expect(entriesOf(store, "connection")).toEqual([]);
});

test("a connection with a certificate moves too", async () => {
  const pki = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256" });
  const { one, two, addDevice } = await startFleet(gateway, { ...pki.server, ca: pki.ca, authMode: "required" });
  const credentials = { ...pki.client, ca: pki.ca, psk: undefined, pskIdentity: undefined };
  const device = await addDevice(one, { servername: "localhost" }, credentials);
  expect([await device.moveTo(two).say("hello"), two.sockets[0].authorized]).toEqual([true, true]);
});

test.each(["live", "parked"])("a forged or replayed datagram moves no %s connection", async (state) => {
  const { one, two, addDevice, store, delivered } = await startFleet(gateway);
  const device = await addDevice(one);
  await device.say("once");
  const datagrams = [device.sent.at(-1), forgeryOf(await device.withhold("never")), device.sent.at(-1).subarray(0, 20)];
  if (state === "parked") await one.server.park(device.cid);
  store.calls.length = 0;
  for (const datagram of datagrams) {
    two.arrive(datagram, 9);
    await idle();
  }
  expect(store.calls).toContain("read");
  expect([store.calls.includes("swap"), two.sockets, await two.count(), delivered]).toEqual([false, [], 0, ["once"]]);
  expect(await device.say("still here")).toBe(true);
});

test("the application sends to a device that is parked, or at another gateway", async () => {
  const { one, two, addDevice } = await startFleet(gateway);
  const device = await addDevice(one);
  expect(await one.server.revive(device.cid)).toBe(one.sockets[0]);
  expect([await two.server.park(device.cid), await one.server.park(device.cid)]).toEqual([false, true]);
  for (const { server } of [two, one]) {
    (await server.revive(device.cid)).write("command");
    await idle();
  }
  expect(device.heard).toEqual(["command", "command"]);
  expect(await one.server.revive(new Uint8Array(6))).toBeUndefined();
  await expect(one.server.revive("0011")).rejects.toThrow(/cid must be/);
});

test("a parked connection expires by its peer's silence, even if the application or the store would keep it", async () => {
  const { one, addDevice, sleep, store } = await startFleet(gateway, { idleTimeout: 10 * MINUTE });
  const device = await addDevice(one);
  await sleep(8 * MINUTE);
  expect((await one.server.revive(device.cid)).revived).toBe(true);
  await sleep(3 * MINUTE);
  const [[name, entry]] = entriesOf(store, "connection");
  expect(await store.read(name)).toBeUndefined();
  entry.until = Infinity;
  expect(await device.say("too late")).toBe(false);
});

test("look-ups in vain are bounded in rate, and revivals are not", async () => {
  const { one, two, addDevice, sleep, store } = await startFleet(gateway, { maxLookups: 5 });
  const device = await addDevice(one);
  for (let turn = 0; turn < 12; turn++) expect(await device.moveTo(turn % 2 ? one : two).say(`${turn}`)).toBe(true);
  const random = seededBytes("unknown IDs");
  async function readsForFlood() {
    store.calls.length = 0;
    for (let count = 0; count < 50; count++) one.arrive(Buffer.from(device.sent.at(-1)).fill(random(6), 11, 17));
    await idle();
    return store.calls.length;
  }
  expect([await readsForFlood(), await readsForFlood(), await device.say("live")]).toEqual([5, 0, true]);
  await sleep(400);
  expect(await readsForFlood()).toBe(2);
  await sleep(10_000);
  expect(await readsForFlood()).toBe(5);
});

test("two gateways that draw the same IDs give out different ones, and none that is parked", async () => {
  const { addGateway, addDevice } = await startFleet(gateway);
  const cids = [];
  for (let count = 0; count < 3; count++) {
    const twin = await addGateway({ random: seededBytes("twin") });
    const { cid } = await addDevice(twin);
    if (!count) await twin.server.park(cid);
    cids.push(Buffer.from(cid).toString("hex"));
  }
  expect(new Set(cids).size).toBe(3);
});

test.each([
  ["its ID", gateway, {}],
  ["a ticket", full, { transport: "datagram" }],
])("a session is resumed at another gateway by %s", async (_name, library, options) => {
  const { one, two, addDevice } = await startFleet(library, options);
  const session = (await addDevice(one)).connection.getSession();
  const device = await addDevice(two, { session });
  expect([device.connection.resumed, await device.moveTo(one).say("hello")]).toEqual([true, true]);
});

test("stopping parks what has an ID, restored connections too, and closes the rest", async () => {
  const { one, two, addDevice, store } = await startFleet(gateway);
  const devices = [await addDevice(one), await addDevice(one), await addDevice(one, { cid: false })];
  await one.server.restore(await one.sockets[1].connection.save());
  await one.stop();
  expect([devices.map((device) => device.isClosed), store.listeners.size]).toEqual([[undefined, undefined, true], 1]);
  for (const device of devices.slice(0, 2)) expect(await device.moveTo(two).say("hello")).toBe(true);
});

test.each([
  ["refuses", () => Promise.reject(new Error("refused")), /refused/],
  ["is silent", () => new Promise(() => {}), /does not answer/],
])("while the store %s, connections and handshakes go on, and are shared later", async (_name, carry, fault) => {
  const { one, two, addDevice, sleep, store, faults, clock } = await startFleet(gateway);
  const early = await addDevice(one);
  store.carry = carry;
  const start = clock.now();
  const late = [await addDevice(one), await addDevice(one), await addDevice(one)];
  expect(clock.now() - start).toBeLessThanOrEqual(1000);
  await sleep(10 * MINUTE);
  for (const device of [early, ...late]) expect(await device.say("during")).toBe(true);
  expect(faults[0]).toMatch(fault);
  store.carry = (call) => call();
  await sleep(MINUTE / 2);
  for (const device of [early, ...late]) expect(await device.moveTo(two).say("after")).toBe(true);
});

test("a gateway that has started without its store hears of handovers once it is back", async () => {
  const { two, addGateway, addDevice, sleep, store } = await startFleet(gateway);
  store.carry = () => Promise.reject(new Error("refused"));
  const device = await addDevice(await addGateway());
  store.carry = (call) => call();
  await sleep(MINUTE / 2);
  expect(await device.moveTo(two).say("hello")).toBe(true);
});

test("what is stored opens only under a shared key, unchanged and in its own place", async () => {
  const { one, addGateway, addDevice, store, faults } = await startFleet(gateway);
  const devices = [await addDevice(one), await addDevice(one)];
  await one.stop();
  for (const { value } of store.entries.values()) expect(Buffer.from(value).includes("device")).toBe(false);
  const next = new Uint8Array(64).fill(4);
  const [stranger, rotated] = [
    await addGateway({ storeKeys: () => [next] }),
    await addGateway({ storeKeys: () => [next, SECRET] }),
  ];
  const [first, second] = devices.map(({ cid }) => store.entries.get(`connection:${Buffer.from(cid).toString("hex")}`));
  expect(await devices[0].moveTo(stranger).say("other key")).toBe(false);
  for (const value of [first.value, forgeryOf(Buffer.from(second.value)), second.value.subarray(0, 9)]) {
    second.value = value;
    expect(await devices[1].moveTo(rotated).say("changed")).toBe(false);
  }
  expect(faults.map((fault) => /storeKeys|format/.exec(fault)[0])).toEqual([...Array(3).fill("storeKeys"), "format"]);
  expect(await devices[0].moveTo(rotated).say("old key")).toBe(true);
});

test("while storeKeys fails, an idle connection stays where it is", async () => {
  let keys = [SECRET];
  const { one, two, addDevice, sleep, faults } = await startFleet(gateway, { storeKeys: () => keys });
  const device = await addDevice(one);
  keys = [];
  await sleep(2 * MINUTE);
  expect([await one.count(), faults[0]]).toEqual([1, expect.stringMatching(/storeKeys/)]);
  keys = [SECRET];
  await sleep(MINUTE / 2);
  expect([await one.count(), await device.moveTo(two).say("hello")]).toEqual([0, true]);
});

test("a socket of dist/dgram.js tells of the store's faults", async () => {
  const refuse = () => Promise.reject(new Error("refused"));
  const store = { read: refuse, swap: refuse, publish: refuse, subscribe: refuse };
  const { createServerSocket } = await import(pathToFileURL(join(gateway.folder, "dist/dgram.js")).href);
  const socket = createServerSocket({ psk: () => KEY, store, storeKeys: () => [SECRET] });
  const [fault] = await once(socket.bind(0, LOOPBACK), "storeError");
  await once(socket.close(), "close");
  expect(fault.message).toBe("refused");
});

test("a revival keeps to the server's present keys, limits and policy on addresses", async () => {
  const { one, addGateway, addDevice, faults, delivered } = await startFleet(gateway);
  const device = await addDevice(one);
  expect(await device.moveTo(await addGateway({ psk: () => undefined })).say("withdrawn")).toBe(false);
  expect(faults).toEqual([expect.stringMatching(/identity/)]);

  const crowded = await addGateway({ maxConnections: 1 });
  const dropped = [];
  crowded.server.on("drop", ({ remotePort }) => dropped.push(remotePort));
  await addDevice(crowded);
  expect([await device.moveTo(crowded).say("no room"), dropped]).toEqual([false, [device.port]]);
  await expect(crowded.server.revive(device.cid)).rejects.toMatchObject({ code: codeOf("SSL_ALLOC_FAILED") });

  const strict = await addGateway({ allowAddressChange: (socket) => text(socket.pskIdentity) !== "device" });
  expect([await device.moveTo(strict).say("elsewhere"), delivered]).toEqual([false, ["elsewhere"]]);
  expect(strict.sockets[0].remotePort).toBe(one.sockets[0].remotePort);
});

describe("one writer", () => {
  /** Fails the swap that comes after `skipped` others, once the store has carried it out. */
  function loseReply(store, skipped: number) {
    let swaps = 0;
    store.carry = (call, method) => {
      const result = call();
      return method === "swap" && swaps++ === skipped ? Promise.reject(new Error("lost")) : result;
    };
  }

  test("a gateway that may have parked a connection does not keep it", async () => {
    const { one, two, addDevice, store } = await startFleet(gateway);
    const device = await addDevice(one);
    loseReply(store, 1);
    await expect(one.server.park(device.cid)).rejects.toThrow("lost");
    expect([await one.count(), await device.moveTo(two).say("hello")]).toEqual([0, true]);
  });

  test("a gateway that may have taken a connection does not use it", async () => {
    const { one, two, addDevice, store, delivered } = await startFleet(gateway);
    const device = await addDevice(one);
    await one.server.park(device.cid);
    loseReply(store, 0);
    for (const next of [two, two, one]) await device.moveTo(next).say("hello");
    expect([delivered, device.recordNumbers.length, await one.count(), await two.count()]).toEqual([[], 1, 0, 0]);
  });

  test("of two gateways that get one datagram, one delivers it", async () => {
    const { one, two, addDevice, delivered } = await startFleet(gateway);
    const device = await addDevice(one);
    await one.server.park(device.cid);
    const datagram = await device.withhold("twice");
    for (const each of [one, two]) each.arrive(datagram, device.port);
    await idle();
    expect([delivered, (await one.count()) + (await two.count())]).toEqual([["twice"], 1]);
  });

  test.each([
    ["node", async () => gateway],
    ["webcrypto", () => unspecialisedOf("gateway", "TLSMITH_CRYPTO=webcrypto")],
  ])("on %s, however calls are lost, delayed or repeated, and whatever the store forgets", async (seed, build) => {
    const fleet = await startFleet(await build(), { parkAfter: 2000, ciphers: "PSK-AES128-GCM-SHA256" });
    const { store, clock, delivered } = fleet;
    const gateways = [fleet.one, fleet.two, await fleet.addGateway()];
    const random = seededNumbers(seed);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const delay = () =>
      new Promise((resolve) => clock.timers.setTimeout(resolve, random() < 0.01 ? 3000 : random() * 20));
    store.carry = async (call) => {
      await delay();
      if (random() < 0.01) throw new Error("the call is lost");
      const result = call();
      if (random() < 0.1) clock.timers.setTimeout(call, random() * 1000);
      await delay();
      if (random() < 0.01) throw new Error("the reply is lost");
      return result;
    };
    const devices = [];
    for (let step = 0; step < 300; step++) {
      if (step % 20 === 0) devices.push(await fleet.addDevice(pick(gateways)));
      const device = pick(devices.slice(-3));
      const chance = random();
      if (chance < 0.01) store.entries.clear();
      else if (chance < 0.15)
        pick(gateways)
          .server.park(device.cid)
          .catch(() => {});
      else if (chance < 0.25)
        pick(gateways)
          .server.revive(device.cid)
          .then(
            (socket) => socket?.write("push"),
            () => {},
          );
      else await device.moveTo(pick(gateways)).say(`${step}`);
      const copy = pick(device.sent.slice(3).slice(-3));
      if (copy) pick(gateways).arrive(copy, device.port);
      await fleet.sleep(random() * 200);
    }
    store.carry = (call) => call();
    await fleet.sleep(10_000);
    expect([repeatsIn(delivered), devices.flatMap((device) => repeatsIn(device.recordNumbers))]).toEqual([[], []]);
    const revivals = gateways.flatMap(({ sockets }) => sockets).filter((socket) => socket.revived);
    expect(Math.min(delivered.length, revivals.length, 5 * fleet.faults.length)).toBeGreaterThan(30);
  });
});

test.each([
  [{ store: Promise.resolve() }, /store must have read/],
  [{ storeKeys: undefined }, /storeKeys must be/],
  [{ storeKeys: [SECRET] }, /storeKeys must be/],
  [{ storeKeys: () => [KEY] }, /storeKeys must be/],
  [{ store: undefined }, /storeKeys needs option store/],
  [{ parkAfter: 0 }, /parkAfter must be/],
  [{ storeTimeout: "1" }, /storeTimeout must be/],
  [{ maxLookups: -1 }, /maxLookups must be/],
  [{ transport: "stream" }, /store needs the datagram transport/],
  [{ cidLength: 0 }, /store needs connection IDs/],
  [{ cid: false }, /store needs connection IDs/],
  [{ idleTimeout: 0 }, /store needs an idleTimeout/],
])("%o is refused", (change, message) => {
  const store = { read() {}, swap() {}, publish() {}, subscribe() {} };
  const options = { transport: "datagram", psk: () => KEY, store, storeKeys: () => [SECRET], ...change };
  expect(() => full.node.createServer(options)).toThrow(message);
});

test("a server without a store says so", async () => {
  await expect(gateway.node.createServer({ psk: () => KEY }).revive(new Uint8Array(6))).rejects.toThrow(/no store/);
});

test.each(["MBEDTLS_SSL_DTLS_CONNECTION_ID", "MBEDTLS_SSL_CONTEXT_SERIALIZATION", "MBEDTLS_SSL_RECORD_CHECKING"])(
  "without %s a preset's store goes, and one's own is refused",
  async (name) => {
    const config = { extends: "gateway", [name]: false };
    expect((await resolveConfig(config)).constants.HAS_DTLS_STORE).toBe(false);
    await expect(resolveConfig({ ...config, TLSMITH_DTLS_STORE: true })).rejects.toThrow(name);
  },
);
