import { describe, expect, test } from "vitest";
import { CLIENT_HELLO, datagramOf, HELLO_VERIFY_REQUEST, piecesOf, SERVER_HELLO } from "../properties/wire.js";
import { buildOf } from "../support/builds.js";
import { idle } from "../support/clock.js";
import { CLIENT, connectedPair, KEY, startPair } from "./network.js";
import { startSite } from "./site.js";

const SERVER_HELLO_DONE = 14;
const CLIENT_KEY_EXCHANGE = 16;
const PLAIN_PSK = { ciphers: "TLS_PSK_WITH_AES_128_CCM_8" };
const firstOf = (datagram: Buffer) => piecesOf(datagram)[0] ?? {};

/** A whole message in a datagram of its own. */
const message = (type: number, sequence: number, payload = Buffer.alloc(0), record = 0) =>
  datagramOf({ record, type, sequence, offset: 0, length: payload.length, payload });
const oldRequest = (sequence: number, record = sequence) =>
  message(HELLO_VERIFY_REQUEST, sequence, Buffer.of(254, 255, 3, 1, 2, 3), record);

/** Each runs a handshake whose hellos need several datagrams. `tap` may wait on the clock. Gives the time it took. */
const SERVERS = {
  async accept(tap) {
    const net = await connectedPair({
      connect: { mtu: 128 },
      tap: (bytes, from, { clock }) => tap(bytes, from, clock),
    });
    return net.clock.now();
  },
  async "the Node server"(tap) {
    const site = await startSite(await buildOf("gateway"), { psk: () => KEY });
    const start = site.clock.now();
    site.tap = (bytes, from) => tap(bytes, from, site.clock);
    await site.clock.runUntil(site.startDevice(await buildOf("full"), CLIENT, { mtu: 128 }).opening);
    return site.clock.now() - start;
  },
};

describe.each(Object.entries(SERVERS))("with %s, the start of a hello", (_name, connect) => {
  const startsTrueHello = ({ type, sequence, offset }) => type === CLIENT_HELLO && sequence === 1 && !offset;
  const withOtherBytes = (piece, more = {}) =>
    datagramOf({ ...piece, payload: Buffer.alloc(piece.payload.length), ...more });

  test("is not completed by a stray fragment of more than half a second ago", async () => {
    let held: Buffer | undefined;
    const time = await connect((bytes, _from, clock) => {
      const piece = firstOf(bytes);
      if (startsTrueHello(piece)) {
        const offset = piece.payload.length;
        held = bytes;
        return [withOtherBytes(piece, { offset, payload: Buffer.alloc(piece.length - offset) })];
      }
      if (!held) return [bytes];
      clock.advance(501);
      const start = held;
      held = undefined;
      return [start, bytes];
    });
    expect(time).toBe(501);
  });

  test("is not replaced by the start of another", async () => {
    const time = await connect((bytes) =>
      startsTrueHello(firstOf(bytes)) ? [bytes, withOtherBytes(firstOf(bytes))] : [bytes],
    );
    expect(time).toBe(0);
  });

  test("is not replaced by a key exchange with its number", async () => {
    const old = message(CLIENT_KEY_EXCHANGE, 1);
    expect(await connect((bytes) => (startsTrueHello(firstOf(bytes)) ? [bytes, old] : [bytes]))).toBe(0);
  });

  test("brings along nothing else from the datagram of a stray", async () => {
    const alert = Buffer.of(21, 254, 253, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 2, 40);
    const time = await connect((bytes) => {
      const piece = firstOf(bytes);
      return startsTrueHello(piece) ? [Buffer.concat([datagramOf(piece, 1), alert]), bytes] : [bytes];
    });
    expect(time).toBe(0);
  });
});

test("a hello whose first fragment ends before its cookie gets no answer", async () => {
  const site = await startSite(await buildOf("gateway"), { psk: () => KEY });
  site.tap = () => [];
  const device = site.startDevice(await buildOf("full"), CLIENT);
  await idle();
  const answers = [];
  // The version, the random, an empty session ID and an empty cookie take 36 bytes.
  for (const length of [35, 36]) {
    site.arrive(datagramOf(firstOf(device.sent[0]), 0, length));
    await idle();
    answers.push(site.answers.length);
  }
  expect(answers).toEqual([0, 1]);
});

describe("a client", () => {
  test.each([0, 1, 2])("passes over every part of a request that comes again in record %i", async (record) => {
    const net = await connectedPair({
      tap(bytes) {
        const piece = { ...firstOf(bytes), record };
        if (piece.type !== HELLO_VERIFY_REQUEST) return [bytes];
        const cuts = [...piece.payload.keys()];
        return [bytes, ...cuts.flatMap((cut) => [datagramOf(piece, 0, cut), datagramOf(piece, cut)])];
      },
    });
    expect([net.clock.now(), net.sent.client.length]).toEqual([0, 3]);
  });

  test.each([
    ["ServerHelloDone with the number of ServerHello", message(SERVER_HELLO_DONE, 1)],
    ["a request with the number after that of ServerHello", oldRequest(2)],
    ["a request that answers a record which it has not sent", oldRequest(0, 2)],
  ])("passes over %s", async (_name, old) => {
    const net = await connectedPair({
      tap: (bytes) => (firstOf(bytes).type === SERVER_HELLO ? [old, bytes] : [bytes]),
    });
    expect([net.clock.now(), net.sent.client.length]).toEqual([0, 3]);
  });

  test("that takes an old request for the answer to its hello begins anew, and the Node server follows", async () => {
    const site = await startSite(await buildOf("gateway"), { psk: () => KEY });
    site.tap = (bytes) =>
      firstOf(bytes).type === SERVER_HELLO && firstOf(bytes).sequence === 1 ? [oldRequest(1), bytes] : [bytes];
    const device = site.startDevice(await buildOf("full"), CLIENT);
    await site.clock.runUntil(device.opening);
    expect(device.sent.map((bytes) => firstOf(bytes).sequence)).toEqual([0, 1, 2, 3, 4]);
  });
});

describe.each([
  ["server", message(CLIENT_HELLO, 1)],
  ["client", message(SERVER_HELLO_DONE, 2)],
])("a %s that waits for the peer's second flight", (role, repeat) => {
  /** Gives a function that hands that end some datagrams, and counts those that they draw. */
  async function startWaiting() {
    const isLast = (bytes, from) =>
      role === "server"
        ? firstOf(bytes).type === CLIENT_KEY_EXCHANGE
        : from === "server" && ![SERVER_HELLO, HELLO_VERIFY_REQUEST].includes(firstOf(bytes).type);
    const net = await startPair({ client: PLAIN_PSK, tap: (bytes, from) => (isLast(bytes, from) ? [] : [bytes]) });
    await idle();
    net.tap = () => [];
    return async (wait: number, datagrams: Buffer[]) => {
      await net.clock.sleep(wait);
      const before = net.sent[role].length;
      for (const datagram of datagrams) net.inject(role, datagram);
      await idle();
      return net.sent[role].length - before;
    };
  }

  test("repeats its own once for a datagram of many repeats", async () => {
    const fragments = Buffer.concat(Array(20).fill(repeat.subarray(13)));
    const record = Buffer.concat([repeat.subarray(0, 12), Buffer.of(fragments.length), fragments]);
    expect(await (await startWaiting())(300, [Buffer.concat(Array(4).fill(record))])).toBe(1);
  });

  test("repeats its own once in each wait, and not in its first quarter", async () => {
    const draw = await startWaiting();
    const counts = [];
    // The timer fires at 1000 ms, and then waits for 2000.
    for (const wait of [249, 1, 700, 549, 1, 1000]) counts.push(await draw(wait, Array(30).fill(repeat)));
    expect(counts).toEqual([0, 1, 0, 0, 1, 0]);
  });
});
