import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { p256 } from "@noble/curves/nist.js";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { exportHeader, resolveConfig } from "../../generator/index.js";
import { importScript, modulesScript } from "../backends/backends.js";
import { folderWith } from "../cli/support.js";
import { defines, warningsOf } from "../headers/support.js";
import { needFetched, peerWithHeader, startMbedtls } from "../peers/mbedtls.js";
import { endOf, restoreAlone, sharedCache, visit, withoutTickets } from "../properties/visits.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, failuresOf, handshake, LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { seededBytes } from "../support/seeded.js";
import { vector, withExtensions } from "../trust/hellos.js";
import { confront, scriptedPeer } from "../trust/scripted-peer.js";
import { startPair } from "./network.js";

const SUITE = "TLS_ECJPAKE_WITH_AES_128_CCM_8";
const PASSWORD = "J01NME";
const [APPLICATION_DATA, KEY_PAIR] = [23, 256];
const [HANDSHAKE_FAILURE, ILLEGAL, DECODE] = [40, 47, 50];
/** With these, a response of the first round is below 2^248. */
const SHORT_SEEDS = { noble: 59, tiny: 63 };
const WRONG_PASSWORD = /wrong password is a likely cause/;

const full = await buildOf("full");
const thread = await buildOf("thread");
const overDatagrams = await scenarioFor(full, SUITE, "datagram");
const overStream = await scenarioFor(full, SUITE, "stream");

describe("Mbed TLS, built from the exported header of thread", () => {
  async function startPeer(context, settings: object) {
    const program = peerWithHeader(context, (await exportHeader("thread", { mbedtls: "2.28" })).header);
    const peer = startMbedtls(
      { transport: "datagram", password: PASSWORD, timeout: 200, ...settings },
      undefined,
      program,
    );
    onTestFinished(peer.stop);
    return peer;
  }

  /** Of what each end sends, it drops two datagrams of the handshake, doubles the rest, and delays every third. */
  async function lossyPathTo(serverPort: number) {
    const socket = createSocket("udp4");
    const counts = new Map();
    let [clientPort, isOpen] = [0, true];
    socket.on("message", (bytes, { port }) => {
      if (port !== serverPort) clientPort = port;
      const count = counts.set(port, (counts.get(port) ?? 0) + 1).get(port);
      const forward = () => isOpen && socket.send(bytes, port === serverPort ? clientPort : serverPort, LOOPBACK);
      const isLost = (count === 2 || count === 6) && bytes[0] !== APPLICATION_DATA;
      if (!isLost) for (const delay of [count % 3 ? 0 : 10, 15]) setTimeout(forward, delay);
    });
    onTestFinished(() => {
      isOpen = false;
      socket.close();
    });
    await once(socket.bind(0, LOOPBACK), "listening");
    return socket.address().port;
  }

  /** Gives the peer, and our socket once it has connected. */
  async function meet(context, library, role: string, { ours = {}, theirs = {}, route = (port) => port } = {}) {
    const options = { ecjpakePassword: PASSWORD, handshakeTimeoutMin: 200, ...ours };
    if (role === "server") {
      const server = library.node.createServer(options);
      const accepted = once(server, "secureConnection");
      const peer = await startPeer(context, { port: await route(await listen(server)), ...theirs });
      return { peer, opening: accepted.then(([socket]) => socket) };
    }
    const peer = await startPeer(context, { role: "server", ...theirs });
    const port = await route(Number((await peer.waitFor(/listening on (\d+)/))[1]));
    const socket = library.node.connect({ ...options, host: LOOPBACK, port });
    onTestFinished(() => void socket.destroy());
    return { peer, opening: once(socket, "secureConnect").then(() => socket) };
  }

  async function exchangeData({ peer, opening }) {
    const socket = await opening;
    await peer.waitFor(/connected with D?TLSv1.2 TLS-ECJPAKE-WITH-AES-128-CCM-8/);
    socket.write("ping\n");
    await peer.waitFor(/ping/);
    peer.write("pong\n");
    expect(String((await once(socket, "data"))[0])).toBe("pong\n");
    socket.destroy();
  }

  describe.each(["client", "server"])("exchanges data with our %s", (role) => {
    test.for(["node", "webcrypto", "noble", "tiny"])("on %s", async (backend, context) => {
      const library = backend === "node" ? thread : await unspecialisedOf("thread", `TLSMITH_CRYPTO=${backend}`);
      await exchangeData(await meet(context, library, role));
    });

    test("over a lossy path, with the hello in fragments", async (context) => {
      // Mbed TLS cannot join a ClientHello, but it can cut one.
      const mtus = { ours: { mtu: role === "server" ? 200 : 600 }, theirs: { mtu: 250 } };
      await exchangeData(await meet(context, thread, role, { ...mtus, route: lossyPathTo }));
    });

    test("over a stream, with a password that is longer than the order", async (context) => {
      const password = "é".repeat(30);
      const settings = { ours: { ecjpakePassword: password }, theirs: { transport: "stream", password } };
      await exchangeData(await meet(context, full, role, settings));
    });
  });

  test("resumes with our server", async (context) => {
    const resumed = [];
    const options = { transport: "datagram", ecjpakePassword: PASSWORD };
    const server = full.node.createServer(options, (socket) => resumed.push(socket.isSessionReused()));
    await (await startPeer(context, { port: await listen(server), resume: 1 })).waitFor(/connected/);
    await vi.waitFor(() => expect(resumed).toEqual([false, true]));
  });

  test("fails with our client under another password", async (context) => {
    const ours = { ecjpakePassword: "J01NMF", handshakeTimeoutMax: 800 };
    await expect((await meet(context, thread, "client", { ours })).opening).rejects.toThrow(WRONG_PASSWORD);
  });
});

describe("the password", () => {
  test("is blamed by both ends when it differs, over datagrams", async () => {
    const net = await startPair({
      client: { psk: undefined, pskIdentity: undefined, ecjpakePassword: "a" },
      server: { ecjpakePassword: "b" },
    });
    const errors = await net.clock.runUntil(failuresOf(net.opening));
    for (const error of errors)
      expect([error.code, error.message]).toEqual([codeOf("SSL_TIMEOUT"), expect.stringMatching(WRONG_PASSWORD)]);
  });

  test("and over a stream", async () => {
    const errors = await failuresOf(handshake(full, full, overStream, { client: { ecjpakePassword: "other" } }));
    expect(errors.map(({ code }) => code)).toEqual(["SSL_FATAL_ALERT_MESSAGE", "SSL_INVALID_MAC"].map(codeOf));
    for (const error of errors) expect(error.message).toMatch(WRONG_PASSWORD);
  });

  const order = Buffer.from(p256.Point.Fn.ORDER.toString(16), "hex");
  test.each([[undefined], [null], [""], [7], [new Uint8Array(3)], ["x".repeat(256)], [order]])(
    "cannot be empty, too long, zero or of another type (%#)",
    (ecjpakePassword) => {
      for (const create of [thread.core.createClient, thread.core.createServer])
        expect(() => create({ ecjpakePassword })).toThrow(/option ecjpakePassword must be/);
    },
  );

  test("may come from a function, which is asked once for each guess and can refuse", async () => {
    const ecjpakePassword = vi.fn().mockResolvedValueOnce(Buffer.from(overDatagrams.password));
    const [client, server] = [
      endOf(full, "client", overDatagrams),
      endOf(full, "server", overDatagrams, { ecjpakePassword }),
    ];
    expect((await visit(client, server)).kind).toBe("full");
    expect((await visit(client, server)).errors.client.alert).toBe(HANDSHAKE_FAILURE);
    expect(ecjpakePassword).toHaveBeenCalledTimes(2);
  });

  test.each(["session ID", "ticket"])(
    "must be the same for a session by %s, and for a saved connection",
    async (way) => {
      const library = way === "ticket" ? full : await withoutTickets();
      const shared = { sessionCache: sharedCache(), ticketKeys: () => [new Uint8Array(32)] };
      const serverWith = (more?) => endOf(full, "server", overDatagrams, { ...shared, ...more });
      const client = endOf(library, "client", overDatagrams);
      const first = await visit(client, serverWith());
      const saved = await first.server.save();
      expect((await visit(client, serverWith(), first.session)).kind).toBe("resumed");
      await (await restoreAlone(serverWith(), saved)).close();

      const other = { ecjpakePassword: "other" };
      const withdrawn = { ecjpakePassword: () => undefined };
      for (const today of [other, withdrawn, { ecjpakePassword: undefined, psk: () => undefined }]) {
        expect((await visit(client, serverWith(today), first.session)).kind).toBe("refused");
        await expect(restoreAlone(serverWith(today), saved)).rejects.toThrow(/password has been withdrawn or replaced/);
      }
      expect((await visit(endOf(library, "client", overDatagrams, other), serverWith(), first.session)).kind).toBe(
        "refused",
      );
    },
  );
});

describe("beside other credentials", () => {
  const psk = new Uint8Array(16).fill(1);
  const [withPsk, findsPsk, withPassword] = [
    { psk, pskIdentity: "device" },
    { psk: () => psk },
    { ecjpakePassword: PASSWORD },
  ];
  const connect = (client, server) => visit(full.core.createClient(client), full.core.createServer(server));

  test.each([
    [{ ...withPsk, ...withPassword }, withPassword, /ECJPAKE/],
    [withPassword, { ...findsPsk, ...withPassword }, /ECJPAKE/],
    [{ ...withPsk, ...withPassword, maxVersion: "TLSv1.2" }, findsPsk, /_PSK_/],
    [{ ...withPsk, maxVersion: "TLSv1.2" }, { ...findsPsk, ...withPassword }, /_PSK_/],
  ])("the ends find what they share (%#)", async (client, server, suite) => {
    expect((await connect(client, server)).client.cipher).toMatch(suite);
  });

  test("a client with a password alone takes nothing else", async () => {
    const scenario = await scenarioFor(full, "ECDHE-ECDSA-AES128-GCM-SHA256");
    expect((await connect(withPassword, { ...scenario.pki.server, ...findsPsk })).errors.client.alert).toBe(
      HANDSHAKE_FAILURE,
    );
  });

  test("a password that could not be used is an error", () => {
    for (const create of [full.core.createClient, full.core.createServer])
      expect(() => create({ ...withPassword, minVersion: "TLSv1.3" })).toThrow(/ecjpakePassword has no suite/);
    expect(() => full.core.createClient({ ...withPassword, ...withPsk, ecdhCurve: "X25519" })).toThrow(/needs P-256/);
  });
});

describe.each(["client", "server"])("a %s refuses", (role) => {
  /** Where the parts of an ECJPAKEKeyKP start, behind their lengths, as we write them. */
  const [POINT, COMMITMENT, RESPONSE, KEY_LENGTH] = [1, 67, 133, 165];
  const flip = (at: number) => (key: Buffer) => key.fill(key[at] ^ 1, at, at + 1);
  const withPoint = (point: (own: Buffer) => ArrayLike<number>) => (key: Buffer) =>
    Buffer.concat([vector(1, point(key.subarray(POINT, COMMITMENT - 1))), key.subarray(COMMITMENT - 1)]);
  const withResponse = (response: (own: bigint) => string) => (key: Buffer) => {
    const digits = response(BigInt(`0x${key.subarray(RESPONSE).toString("hex")}`));
    return Buffer.concat([key.subarray(0, RESPONSE - 1), vector(1, Buffer.from(digits, "hex"))]);
  };
  const FAULTS = {
    "a point off the curve": [flip(POINT + 64), ILLEGAL],
    infinity: [withPoint(() => [0]), ILLEGAL],
    "a compressed point": [withPoint((own) => p256.Point.fromBytes(own).toBytes(true)), ILLEGAL],
    "another point": [withPoint(() => p256.Point.BASE.toBytes(false)), ILLEGAL],
    "another commitment": [flip(COMMITMENT + 64), ILLEGAL],
    "another response": [flip(RESPONSE + 31), ILLEGAL],
    "a response beyond the order": [
      withResponse((r) => (r + p256.Point.Fn.ORDER).toString(16).padStart(66, "0")),
      ILLEGAL,
    ],
    "an empty response": [withResponse(() => ""), DECODE],
  };
  const edited = (bytes: Buffer, at: number, edit) =>
    Buffer.concat([bytes.subarray(0, at), edit(bytes.subarray(at, at + KEY_LENGTH)), bytes.subarray(at + KEY_LENGTH)]);
  const inHello = (edit) => withExtensions((extensions) => extensions.set(KEY_PAIR, edit(extensions.get(KEY_PAIR))));
  const inKeyExchange =
    (edit) =>
    ({ type, body, send }) =>
      send([12, 16].includes(type) ? edit(body) : body);

  async function expectAlert(script, alert: number) {
    const result = await confront({ victim: full, peer: await scriptedPeer(), role, scenario: overStream }, script);
    expect(result).toMatchObject({ connected: false, error: { alert } });
    expect(result.error.code).not.toBe(codeOf("SSL_FATAL_ALERT_MESSAGE"));
  }

  test.each(Object.entries(FAULTS))("%s in the first round", (_name, [edit, alert]) =>
    expectAlert(
      inHello((pair) => edited(pair, 0, edit)),
      alert,
    ),
  );

  const forgery = FAULTS["another response"][0];
  test("a wrong proof of the second key", () =>
    expectAlert(
      inHello((pair) => edited(pair, KEY_LENGTH, forgery)),
      ILLEGAL,
    ));
  test.each(["a point off the curve", "another response"])("%s in the second round", (name) =>
    expectAlert(
      inKeyExchange((body) => edited(body, body.length - KEY_LENGTH, FAULTS[name][0])),
      ILLEGAL,
    ),
  );
  test("a byte after the first round", () =>
    expectAlert(
      inHello((pair) => Buffer.concat([pair, Buffer.of(0)])),
      DECODE,
    ));
  test("a hello without a first round", () =>
    expectAlert(
      withExtensions((extensions) => extensions.delete(KEY_PAIR)),
      HANDSHAKE_FAILURE,
    ));
  test("another curve", () =>
    role === "client"
      ? expectAlert(
          inKeyExchange((body) => body.fill(24, 2, 3)),
          ILLEGAL,
        )
      : expectAlert(
          withExtensions((extensions) => extensions.set(10, vector(2, [0, 24]))),
          HANDSHAKE_FAILURE,
        ));
});

describe.each(["noble", "tiny"])("the arithmetic of %s", (backend) => {
  const load = async () => importScript(await modulesScript(["jpake"], "thread", `TLSMITH_CRYPTO=${backend}`));
  const party = { ownName: "client", peerName: "server", draw: seededBytes(backend) };

  test("refuses its own first round, and keys that cancel its own", async () => {
    const { firstRound, isFirstRoundProven, secondRound, commonKey } = await load();
    const juggler = await firstRound(party, Uint8Array.of(1));
    expect(await isFirstRoundProven({ ...party, peerName: "client" }, juggler.ownPair)).toBe(true);
    expect(await isFirstRoundProven(party, juggler.ownPair)).toBe(false);

    const [g1, g2] = juggler.ownPair.map(({ provenPoint }) => p256.Point.fromBytes(provenPoint));
    const pairOf = (...points) => points.map((point) => ({ provenPoint: point.toBytes(false) }));
    const cancelling = g1.add(g2).negate();
    expect(await secondRound(juggler, pairOf(g2, cancelling))).toBeUndefined();
    expect(await commonKey(juggler, pairOf(cancelling, g2), juggler.ownPair[0])).toBeUndefined();
  });

  test("takes a response without its leading zero, as Mbed TLS writes it", async () => {
    const { firstRound, isFirstRoundProven } = await load();
    const { ownPair } = await firstRound({ ...party, draw: seededBytes(SHORT_SEEDS[backend]) }, Uint8Array.of(1));
    const short = ownPair.map((key) => ({ ...key, response: key.response.subarray(Number(!key.response[0])) }));
    expect(short.map(({ response }) => response.length)).toContain(31);
    expect(await isFirstRoundProven({ ...party, peerName: "client" }, short)).toBe(true);
  });
});

describe("configs", () => {
  const suitesOf = async (config) => (await resolveConfig(config)).shape.suites.map(({ name }) => name);

  test("have the suite only when they ask for it", async () => {
    expect(await suitesOf({})).not.toContain(SUITE);
    expect(
      await suitesOf({ MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED: true, MBEDTLS_ECP_DP_SECP256R1_ENABLED: true }),
    ).toEqual([SUITE]);
  });

  test("cannot have it in the stand-in for node:tls", () =>
    expect(
      resolveConfig("node-tls", { set: [`MBEDTLS_SSL_CIPHERSUITES=${SUITE},ECDHE-RSA-AES128-GCM-SHA256`] }),
    ).rejects.toThrow(/TLSMITH_NODE_COMPAT.*no EC J-PAKE/));

  test("keep P-256 out of ECDHE through an exported header", async () => {
    const config = {
      MBEDTLS_SSL_CIPHERSUITES: [SUITE, "ECDHE-PSK-CHACHA20-POLY1305"],
      MBEDTLS_SSL_CONF_SINGLE_EC: "x25519",
    };
    const path = join(folderWith({ "config.h": (await exportHeader(config)).header }), "config.h");
    const { shape } = await resolveConfig(path);
    expect([shape.hasJpake, shape.curves.map(({ name }) => name)]).toEqual([true, ["x25519"]]);
  });

  test("need P-256 in a header", async () => {
    const words = "SSL_CLI_C SSL_PROTO_TLS1_2 KEY_EXCHANGE_ECJPAKE_ENABLED AES_C CCM_C SHA256_C";
    await expect(resolveConfig(join(folderWith({ "a.h": defines(words) }), "a.h"))).rejects.toThrow(/J-PAKE on P-256/);
  });

  test("Mbed TLS's config-thread.h gives a build that talks to thread", async (context) => {
    const path = join(needFetched(context, "source"), "configs/config-thread.h");
    const library = await unspecialisedOf(path);
    expect(warningsOf(library.config)).not.toMatch(/(Left out|is off):.*(JPAKE|SECP256R1)/);
    const ends = await Promise.all(
      handshake(library, thread, overDatagrams, { server: { extendedMasterSecret: false } }),
    );
    const [ours, theirs] = await Promise.all(ends.map((end) => end.exportKeyingMaterial(16, "label")));
    expect(ours).toEqual(theirs);
    await Promise.all(ends.map((end) => end.close()));
  });
});
