import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { CLIENT, intercept, SERVER, text } from "../dtls/network.js";
import { ack, eavesdropper, message, SUITE } from "./records.js";
import { ACK, ACK_DELAY, ALERT, CERTIFIED, carry, DATA, epochBits, HANDSHAKE, pair13, talk, V13 } from "./support.js";

const [KEY_UPDATE, REQUEST_CID, NEW_CID] = [24, 9, 10];
/** That of a client's next message, after two hellos and Finished. */
const NEXT = 3;

/** An open connection whose client is played by the test from then on. */
async function played({ cid = false, server = {} } = {}) {
  const spy = eavesdropper();
  const net = await pair13({ client: { ...SUITE, keylog: spy.keylog }, server, connect: { cid } });
  net.tap = () => [];
  net.sent.server.length = 0;
  let sequence = 10;
  const seal = (epoch, type, content, shape?) =>
    spy.seal("client", epoch, sequence++, type, content, { cid: net.server.cid, ...shape });
  async function send(epoch, type, content, shape?) {
    net.inject("server", seal(epoch, type, content, shape));
    await net.clock.sleep(ACK_DELAY + 1);
  }
  const answers = () => net.sent.server.splice(0).flatMap((one) => spy.open("server", one, cid ? cid.length : 0));
  const heard = async () => text(await net.clock.runUntil(net.server.read()));
  return { net, spy, seal, send, answers, heard };
}

test.each([{ isShort: true }, { hasLength: false }, { isShort: true, hasLength: false, padding: 30 }])(
  "a record with %j is read",
  async (shape) => {
    const { send, heard } = await played();
    await send(3, DATA, "odd", shape);
    expect(await heard()).toBe("odd");
  },
);

test("whole sequence numbers are found from their low bytes, and each is taken once", async () => {
  const { net, spy, heard } = await played();
  const send = (sequence, isShort) =>
    net.inject("server", spy.seal("client", 3, sequence, DATA, `${sequence}`, { isShort }));
  for (const [sequence, isShort] of [
    [120, true],
    [248, true],
    [260, true],
    [255, true],
    [33_000],
    [65_530],
    [65_540],
    [65_535],
  ]) {
    send(sequence, isShort);
    send(sequence, isShort);
    expect(await heard()).toBe(`${sequence}`);
  }
  send(65_540 - 64, false);
  send(65_541, false);
  expect(await heard()).toBe("65541");
});

test("what is damaged, cut, far too long, in the clear, of another epoch or of no known type is dropped", async () => {
  const { net, seal, send, heard, answers } = await played();
  const record = seal(3, DATA, "genuine");
  for (let at = 0; at < record.length; at++) {
    net.inject("server", record.subarray(0, at));
    for (let bit = 0; bit < 8; bit++) net.inject("server", record.with(at, record[at] ^ (1 << bit)));
  }
  net.inject("server", Buffer.from("15fefd000000000000000900020228", "hex"));
  await send(4, DATA, "too early");
  await send(3, 99, "unknown");
  await send(3, DATA, Buffer.alloc(17_000, 1));
  await send(3, 0, "");
  await send(3, DATA, "with an ID", { cid: [1, 2, 3] });
  net.inject("server", record);
  expect([await heard(), answers()]).toEqual(["genuine", []]);
});

test.each([
  ["data under the handshake's keys", 2, DATA, "x", 10],
  ["a new message under the handshake's keys", 2, HANDSHAKE, message(KEY_UPDATE, NEXT, [0]), 10],
  [
    "a message behind KeyUpdate",
    3,
    HANDSHAKE,
    [...message(KEY_UPDATE, NEXT, [0]), ...message(KEY_UPDATE, NEXT + 1, [0])],
    10,
  ],
  ["a malformed KeyUpdate", 3, HANDSHAKE, message(KEY_UPDATE, NEXT, [2]), 47],
  ["a cut fragment", 3, HANDSHAKE, message(KEY_UPDATE, NEXT, [0]).subarray(0, -1), 50],
  ["a ticket from a client", 3, HANDSHAKE, message(4, NEXT, [0]), 10],
  ["a new connection ID where there are none", 3, HANDSHAKE, message(NEW_CID, NEXT, [0, 2, 1, 7, 0]), 10],
  ["a request for one", 3, HANDSHAKE, message(REQUEST_CID, NEXT, [1]), 10],
  ["a cut ACK", 3, ACK, ack([3, 0]).subarray(0, -1), 50],
  ["an ACK of a later epoch", 2, ACK, ack([3, 0]), 47],
  ["an alert of three bytes", 3, ALERT, [1, 0, 0], 50],
  ["too much padding", 3, DATA, Buffer.alloc(16_385, 1), 22],
])("%s is fatal", async (_name, epoch, type, content, alert) => {
  const { net, send, answers } = await played();
  await send(epoch, type, content);
  await expect(net.clock.runUntil(net.server.read())).rejects.toMatchObject({ alert });
  expect(answers().at(-1)).toMatchObject({ type: ALERT, content: Buffer.of(2, alert) });
});

describe("KeyUpdate", () => {
  test("ours is repeated until it is acknowledged, and only then are the new keys used", async () => {
    const { net, send, answers, heard } = await played();
    await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [1]));
    await net.server.write(Buffer.from("first"));
    const [receipt, update] = answers();
    expect([receipt.content, update.content[0], update.content.at(-1)]).toEqual([ack([3, 10]), KEY_UPDATE, 0]);
    await net.clock.sleep(1000);
    await net.server.write(Buffer.from("old"));
    expect(answers().map(({ epoch, type }) => [epoch, type])).toEqual([
      [3, HANDSHAKE],
      [3, DATA],
    ]);
    await send(4, ACK, ack([3, update.sequence]));
    await net.server.write(Buffer.from("new"));
    await net.clock.sleep(100_000);
    expect(answers()).toMatchObject([{ epoch: 4, sequence: 0, type: DATA }]);
    await send(3, DATA, "late");
    expect(await heard()).toBe("late");
    await net.clock.sleep(240_000);
    await send(3, DATA, "too late");
    await send(4, DATA, "current");
    expect(await heard()).toBe("current");
  });

  test("the peer's old keys serve for as long as it does not use the new ones", async () => {
    const { net, send, answers } = await played();
    await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [0]));
    await net.clock.sleep(1_000_000);
    await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [0]));
    expect(answers().map(({ content }) => content)).toEqual([ack([3, 10]), ack([3, 11])]);
  });

  test("a client's rests unanswered, though the server has yet to use new keys of its own", async () => {
    const spy = eavesdropper();
    const net = await pair13({ client: { ...SUITE, keylog: spy.keylog }, connect: { cid: false } });
    net.tap = () => [];
    // After HelloRetryRequest, ServerHello, EncryptedExtensions, Finished and a ticket.
    net.inject("client", spy.seal("server", 3, 10, HANDSHAKE, message(KEY_UPDATE, 5, [1])));
    await net.clock.sleep(ACK_DELAY + 1);
    await net.client.write(Buffer.from("first"));
    expect(spy.open("client", net.sent.client.at(-2))[0].content[0]).toBe(KEY_UPDATE);
    await net.clock.sleep(600_000);
    await expect(net.client.write(Buffer.from("second"))).resolves.toBeUndefined();
  });

  test("a message is acknowledged only when all of it has come", async () => {
    const { send, answers } = await played();
    await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [0], 0, 0));
    expect(answers()).toEqual([]);
    await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [0]));
    expect(answers()[0].content).toEqual(ack([3, 10], [3, 11]));
  });
});

describe("forgeries", () => {
  const SHORT_TAG = { ciphers: "TLS_AES_128_CCM_8_SHA256" };

  async function forge(net, count: number) {
    const record = await intercept(net, "lost");
    for (let done = 0; done < count; done++) net.inject("server", record.with(-1, record.at(-1) ^ 1));
    await net.clock.sleep(1);
  }

  test("under a short tag, 64 make us ask for a new key, and so each key has its own count", async () => {
    const net = await pair13({ client: SHORT_TAG });
    for (const epoch of [4, 5, 6]) {
      await forge(net, 100);
      await talk(net);
      await net.clock.sleep(ACK_DELAY + 1);
      expect([await talk(net), epochBits(net.sent.client.at(-1))]).toEqual(["ping,pong", epoch & 3]);
    }
  });

  test("128 under one key end the connection", async () => {
    const net = await pair13({ client: SHORT_TAG });
    net.tap = () => [];
    await forge(net, 128);
    await expect(net.clock.runUntil(net.server.read())).rejects.toMatchObject({ code: -0x7180 });
  });

  test("badMacLimit takes the place of that limit, and counts for the whole connection", async () => {
    const net = await pair13({ client: SHORT_TAG, server: { badMacLimit: 200 } });
    await forge(net, 199);
    expect([await talk(net), epochBits(net.sent.client.at(-1))]).toEqual(["ping,pong", 3]);
    await forge(net, 1);
    await expect(net.clock.runUntil(net.server.read())).rejects.toMatchObject({ code: -0x7180 });
  });
});

describe("connection IDs", () => {
  const cid = Buffer.from("device");

  test("the peer can replace its own, and is given no spare ones", async () => {
    const { net, send, answers } = await played({ cid });
    await send(3, HANDSHAKE, message(NEW_CID, NEXT, [0, 7, 6, ...Buffer.from("spare!"), 1]));
    expect(text(net.server.peerCid)).toBe("device");
    await send(3, HANDSHAKE, message(NEW_CID, NEXT + 1, [0, 7, 6, ...Buffer.from("other!"), 0]));
    expect([text(net.server.peerCid), text(net.sent.server.at(-1).subarray(1, 7))]).toEqual(["other!", "other!"]);
    await send(3, HANDSHAKE, message(REQUEST_CID, NEXT + 2, [4]));
    const { content } = answers().find(({ type }) => type === HANDSHAKE);
    expect([content[0], ...content.subarray(12)]).toEqual([NEW_CID, 0, 0, 1]);
  });

  test("a record with another one, or with none, is dropped", async () => {
    const { send, heard } = await played({ cid });
    await send(3, DATA, "other", { cid });
    await send(3, DATA, "none", { cid: [] });
    await send(3, DATA, "right");
    expect(await heard()).toBe("right");
  });

  test("the largest write fills the MTU", async () => {
    const net = await pair13({ connect: { mtu: 300 } });
    expect(await carry(net, net.client, net.server, "x".repeat(net.client.maxWriteLength()))).toHaveLength(272);
    expect(net.sent.client.at(-1)).toHaveLength(300);
  });
});

describe("saving", () => {
  /** Saves one end and restores it in its place. */
  async function move(net, role: string, options = {}) {
    const saved = await net[role].save();
    // The receive that the old one has left waiting takes this.
    net.inject(role, Buffer.of(0));
    const all = { ...V13, timers: net.clock.timers, now: net.clock.now, ...options };
    const end =
      role === "server" ? net.core.createServer({ ...SERVER, ...all }) : net.core.createClient({ ...CLIENT, ...all });
    net[role] = await end.restore(net.links[role], saved);
    return saved;
  }

  test.each(["client", "server"])("a %s goes on, keeps its unread data, and refuses what it has seen", async (role) => {
    const net = await pair13();
    const other = otherRole(role);
    await move(net, role);
    await net[other].write(Buffer.from("first"));
    const seen = net.sent[other].at(-1);
    await net.clock.sleep(1);
    await move(net, role);
    net.inject(role, seen);
    expect([await net[role].checkRecord(seen), text(await net[role].read())]).toEqual([false, "first"]);
    expect([net[role].protocol, await talk(net)]).toEqual(["DTLSv1.3", "ping,pong"]);
  });

  test("flights that are not acknowledged yet go with it, and no record number is used twice", async () => {
    const spy = eavesdropper();
    const net = await pair13({
      client: { ...CERTIFIED.client, ...SUITE, keylog: spy.keylog },
      server: CERTIFIED.server,
      connect: { cid: false },
      tap: (bytes, from) => (from === "server" && epochBits(bytes) === 3 ? [] : [bytes]),
    });
    for (const role of ["client", "server"]) await move(net, role, { ...CERTIFIED[role], now: Date.now });
    net.tap = (bytes) => [bytes];
    await net.clock.sleep(10_000);
    expect(await talk(net)).toBe("ping,pong");
    const sent = net.sent.client.length + net.sent.server.length;
    await net.clock.sleep(200_000);
    expect(net.sent.client.length + net.sent.server.length).toBe(sent);
    for (const from of ["client", "server"]) {
      const records = net.sent[from].flatMap((datagram) => spy.open(from, datagram)).filter(({ epoch }) => epoch);
      expect(new Set(records.map(({ epoch, sequence }) => `${epoch}/${sequence}`)).size).toBe(records.length);
    }
  });

  test("at whatever point of a key update it is saved", async () => {
    for (let turns = 0; turns < 150; turns += 3) {
      const { net, seal, send, answers, heard } = await played();
      net.inject("server", seal(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [1])));
      for (let turn = 0; turn < turns; turn++) await Promise.resolve();
      await move(net, "server");
      await send(3, HANDSHAKE, message(KEY_UPDATE, NEXT, [1]));
      await net.server.write(Buffer.from("old"));
      const update = answers().findLast(({ type }) => type === HANDSHAKE);
      await send(4, ACK, ack([3, update.sequence]));
      await send(4, DATA, "new");
      await net.server.write(Buffer.from("new"));
      expect([await heard(), answers().at(-1).epoch]).toEqual(["new", 4]);
    }
  });

  test("an end that does not allow version 1.3 refuses it", async () => {
    const net = await pair13();
    await expect(move(net, "server", { minVersion: undefined })).rejects.toMatchObject({ code: -0x5f00 });
  });
});
