import { expect, test } from "vitest";
import { concat, uint, vector } from "../../templates/stack/base/bytes.js";
import { idle } from "../support/clock.js";
import { connectedPair, intercept, startPair, text } from "./network.js";

const record = (sequence, ...content) => concat([22, 254, 253], uint(8, sequence), vector(2, ...content));
const fragment = (type, sequence, body, from = 0, to = body.length) =>
  concat([type], uint(3, body.length), uint(2, sequence), uint(3, from), vector(3, body.slice(from, to)));
const request = (sequence, cookie) => fragment(3, sequence, concat([254, 255], vector(1, cookie)));
const isMessage = (bytes, type) => bytes[0] === 22 && !bytes[4] && bytes[13] === type;
const UNPACKED = { datagramPacking: false };
/** Its server sends no ServerKeyExchange. */
const PLAIN_PSK = { ciphers: "TLS_PSK_WITH_AES_128_CCM_8" };

test("a server may send an identity hint", async () => {
  const net = await startPair({
    client: PLAIN_PSK,
    server: UNPACKED,
    tap: (bytes) =>
      isMessage(bytes, 14) ? [record(8, fragment(12, 2, vector(2, [65])), fragment(14, 3, []))] : [bytes],
  });
  await idle();
  expect(isMessage(net.sent.client.at(-1), 16)).toBe(true);
});

test.each([0, 1])("a second request, numbered %i, brings a new cookie, and a late one does not", async (sequence) => {
  const net = await startPair({ tap: () => [] });
  const [first, second] = [Buffer.alloc(255, 1), Buffer.alloc(255, 2)];
  for (const bytes of [
    record(0, request(0, first)),
    record(1, request(sequence, second)),
    record(0, request(0, first)),
  ]) {
    await idle();
    net.inject("client", bytes);
  }
  await idle();
  expect(net.sent.client.map((hello) => [hello.includes(first), hello.includes(second)])).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
});

test("ServerHello may have the record number of HelloVerifyRequest", async () => {
  const net = await connectedPair({ tap: (bytes) => [isMessage(bytes, 2) ? bytes.fill(0, 5, 11) : bytes] });
  expect(net.clock.now()).toBe(0);
});

test("fragments may share a record, overlap and come backwards", async () => {
  const net = await connectedPair({
    server: UNPACKED,
    tap(bytes) {
      if (!isMessage(bytes, 2)) return [bytes];
      const body = bytes.subarray(25);
      return [record(1, fragment(2, 1, body, 30), fragment(2, 1, body, 10, 35), fragment(2, 1, body, 0, 20))];
    },
  });
  expect(net.clock.now()).toBe(0);
});

test("the last flight is repeated while nobody reads", async () => {
  let losses = 2;
  const net = await connectedPair({
    tap: (bytes, from, { sent }) => (from === "server" && sent.server.length > 2 && losses-- > 0 ? [] : [bytes]),
  });
  expect(net.clock.now()).toBe(3000);
});

test.each([[[1, 0, 2]], [[0, 2, 1]], [[2, 0, 1]]])(
  "ChangeCipherSpec, Finished and data may come in order %j",
  async (order) => {
    const net = await startPair({
      server: UNPACKED,
      tap: (bytes, from) => (from === "server" && (bytes[0] === 20 || bytes[4]) ? [] : [bytes]),
    });
    await (await net.opening[1]).write(Buffer.from("early"));
    const last = net.sent.server.slice(-3);
    for (const index of order) net.inject("client", last[index]);
    expect(text(await (await net.opening[0]).read())).toBe("early");
  },
);

test("a ClientHello may need several datagrams, and the first may come last", async () => {
  let held = [];
  const net = await connectedPair({
    connect: { mtu: 128 },
    tap(bytes, _from, { clock, inject }) {
      if (!isMessage(bytes, 1)) return [bytes];
      if (held.unshift(bytes) === 1) {
        clock.timers.setTimeout(() => {
          for (const datagram of held) inject("server", datagram);
          held = [];
        }, 1);
      }
      return [];
    },
  });
  expect(net.sent.client.filter((bytes) => isMessage(bytes, 1)).length).toBeGreaterThan(2);
  expect(net.clock.now()).toBe(2);
});

test("the timeout names a wrong key as its likely cause", async () => {
  await expect(connectedPair({ client: { psk: new Uint8Array(16) } })).rejects.toThrow(/wrong pre-shared key/);
});

test("an identity is up to 128 bytes of anything, and a key up to 64 bytes", async () => {
  const [pskIdentity, psk] = [new Uint8Array(128).fill(255), new Uint8Array(64).fill(1)];
  const net = await connectedPair({ client: { psk, pskIdentity }, server: { psk: () => psk } });
  expect(net.server.pskIdentity).toEqual(pskIdentity);
  await expect(startPair({ client: { psk: "00ff" } })).rejects.toThrow(/option psk/);
});

test("flights shrink after two losses", async () => {
  const ALPNProtocols = ["a", "b", "c"].map((letter) => letter.repeat(200));
  const net = await connectedPair({ client: { ALPNProtocols }, tap: (bytes) => (bytes.length > 508 ? [] : [bytes]) });
  expect(net.clock.now()).toBe(3000);
});

test("a write must fit the MTU and the fragment length", async () => {
  const { client, server, sent } = await connectedPair({ client: { maxFragmentLength: 512 } });
  expect([client.maxWriteLength(), server.maxWriteLength()]).toEqual([512, 512]);
  client.setMtu(200);
  await expect(client.write(new Uint8Array(client.maxWriteLength() + 1))).rejects.toThrow(/do not fit/);
  await client.write(new Uint8Array(client.maxWriteLength()));
  expect(sent.client.at(-1).length).toBe(200);
});

test("no cut, changed or replayed record disturbs a connection, and checking one changes nothing", async () => {
  const net = await connectedPair();
  const datagram = await intercept(net, "once");
  for (let index = 0; index < datagram.length; index++) {
    for (const bad of [datagram.subarray(0, index), datagram.map((byte, at) => byte ^ +(at === index))]) {
      expect(await net.server.checkRecord(bad)).toBe(false);
      net.inject("server", bad);
    }
  }
  expect(await net.server.checkRecord(datagram)).toBe(true);
  for (const bytes of [concat([21, 254, 253], uint(8, 99), vector(2, [2, 40])), datagram, datagram])
    net.inject("server", bytes);
  await net.client.write(Buffer.from("next"));
  expect([text(await net.server.read()), text(await net.server.read())]).toEqual(["once", "next"]);
  expect(await net.server.checkRecord(datagram)).toBe(false);
});

test.each([
  [{ badMacLimit: 2 }, 30, -0x7180],
  [{ ignoreUnexpectedCid: false }, 11, -0x6000],
])("%j ends the connection", async (server, index, code) => {
  const net = await connectedPair({ server });
  const datagram = await intercept(net, "data");
  datagram[index] ^= 1;
  for (const bytes of [datagram, datagram]) net.inject("server", bytes);
  await expect(net.server.read()).rejects.toMatchObject({ code });
});

test.each([
  ["are kept while the expected one fits", 30_000, 0],
  ["are freed when the expected one does not fit", 32_760, 1000],
  ["stay when a later one does not fit", 32_769, 0],
])("future messages %s", async (_name, length, time) => {
  let hello: Buffer | undefined;
  const net = await connectedPair({
    client: PLAIN_PSK,
    server: UNPACKED,
    // The first time, ServerHelloDone and a piece of a long message overtake ServerHello.
    tap(bytes, _from, { clock }) {
      if (clock.now()) return [bytes];
      if (isMessage(bytes, 14)) return [bytes, record(9, fragment(11, 5, new Uint8Array(length), 0, 1)), hello];
      if (!isMessage(bytes, 2)) return [bytes];
      hello = bytes;
      return [];
    },
  });
  expect(net.clock.now()).toBe(time);
});

test("data beyond 64 unread datagrams is dropped, and reading makes room", async () => {
  const { client, server } = await connectedPair();
  for (let index = 0; index < 70; index++) await client.write(Uint8Array.of(index));
  await idle();
  const reads = Array.from({ length: 65 }, () => server.read());
  await client.write(Uint8Array.of(255));
  expect((await Promise.all(reads)).map(([first]) => first)).toEqual([...Array(64).keys(), 255]);
});

test("each waiting read has its own deadline, and none runs while nobody reads", async () => {
  const { client, server, clock } = await connectedPair({ server: { readTimeout: 500 } });
  expect(clock.pending.size).toBe(0);
  const [first, ...later] = [server.read(), server.read(), server.read()];
  clock.advance(400);
  await client.write(Buffer.from("one"));
  expect(text(await first)).toBe("one");
  const outcomes = await clock.runUntil(Promise.allSettled(later));
  expect([clock.now(), ...outcomes.map(({ reason }) => reason.code)]).toEqual([900, -0x6800, -0x6800]);
});
