import { asBuffer } from "../../../base/buffers.js";
import { failBecause, misuse } from "../../../base/errors.js";
import { ERR_NET_SEND_FAILED, ERR_SSL_BAD_INPUT_DATA } from "../../../config/codes.js";
import type { Store } from "./store.js";

/** As much of a client of the package `redis` as is used. */
export interface RedisClient {
  readonly isReady: boolean;
  readonly isOpen: boolean;
  sendCommand(args: (string | Buffer)[], options?: object): Promise<unknown>;
  duplicate(): RedisClient;
  on(event: "error", listener: () => void): unknown;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: (message: Buffer) => void, asBuffers: true): Promise<unknown>;
  unref(): void;
  destroy(): void;
}

/** 36 is "$", which marks a string in Redis's protocol. Ours are bytes. */
const AS_BUFFERS: object = { typeMapping: { 36: Buffer } };

/**
 * Redis can come back with older data, so each value starts with the era in which it was written, and one of another era
 * counts as absent. The check is part of every read and swap, so nothing can come between them. An era ends when:
 *
 * - Redis has restarted, or a replica has been promoted. Either changes the IDs that INFO gives.
 * - Its count of changes is below one that this gateway has seen. That finds data set back beneath a running Redis.
 *
 * An era is named by the microsecond in which it began, and its count starts there, so neither is ever met twice.
 *
 * Keys: the era, the entry. Arguments: the count seen; for a swap also the expected and the next value, and its lifetime.
 */
const SCRIPT = `
local run = redis.call("INFO", "server"):match("run_id:(%x+)") .. redis.call("INFO", "replication"):match("master_replid:(%x+)")
local known = redis.call("HMGET", KEYS[1], "run", "era", "count")
local era, count, seen = known[2], tonumber(known[3]) or 0, tonumber(ARGV[1])
if known[1] ~= run or count < seen then
  local time = redis.call("TIME")
  count = math.max(time[1] * 1e6 + time[2], count + 1, seen + 1)
  era = string.format("%016.0f", count)
  redis.call("HSET", KEYS[1], "run", run, "era", era, "count", string.format("%.0f", count))
end
local stored = redis.call("GET", KEYS[2])
local value = stored and stored:sub(1, #era) == era and stored:sub(#era + 1) or ""
if #ARGV == 1 then return {count, value} end
if value ~= ARGV[2] then return {count, 0} end
if ARGV[3] == "" then redis.call("DEL", KEYS[2]) else redis.call("SET", KEYS[2], era .. ARGV[3], "PX", ARGV[4]) end
return {redis.call("HINCRBY", KEYS[1], "count", 1), 1}`;

/**
 * A store in one Redis primary, given a connected client of the package `redis`. The client stays yours to close.
 * Every key and channel starts with `prefix`.
 */
export async function redisStore(client: RedisClient, prefix: string = "tlsmith:"): Promise<Store> {
  if (!Object(client).isReady || typeof Object(client).duplicate !== "function" || Object(client).masters) {
    misuse(ERR_SSL_BAD_INPUT_DATA, "redisStore needs a connected client from createClient of the package redis");
  }
  if (typeof prefix !== "string") misuse(ERR_SSL_BAD_INPUT_DATA, "the prefix of redisStore must be text");
  const digest = `${await send(client, ["SCRIPT", "LOAD", SCRIPT])}`;
  let seenCount = 0;

  async function run(name: string, args: (string | Buffer)[]): Promise<unknown> {
    const rest = ["2", `${prefix}era`, prefix + name, `${seenCount}`, ...args];
    const reply = await send(client, ["EVALSHA", digest, ...rest]).catch((error) =>
      // A restart empties the cache of scripts. Only this refusal proves that nothing was done.
      `${error.message}`.startsWith("NOSCRIPT") ? send(client, ["EVAL", SCRIPT, ...rest]) : Promise.reject(error),
    );
    const [count, result] = reply as unknown[];
    seenCount = Math.max(seenCount, Number(count));
    return result;
  }

  // A Redis that forbids a command of the script is found out now.
  await run("probe", []);
  return {
    async read(name) {
      const value = (await run(name, [])) as Uint8Array;
      return value.length ? value : undefined;
    },
    swap: async (name, expected, next, milliseconds) =>
      (await run(name, [expected ? asBuffer(expected) : "", next ? asBuffer(next) : "", `${milliseconds}`])) === 1,
    async publish(name, message) {
      await send(client, ["PUBLISH", prefix + name, asBuffer(message)]);
    },
    subscribe: (name, onMessage, signal) => listen(client.duplicate(), prefix + name, onMessage, signal),
  };
}

/** The client would keep a command until Redis is back. */
async function send(client: RedisClient, command: (string | Buffer)[]): Promise<unknown> {
  if (!client.isReady) failBecause(ERR_NET_SEND_FAILED, undefined, "Redis is not connected");
  return client.sendCommand(command, AS_BUFFERS);
}

/** A subscription takes a connection of its own. The package renews both after an outage. */
async function listen(
  subscriber: RedisClient,
  channel: string,
  onMessage: (message: Uint8Array) => void,
  signal: AbortSignal,
): Promise<void> {
  function stop(): void {
    signal.removeEventListener("abort", stop);
    if (subscriber.isOpen) subscriber.destroy();
  }
  signal.addEventListener("abort", stop);
  subscriber.on("error", ignoreOutage);
  subscriber.unref();
  try {
    await subscriber.connect();
    await subscriber.subscribe(channel, onMessage, true);
  } catch (error) {
    stop();
    throw error;
  }
}

function ignoreOutage(): void {
  // The commands that fail meanwhile report it.
}
