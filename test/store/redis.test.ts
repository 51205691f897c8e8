import { setTimeout as sleep } from "node:timers/promises";
import { createCluster } from "redis";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { buildOf } from "../support/builds.js";
import { text } from "../support/ends.js";
import { needPeer } from "../support/peers.js";
import { startRedis } from "./redis-server.js";

const { redisStore } = (await buildOf("gateway")).node;
const [OLD, NEW] = [Buffer.from("old"), Buffer.from("new")];
const HOUR = 3_600_000;
const PATIENCE = { timeout: 20_000 };

beforeEach((context) => needPeer(context, "redis-server"));

async function start() {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const client = await redis.connect();
  return { redis, client, store: await redisStore(client) };
}

test("values are bytes, are swapped only for what was expected, keep to their prefix and expire", async () => {
  const { client, store } = await start();
  const bytes = Uint8Array.from({ length: 256 }, (_, index) => index);
  const swaps = [
    [OLD, NEW],
    [undefined, bytes],
    [undefined, NEW],
  ].map(([expected, next]) => store.swap("a", expected, next, HOUR));
  expect([await Promise.all(swaps), [...(await store.read("a"))]]).toEqual([[false, true, false], [...bytes]]);
  expect(await (await redisStore(client, "other:")).read("a")).toBeUndefined();
  expect([await store.swap("a", bytes, undefined, 0), await client.exists("tlsmith:a")]).toEqual([true, 0]);
  expect(await store.swap("a", undefined, NEW, 1)).toBe(true);
  await sleep(10);
  expect(await store.read("a")).toBeUndefined();
});

/** A newly started gateway is the hardest case: it has seen nothing of what was lost. */
async function expectNothingOld(client) {
  const store = await redisStore(client);
  expect(await client.exists("tlsmith:a")).toBe(1);
  expect([await store.read("a"), await store.swap("a", OLD, NEW, HOUR)]).toEqual([undefined, false]);
  expect([await store.swap("a", undefined, NEW, HOUR), text(await store.read("a"))]).toEqual([true, "new"]);
}

test("no value comes back from a snapshot, calls fail meanwhile, and a subscription outlasts the restart", async () => {
  const { redis, client, store } = await start();
  const [messages, subscription] = [[], new AbortController()];
  onTestFinished(() => subscription.abort());
  await store.subscribe("box", (message) => messages.push(text(message)), subscription.signal);
  await store.swap("a", undefined, OLD, HOUR);
  await client.sendCommand(["SAVE"]);
  await store.swap("a", OLD, NEW, HOUR);
  await redis.kill();
  await vi.waitFor(() => expect(store.read("a")).rejects.toThrow(/not connected/), PATIENCE);
  await redis.start();
  await expectNothingOld(await redis.connect());
  await vi.waitFor(() => store.publish("box", NEW).then(() => expect(messages).toContain("new")), PATIENCE);
  await client.scriptFlush();
  expect(text(await store.read("a"))).toBe("new");
  subscription.abort();
  await vi.waitFor(async () => expect(await client.pubSubChannels()).toEqual([]), PATIENCE);
});

test("no value comes back from a replica that lagged, nor when the old primary takes over again", async () => {
  const [first, second] = [await start(), await start()];
  async function follow(replica, primary) {
    await replica.client.replicaOf("127.0.0.1", primary.redis.port);
    await vi.waitFor(async () => expect(await replica.client.info()).toContain("master_link_status:up"), PATIENCE);
  }
  const promote = (replica) => replica.client.sendCommand(["REPLICAOF", "NO", "ONE"]);
  // A first replica ends an era too, so the value is written after that.
  await first.store.swap("b", undefined, OLD, HOUR);
  await follow(second, first);
  expect([await first.store.read("b"), await first.store.swap("a", undefined, OLD, HOUR)]).toEqual([undefined, true]);
  await vi.waitFor(async () => expect(await second.client.exists("tlsmith:a")).toBe(1), PATIENCE);
  await promote(second);
  expect(await first.store.swap("a", OLD, NEW, HOUR)).toBe(true);
  await follow(first, second);
  await promote(first);
  await expectNothingOld(first.client);
  await expectNothingOld(second.client);
});

test("a gateway notices data that is set back beneath a running Redis", async () => {
  const { client, store } = await start();
  await store.swap("a", undefined, OLD, HOUR);
  await client.sendCommand(["SAVE"]);
  await store.swap("a", OLD, NEW, HOUR);
  for (let time = 0; time < 2; time++) {
    await client.sendCommand(["DEBUG", "RELOAD", "NOSAVE"]);
    expect(await store.read("a")).toBeUndefined();
    await expectNothingOld(client);
  }
});

test("redisStore refuses what is no connected client, and a Redis that hides its run", async () => {
  const { client } = await start();
  for (const wrong of [undefined, "redis://", client.duplicate(), createCluster({ rootNodes: [] })]) {
    await expect(redisStore(wrong)).rejects.toThrow(/needs a connected client/);
  }
  await client.sendCommand(["ACL", "SETUSER", "default", "-info"]);
  await expect(redisStore(client)).rejects.toThrow(/can't run this command|no permissions/);
});
