import { createPrivateKey, sign } from "node:crypto";
import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { CLIENT, connectedPair, SERVER, text } from "../dtls/network.js";
import { codeOf } from "../support/ends.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { CERTIFIED, pki, ROLES, renegotiatingPair, TRANSPORTS } from "./support.js";

const DECLINED = { code: codeOf("SSL_FEATURE_UNAVAILABLE"), alert: 100 };

async function expectTalk(net) {
  for (const role of ROLES) await net.clock.runUntil(net[role].write(Buffer.from(`from ${role}`)));
  await net.sleep();
  expect([net.heard.client.at(-1), net.heard.server.at(-1), net.errors]).toEqual(["from server", "from client", {}]);
}

describe.each(TRANSPORTS)("over a %s", (transport) => {
  describe.each(ROLES)("started by the %s", (role) => {
    test("gives both ends new keys, and keeps data in order", async () => {
      const net = await renegotiatingPair(transport);
      const keys = new Set([await net.keyOf(role)]);
      const sent = [];
      for (let round = 0; round < 3; round++) {
        const write = () => {
          sent.push(`${sent.length}`);
          return ROLES.map((from) => net[from].write(Buffer.from(sent.at(-1))));
        };
        await net.clock.runUntil(Promise.all([...write(), net[role].renegotiate(), ...write()]));
        await net.sleep();
        expect(await net.keyOf("client")).toBe(await net.keyOf("server"));
        keys.add(await net.keyOf(role));
      }
      expect(keys.size).toBe(4);
      expect(net.heard).toEqual({ client: sent, server: sent });
      expect(net.clock.pending.size).toBe(0);
    });

    test("is declined by a peer that has it off, and the connection goes on", async () => {
      const net = await renegotiatingPair(transport, { [otherRole(role)]: { renegotiation: undefined } });
      await expect(net.renegotiate(role)).rejects.toMatchObject(DECLINED);
      await expectTalk(net);
      await expect(net[otherRole(role)].renegotiate()).rejects.toThrow("option renegotiation");
    });

    test("is granted ten times in a minute", async () => {
      const net = await renegotiatingPair(transport);
      for (let count = 0; count < 10; count++) await net.renegotiate(role);
      await expect(net.renegotiate(role)).rejects.toMatchObject(DECLINED);
      await net.sleep(60_000);
      await net.renegotiate(role);
      await expectTalk(net);
    });

    test("may come any number of times without data between", async () => {
      const net = await renegotiatingPair(transport);
      for (let count = 0; count < 40; count++) {
        await net.renegotiate(role);
        await net.sleep(10_000);
      }
      await expectTalk(net);
    });

    test("fails in time when the peer falls silent, and so do the writes that wait", async () => {
      const net = await renegotiatingPair(transport);
      net.tap = () => [];
      const calls = Promise.allSettled([net[role].renegotiate(), net[role].write(Buffer.of(1))]);
      const timeout = { reason: { code: codeOf("SSL_TIMEOUT") } };
      expect(await net.clock.runUntil(calls)).toMatchObject([timeout, timeout]);
    });

    test("ends when the peer closes", async () => {
      const net = await renegotiatingPair(transport);
      const calls = Promise.allSettled([net[otherRole(role)].close(), net[role].renegotiate()]);
      expect((await net.clock.runUntil(calls))[1].reason.code).toBe(codeOf("SSL_CONN_EOF"));
    });

    test("works with a signer at both ends", async () => {
      const signed = [];
      const signerOf = (owner: string) => ({
        ...CERTIFIED[owner],
        key: undefined,
        async signer({ data }) {
          await Promise.resolve();
          signed.push(owner);
          return sign(
            "sha256",
            data,
            createPrivateKey({ key: Buffer.from(pki[owner].key), format: "der", type: "pkcs8" }),
          );
        },
      });
      const { connect, accept } = { connect: { servername: "localhost" }, accept: {} };
      const server = { ...signerOf("server"), authMode: "required" };
      const net = await renegotiatingPair(transport, { client: signerOf("client"), server, connect, accept });
      await net.renegotiate(role);
      expect(signed).toEqual(["server", "client", "server", "client"]);
      await expectTalk(net);
    });
  });

  test("both ends may start at once", async () => {
    const net = await renegotiatingPair(transport);
    await net.clock.runUntil(Promise.all(ROLES.map((role) => net[role].renegotiate())));
    await expectTalk(net);
  });

  test("works with a password, and blames one that has changed", async () => {
    let password = "J01NME";
    const net = await renegotiatingPair(transport, {
      client: { psk: undefined, pskIdentity: undefined, ecjpakePassword: password },
      server: { psk: undefined, ecjpakePassword: () => password },
    });
    await net.renegotiate("server");
    await expectTalk(net);
    password = "ANOTHER";
    await expect(net.renegotiate("client")).rejects.toThrow("a wrong password is a likely cause");
  });

  test("a server can ask for the client's certificate later on, and then insists on it", async () => {
    const net = await renegotiatingPair(transport, { ...CERTIFIED, server: { ...CERTIFIED.server, authMode: "none" } });
    expect(net.server.peerCertificate).toBeUndefined();
    await net.renegotiate("server", { authMode: "required" });
    await net.renegotiate("client");
    expect([Buffer.from(net.server.peerCertificate), net.server.verifyFlags]).toEqual([
      Buffer.from(pki.client.cert),
      0,
    ]);
    await expectTalk(net);
  });
});

test("version 1.3 has none", async () => {
  const recent = { maxVersion: "TLSv1.3" };
  const net = await renegotiatingPair("stream", { client: recent, server: recent });
  await expect(net.client.renegotiate()).rejects.toThrow("needs version 1.2");
});

test("a datagram that has waited is held to the new terms", async () => {
  const [roomy, tight] = ["PSK-AES128-CCM8", "PSK-AES128-CBC-SHA256"];
  const net = await connectedPair({
    client: { renegotiation: true, ciphers: [tight, roomy] },
    server: { renegotiation: true, ciphers: roomy },
  });
  const saved = await net.server.save();
  net.inject("server", Buffer.of());
  const server = await net.core
    .createServer({ ...SERVER, renegotiation: true, ciphers: [tight, roomy], timers: net.clock.timers })
    .restore(net.links.server, saved);
  const longest = new Uint8Array(net.client.maxWriteLength());
  const calls = [net.client.renegotiate(), net.client.write(longest), net.client.write(Buffer.from("short"))];
  const [, refused] = await net.clock.runUntil(Promise.allSettled(calls));
  expect(refused.reason.message).toContain("do not fit one datagram");
  expect(text(await server.read())).toBe("short");
});

test("a connection keeps its IDs, is not saved in the middle, and renegotiates again once restored", async () => {
  const on = { renegotiation: true };
  const net = await connectedPair({ client: on, server: on });
  const running = net.server.renegotiate();
  await expect(net.server.save()).rejects.toThrow("in the middle of a renegotiation");
  await net.clock.runUntil(running);
  const saved = await net.server.save();
  // The transport still owes the saved connection a datagram.
  net.inject("server", Buffer.of());
  const server = await net.core
    .createServer({ ...SERVER, ...on, timers: net.clock.timers })
    .restore(net.links.server, saved);
  await net.clock.runUntil(net.client.renegotiate());
  await net.client.write(Buffer.from("again"));
  expect(text(await server.read())).toBe("again");
  const last = net.sent.client.at(-1);
  expect([last[0], last.readUInt16BE(3), last.subarray(11, 17)]).toEqual([25, 3, Buffer.from(server.cid)]);
});

test("200 runs with 20% loss, duplication and reordering end in new keys or a timeout", async () => {
  let renewed = 0;
  for (let seed = 0; seed < 200; seed++) {
    const random = seededNumbers(seed);
    const net = await renegotiatingPair("datagram", {
      client: { ...CLIENT, random: seededBytes(`c${seed}`) },
      server: { random: seededBytes(`s${seed}`) },
      connect: { mtu: 128 + (seed % 5) * 200 },
    });
    const before = await net.keyOf("client");
    net.tap = (bytes, from) => {
      for (let copies = random() < 0.2 ? 0 : random() < 0.2 ? 2 : 1; copies; copies--)
        net.clock.timers.setTimeout(() => net.inject(otherRole(from), bytes), random() < 0.2 ? random() * 1500 : 10);
      return [];
    };
    const error = await net.renegotiate(ROLES[seed % 2]).catch((reason) => reason);
    await net.sleep(200_000);
    const codes = [error, ...Object.values(net.errors)].flatMap((one) => one?.code ?? []);
    expect(
      codes.filter((code) => code !== codeOf("SSL_TIMEOUT")),
      `seed ${seed}`,
    ).toEqual([]);
    if (codes.length) continue;
    net.tap = (bytes) => [bytes];
    await expectTalk(net);
    expect(await net.keyOf("client"), `seed ${seed}`).not.toBe(before);
    renewed++;
  }
  expect(renewed).toBeGreaterThanOrEqual(190);
});
