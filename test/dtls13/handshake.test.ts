import { sign } from "node:crypto";
import { describe, expect, test } from "vitest";
import { rawCredentialOf, rawKeyOf } from "../../generator/jobs/selftest/pki.js";
import { connectedPair, KEY, SERVER } from "../dtls/network.js";
import { unspecialisedOf } from "../support/builds.js";
import { eavesdropper, SUITE } from "./records.js";
import { ACK, ALERT, CERTIFIED, HANDSHAKE, isProtected, pair13, pki, start13, talk, total, V13 } from "./support.js";

const EITHER = { maxVersion: "DTLSv1.3" };
const failures = async (net) => (await net.clock.runUntil(Promise.allSettled(net.opening))).map(({ reason }) => reason);
const clientFailure = (net) => net.clock.runUntil(net.opening[0].catch((error) => error));

describe.each([true, false])("with cookies: %s", (cookies) => {
  test.each(["AES_128_GCM_SHA256", "AES_256_GCM_SHA384", "CHACHA20_POLY1305_SHA256", "AES_128_CCM_8_SHA256"])(
    "a pre-shared key, TLS_%s",
    async (name) => {
      const net = await pair13({ client: { ciphers: `TLS_${name}` }, server: { cookies } });
      expect([net.client.protocol, net.server.protocol, net.server.cipher]).toEqual([
        "DTLSv1.3",
        "DTLSv1.3",
        `TLS_${name}`,
      ]);
      expect(await talk(net)).toBe("ping,pong");
      await net.client.write(new Uint8Array(0));
      expect(await net.server.read()).toHaveLength(0);
      await net.client.close();
      expect(await net.server.read()).toBeUndefined();
    },
  );

  test.each([
    ["another curve", "x25519:secp384r1", "secp384r1", 128],
    ["the hybrid", "X25519MLKEM768", "X25519MLKEM768", 1232],
    ["a retry for the hybrid", "x25519:secp256r1:X25519MLKEM768", "secp256r1", 300],
  ])("certificates and %s", async (_name, offered, served, mtu) => {
    const net = await pair13({
      client: { ...CERTIFIED.client, ecdhCurve: offered },
      server: { ...CERTIFIED.server, cookies, ecdhCurve: served },
      connect: { mtu },
      accept: { mtu },
    });
    expect([net.client.group, net.server.group]).toEqual([served, served]);
    expect(await talk(net)).toBe("ping,pong");
    expect(Math.max(...net.sent.client.map(({ length }) => length))).toBeLessThanOrEqual(mtu);
  });

  test("a ticket resumes, and both ends export the same keys", async () => {
    const server = { ...CERTIFIED.server, cookies, ticketKeys: () => [Buffer.alloc(32, 1)] };
    const first = await pair13({ client: CERTIFIED.client, server: { ...server, now: Date.now } });
    const connect = { session: first.client.getSession() };
    const net = await pair13({ client: CERTIFIED.client, server, connect });
    expect([first.client.resumed, net.client.resumed, net.server.resumed]).toEqual([false, true, true]);
    const [ours, theirs] = await Promise.all([net.client, net.server].map((end) => end.exportKeyingMaterial(40, "a")));
    expect(ours).toEqual(theirs);
  });

  test("a wrong key is told with an alert", async () => {
    const net = await start13({ client: { psk: KEY.map((byte) => byte + 1) }, server: { cookies } });
    expect((await failures(net)).map(({ alert }) => alert)).toEqual([51, 51]);
  });

  test("nothing is sent again once all is acknowledged", async () => {
    const net = await pair13({ ...CERTIFIED, server: { ...CERTIFIED.server, cookies } });
    await net.clock.sleep(1000);
    const sent = net.sent.client.length + net.sent.server.length;
    await net.clock.sleep(600_000);
    expect(net.sent.client.length + net.sent.server.length).toBe(sent);
  });
});

test("raw keys and a signer", async () => {
  const trustedKeys = [pki.client, pki.server].map(rawKeyOf);
  const signer = async ({ data }) =>
    sign("sha256", data, { key: Buffer.from(pki.server.key), format: "der", type: "pkcs8" });
  const net = await pair13({
    client: { psk: undefined, pskIdentity: undefined, trustedKeys, ...rawCredentialOf(pki.client) },
    server: { psk: undefined, trustedKeys, publicKey: trustedKeys[1], signer, now: Date.now },
  });
  expect([net.server.peerPublicKey, net.client.peerPublicKey].map(Buffer.from)).toEqual(trustedKeys.map(Buffer.from));
});

test("the client can read the alert of a server whose signer fails", async () => {
  const signer = () => Promise.reject(new Error("locked"));
  const net = await start13({ client: CERTIFIED.client, server: { ...CERTIFIED.server, key: undefined, signer } });
  expect((await failures(net))[0]).toMatchObject({ code: -0x7780, alert: 80 });
});

describe("versions", () => {
  test.each([
    [{}, {}, "DTLSv1.2"],
    [EITHER, {}, "DTLSv1.2"],
    [{}, EITHER, "DTLSv1.2"],
    [EITHER, EITHER, "DTLSv1.3"],
    [{ maxVersion: "TLSv1.3" }, V13, "DTLSv1.3"],
  ])("%j and %j agree on %s", async (client, server, protocol) => {
    const net = await connectedPair({ client, server });
    expect([net.client.protocol, net.server.protocol, await talk(net)]).toEqual([protocol, protocol, "ping,pong"]);
  });

  test("a server of version 1.2 gets the same hello again, binder included", async () => {
    const [first, second] = (await connectedPair({ client: EITHER })).sent.client;
    expect(second.subarray(-200)).toEqual(first.subarray(-200));
  });

  test.each([true, false])("ends without a common one say so, with cookies: %s", async (cookies) => {
    const old = { minVersion: undefined };
    expect(await clientFailure(await start13({ client: old, server: { cookies } }))).toMatchObject({ alert: 70 });
    expect(await clientFailure(await start13({ server: { ...old, cookies } }))).toMatchObject({
      alert: cookies ? 70 : 40,
    });
  });

  test("a hello that has lost version 1.3 on the way is noticed", async () => {
    const net = await start13({
      client: { minVersion: undefined, ...EITHER },
      server: { minVersion: undefined, ...EITHER },
      tap: (bytes) => [Buffer.from(bytes.toString("hex").replace("04fefcfefd", "04fefdfefd"), "hex")],
    });
    expect((await clientFailure(net)).message).toContain("someone has changed our hello");
  });

  test("a session of TLS is not offered over datagrams, whose keys differ", async () => {
    const stream = { transport: "stream" };
    const ticketKeys = () => [Buffer.alloc(32, 1)];
    const server = { ...CERTIFIED.server, ticketKeys };
    const first = await pair13({ client: { ...CERTIFIED.client, ...stream }, server: { ...server, ...stream } });
    await talk(first);
    const net = await pair13({ client: CERTIFIED.client, server, connect: { session: first.client.getSession() } });
    expect([first.client.getSession()?.[0], net.client.resumed]).toEqual([0x53, false]);
  });
});

describe("an address that is not proven", () => {
  const screener = (net) => net.core.createServer({ ...SERVER, ...V13, now: net.clock.now });

  test("gets one short HelloRetryRequest, whose cookie serves that address for a while", async () => {
    const net = await start13({ client: { ecdhCurve: "x25519" }, tap: () => [] });
    const server = screener(net);
    await net.clock.sleep(1);
    const request = await server.screen(net.sent.client[0], "here");
    expect(request.length).toBeLessThan(net.sent.client[0].length);
    net.inject("client", request);
    await net.clock.sleep(1);
    const second = net.sent.client[1];
    expect(await server.screen(second, "here")).toBe(true);
    const refusal = expect.objectContaining({ 0: ALERT, 14: 47 });
    expect({ ...(await server.screen(second, "there")) }).toEqual(refusal);
    const cookieEnd = second.indexOf(request.subarray(-40, -6)) + 33;
    expect({ ...(await server.screen(second.with(cookieEnd, second[cookieEnd] ^ 1), "here")) }).toEqual(refusal);
    await net.clock.sleep(61_000);
    expect({ ...(await server.screen(second, "here")) }).toEqual(refusal);
  });

  test("may leave fragments of a hello with the server, until 256 others have", async () => {
    const net = await start13({ client: { ecdhCurve: "X25519MLKEM768" }, tap: () => [] });
    await net.clock.sleep(1);
    const [head, tail] = net.sent.client;
    const server = screener(net);
    for (let peer = 0; peer <= 256; peer++) expect(server.gather(tail, `${peer}`)).toBeUndefined();
    expect((await server.screen(server.gather(head, "1"), "1"))[13]).toBe(2);
    expect(server.gather(head, "0")).toBeUndefined();
    await net.clock.sleep(31_000);
    expect(server.gather(head, "200")).toBeUndefined();
  });

  test("is sent at most three times what it has sent, and the rest once it acknowledges", async () => {
    const server = { ...CERTIFIED.server, cookies: false, cert: [pki.server.cert, ...Array(6).fill(pki.ca)] };
    const client = { ...CERTIFIED.client, ecdhCurve: "x25519" };
    let hellos = 0;
    const forged = await start13({
      client,
      server,
      tap: (bytes, from) => (from === "client" && !hellos++ ? [bytes] : []),
    });
    await failures(forged);
    expect(total(forged.sent.server)).toBeLessThanOrEqual(3 * forged.sent.client[0].length);
    const honest = await pair13({ client, server });
    expect(total(honest.sent.server)).toBeGreaterThan(6 * honest.sent.client[0].length);
    expect(honest.connectedAt).toBeLessThan(300);
    const unlimited = await pair13({ client, server: { ...server, amplificationLimit: 0 } });
    expect(unlimited.connectedAt).toBeLessThan(10);
  });
});

describe("loss", () => {
  async function losing(side: string, place: number) {
    const spy = eavesdropper();
    let count = 0;
    const net = await pair13({
      client: { ...CERTIFIED.client, ...SUITE },
      server: { ...CERTIFIED.server, keylog: spy.keylog },
      connect: { mtu: 200, cid: false },
      accept: { mtu: 200 },
      tap: (bytes, from) => (from === side && isProtected(bytes) && ++count === place ? [] : [bytes]),
    });
    await net.clock.sleep(10_000);
    const recordsOf = (from: string) => net.sent[from].flatMap((datagram) => spy.open(from, datagram));
    return { net, recordsOf };
  }

  test.each([
    ["server", "client"],
    ["client", "server"],
  ])("the %s repeats only the fragment that the %s has not acknowledged", async (side, other) => {
    const { net, recordsOf } = await losing(side, 2);
    const fragments = recordsOf(side).filter(({ type, epoch }) => type === HANDSHAKE && epoch === 2);
    const distinct = new Set(fragments.map(({ content }) => content.toString("hex")));
    expect(distinct.size).toBeGreaterThan(2);
    expect(fragments.length - distinct.size).toBe(1);
    expect(recordsOf(other).some(({ type }) => type === ACK)).toBe(true);
    expect(await talk(net)).toBe("ping,pong");
  });

  test("a client whose Finished is never acknowledged fails, unless the server is heard", async () => {
    let isDeaf = true;
    const tap = (bytes, from) => (from === "server" && isProtected(bytes) && isDeaf ? [] : [bytes]);
    const unheard = await pair13({ tap });
    await expect(unheard.clock.runUntil(unheard.client.read())).rejects.toMatchObject({ code: -0x6800 });
    const net = await pair13({ tap });
    isDeaf = false;
    expect(await talk(net)).toBe("ping,pong");
    isDeaf = true;
    await net.clock.sleep(600_000);
    isDeaf = false;
    expect(await talk(net)).toBe("ping,pong");
  });

  test("a Finished that is repeated after a long sleep is still acknowledged", async () => {
    const net = await pair13({ tap: (bytes, from) => (from === "server" && isProtected(bytes) ? [] : [bytes]) });
    expect(await talk(Object.assign(net, { tap: (bytes) => [bytes] }))).toBe("ping,pong");
    net.tap = () => [];
    await net.clock.sleep(600_000);
    net.tap = (bytes) => [bytes];
    await talk(net);
    await net.clock.sleep(2000);
    const count = net.sent.client.length;
    await net.clock.sleep(600_000);
    expect(net.sent.client.length).toBe(count);
  });

  test("a build without buffering takes all the messages of a record, and so needs no repeat", async () => {
    const build = unspecialisedOf("full", "TLSMITH_DTLS_NO_BUFFERING=true");
    expect((await pair13({ ...CERTIFIED, build })).connectedAt).toBe(0);
  });

  test("a ticket waits for a device that sleeps, and the server's reads keep their own deadline", async () => {
    let isAsleep = true;
    const net = await pair13({
      ...CERTIFIED,
      server: { ...CERTIFIED.server, readTimeout: 1_000_000 },
      tap: (bytes, from) => (from === "server" && isProtected(bytes) && bytes.length > 200 && isAsleep ? [] : [bytes]),
    });
    const reading = net.server.read();
    await net.clock.sleep(600_000);
    expect(net.client.getSession()).toBeUndefined();
    isAsleep = false;
    await net.client.write(Buffer.from("up"));
    await net.clock.runUntil(reading);
    const begun = net.clock.now();
    await expect(net.clock.runUntil(net.server.read())).rejects.toMatchObject({ code: -0x6800 });
    expect([net.clock.now() - begun, !!net.client.getSession()]).toEqual([1_000_000, true]);
  });
});
