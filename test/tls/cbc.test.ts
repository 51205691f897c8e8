import { once } from "node:events";
import tls from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { resolvePeer } from "../../config-schema/resolve/peer.js";
import { exportHeader } from "../../generator/index.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { nodeOptions, talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { PSK_IDENTITY } from "../../generator/jobs/selftest/scenario.js";
import { driverWith } from "../backends/modules.js";
import { connectedPair } from "../dtls/network.js";
import { imported, namesOf, PSK, warningsOf } from "../headers/support.js";
import { condaPeer, startMbedtls } from "../peers/mbedtls.js";
import { endOf, visit } from "../properties/visits.js";
import { buildOf, patchedOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, failuresOf, handshake, LOOPBACK, listen, nodeTlsOptions, scenarioFor, text } from "../support/ends.js";
import { needPeer } from "../support/peers.js";
import { splitHello, withExtensions } from "../trust/hellos.js";
import { confront, scriptedPeer } from "../trust/scripted-peer.js";

const [CBC, WIDE_CBC, GCM] = ["PSK-AES128-CBC-SHA256", "PSK-AES256-CBC-SHA384", "PSK-AES128-GCM-SHA256"];
const ENCRYPT_THEN_MAC = 22;
const SSL_OP_NO_ENCRYPT_THEN_MAC = 0x80000;
const LACKS_IT = {
  code: codeOf("SSL_HANDSHAKE_FAILURE"),
  alert: 40,
  message: expect.stringMatching(/encrypt-then-MAC/),
};

const full = await buildOf("full");
const scenario = await scenarioFor(full, CBC);
const cbcOf = (suites) => namesOf(suites).filter((name) => name.includes("CBC"));

describe("a config", () => {
  test("has no CBC suite unless it asks, and uses none that it has not named", async () => {
    expect(cbcOf((await resolveConfig({})).shape.suites)).toEqual([]);
    for (const flag of ["MBEDTLS_CIPHER_MODE_CBC", "MBEDTLS_SSL_ENCRYPT_THEN_MAC"]) {
      const { shape, constants } = await resolveConfig({ [flag]: true });
      expect([cbcOf(shape.suites).length, cbcOf(shape.defaultSuites), constants.HAS_CBC]).toEqual([8, [], true]);
    }
  });

  test("that names one has both options, and may switch neither off", async () => {
    const config = { MBEDTLS_SSL_CIPHERSUITES: [GCM, CBC] };
    const { shape, options } = await resolveConfig(config);
    expect(cbcOf(shape.defaultSuites)).toHaveLength(1);
    for (const flag of ["MBEDTLS_CIPHER_MODE_CBC", "MBEDTLS_SSL_ENCRYPT_THEN_MAC"]) {
      expect(options[flag].value).toBe(true);
      await expect(resolveConfig({ ...config, [flag]: false })).rejects.toThrow(`${flag} = false`);
    }
  });

  test("cannot have one option without the other", async () => {
    for (const isOn of [true, false]) {
      const config = { MBEDTLS_CIPHER_MODE_CBC: isOn, MBEDTLS_SSL_ENCRYPT_THEN_MAC: !isOn };
      await expect(resolveConfig(config)).rejects.toThrow(/contradicts/);
    }
  });

  test("loses those of full to its own suites, or to a driver", async () => {
    const driver = driverWith('modes: ["ccm", "gcm"]');
    for (const change of [{ MBEDTLS_SSL_CIPHERSUITES: [GCM] }, { MBEDTLS_AES_ALT: driver }]) {
      expect((await resolveConfig({ extends: "full", ...change })).constants.HAS_CBC).toBe(false);
      await expect(resolveConfig({ MBEDTLS_CIPHER_MODE_CBC: true, ...change })).rejects.toThrow(/CBC|cbc-decrypt/);
    }
  });

  test("is refused a suite with SHA-1", () =>
    expect(resolveConfig({ MBEDTLS_SSL_CIPHERSUITES: ["ECDHE-RSA-AES128-SHA"] })).rejects.toThrow(/SHA-1 are refused/));

  test("from a header uses them unasked only where it lists them or has nothing else, or as its peer", async () => {
    const words = `${PSK} CIPHER_MODE_CBC SSL_ENCRYPT_THEN_MAC`;
    const defaultsOf = ({ shape }) => shape.defaultSuites.map(({ opensslName }) => opensslName);
    expect(defaultsOf(await imported(words))).toEqual([GCM]);
    expect(defaultsOf(await imported(`${words} SSL_CIPHERSUITES=0xAE,0xA8`))).toEqual([CBC, GCM]);
    expect(defaultsOf(await imported(words.replace("GCM_C ", "")))).toEqual([CBC]);
    expect(defaultsOf(await resolvePeer(await imported(words)))).toEqual([GCM, CBC]);
  });

  test("from a header has them last, and only with the extension", async () => {
    const both = await imported(`${PSK} CIPHER_MODE_CBC SSL_ENCRYPT_THEN_MAC`);
    expect(both.shape.suites.map(({ opensslName }) => opensslName)).toEqual([GCM, CBC]);
    expect(warningsOf(both)).not.toMatch(/CBC/);
    const half = await imported(`${PSK} CIPHER_MODE_CBC`);
    expect(cbcOf(half.shape.suites)).toEqual([]);
    expect(warningsOf(half)).toMatch(/CBC suites are left out: without MBEDTLS_SSL_ENCRYPT_THEN_MAC/);
  });

  test("is exported with both options, and a cipher for its tickets", async () => {
    const exported = await exportHeader({ MBEDTLS_SSL_CIPHERSUITES: [CBC], MBEDTLS_SSL_SESSION_TICKETS: true });
    for (const name of ["CIPHER_MODE_CBC", "SSL_ENCRYPT_THEN_MAC", "AES_C", "GCM_C"])
      expect(exported.header).toContain(`#define MBEDTLS_${name}`);
    expect(warningsOf(exported)).toMatch(/also uses a CBC suite with a peer that lacks the extension/);
  });
});

test("full neither offers nor accepts CBC until ciphers names it", async () => {
  const sent = [];
  const tap = (bytes) => [sent.push(Buffer.from(bytes)) && bytes];
  for (const role of ["client", "server"]) {
    const errors = await failuresOf(handshake(full, full, scenario, { [role]: { ciphers: undefined }, tap }));
    expect(errors.map(({ alert }) => alert)).toEqual([40, 40]);
  }
  expect(splitHello(sent[0].subarray(9), true, false).extensions.has(ENCRYPT_THEN_MAC)).toBe(false);
});

describe("without encrypt-then-MAC", () => {
  const theirs = (role) => ({
    ...nodeTlsOptions(scenario, role),
    ciphers: `${CBC}:${GCM}`,
    secureOptions: SSL_OP_NO_ENCRYPT_THEN_MAC,
  });
  function visitBy(port: number) {
    const socket = tls.connect({ ...theirs("client"), host: LOOPBACK, port }).on("error", () => undefined);
    onTestFinished(() => void socket.destroy());
    return socket;
  }

  test("OpenSSL as a client gets another suite", async () => {
    const options = nodeOptions(full, "server", scenario, { ciphers: [CBC, GCM] });
    const socket = visitBy(await listen(full.node.createServer(options, (ours) => ours.on("error", () => undefined))));
    await once(socket, "secureConnect");
    expect(socket.getCipher().name).toBe(GCM);
  });

  test("OpenSSL as a client is refused, with the cause, where there is no other", async () => {
    const server = full.node.createServer(nodeOptions(full, "server", scenario));
    visitBy(await listen(server));
    expect((await once(server, "tlsClientError"))[0]).toMatchObject(LACKS_IT);
  });

  test("OpenSSL as a server is refused, with the cause", async () => {
    const port = await listen(tls.createServer(theirs("server")));
    const socket = full.node.connect({ ...nodeOptions(full, "client", scenario), host: LOOPBACK, port });
    await expect(once(socket, "secureConnect")).rejects.toMatchObject(LACKS_IT);
  });

  test("a session with CBC is not resumed", async () => {
    const ciphers = [CBC, GCM];
    const server = endOf(full, "server", scenario, { ciphers });
    const { session } = await visit(endOf(full, "client", scenario), server);
    expect((await visit(endOf(full, "client", scenario), server, session)).kind).toBe("resumed");
    const lacking = await patchedOf("full", [["handshake/tls12/extensions.ts", "if (HAS_CBC)", "if (false)"]]);
    const second = await visit(endOf(lacking, "client", scenario, { ciphers }), server, session);
    expect([second.kind, second.server.cipher]).toEqual(["full", "TLS_PSK_WITH_AES_128_GCM_SHA256"]);
  });
});

test("the extension is not answered beside another suite", async () => {
  const match = { victim: full, peer: await scriptedPeer(), role: "server", scenario: await scenarioFor(full, GCM) };
  const result = await confront(
    match,
    withExtensions((extensions) => extensions.set(ENCRYPT_THEN_MAC, Buffer.of())),
  );
  // The peer has not offered it in earnest, and would refuse an answer.
  expect(text(result.data)).toBe("data");
});

test.for(["client", "server"])("a %s resumes with OpenSSL", async (role, context) => {
  needPeer(context, "openssl");
  const resumed = [];
  const meanwhile = async (socket) => void resumed.push(socket.connection.resumed);
  await talkToOpenssl(full, role, await scenarioFor(full, "ECDHE-ECDSA-AES256-SHA384"), { resumes: true, meanwhile });
  expect(resumed).toEqual([false, true]);
});

test("a full record may have the longest padding", async () => {
  const peer = await patchedOf("full", [
    ["crypto/cbc-hmac.ts", "= BLOCK_LENGTH - (plaintext.length", "= 256 - (plaintext.length"],
  ]);
  const ends = await Promise.all(handshake(peer, full, await scenarioFor(full, WIDE_CBC)));
  await ends[0].write(new Uint8Array(2 ** 14));
  expect(await ends[1].read()).toHaveLength(2 ** 14);
  await Promise.all(ends.map((end) => end.close()));
});

describe("over datagrams", () => {
  test.each([0, 5, 32])(
    "with IDs of %i bytes the longest write fits each MTU, and fills its blocks",
    async (cidLength) => {
      const options = { ciphers: WIDE_CBC, cidLength };
      const net = await connectedPair({
        client: options,
        server: options,
        connect: { mtu: 128 },
        accept: { mtu: 128 },
      });
      expect(Math.max(...[...net.sent.client, ...net.sent.server].map(({ length }) => length))).toBeLessThanOrEqual(
        128,
      );
      const ivs = new Set();
      for (let mtu = 128; mtu < 168; mtu++) {
        net.client.setMtu(mtu);
        for (const length of [1, net.client.maxWriteLength()]) {
          await net.client.write(new Uint8Array(length));
          expect(await net.server.read()).toHaveLength(length);
          expect(net.sent.client.at(-1).length).toBeLessThanOrEqual(mtu);
          ivs.add(net.sent.client.at(-1).toString("hex", 13 + cidLength, 29 + cidLength));
        }
        expect(net.sent.client.at(-1).length).toBeGreaterThan(mtu - 16);
      }
      expect(ivs.size).toBe(80);
    },
  );

  test("a saved connection goes on, but not where CBC is not asked for", async () => {
    const datagrams = { ...scenario, transport: "datagram" };
    const ends = await Promise.all(handshake(full, full, datagrams));
    const saved = await Promise.all(ends.map((end) => end.save()));
    const links = transportPair();
    const client = await endOf(full, "client", datagrams).restore(links.client, saved[0]);
    const server = await endOf(full, "server", datagrams).restore(links.server, saved[1]);
    await client.write(Buffer.from("echo"));
    await server.write(await server.read());
    expect(text(await client.read())).toBe("echo");
    const usual = endOf(full, "server", datagrams, { ciphers: undefined });
    await expect(usual.restore(transportPair().server, saved[1])).rejects.toThrow(/ciphersuite is not allowed/);
  });

  test.for(["client", "server"])("a %s uses connection IDs with Mbed TLS", async (role, context) => {
    const program = condaPeer(context);
    const ours = nodeOptions(full, role, { ...scenario, transport: "datagram" });
    const start = (more) => {
      const psk = Buffer.from(scenario.psk).toString("hex");
      const common = { transport: "datagram", suite: scenario.suite.name, psk, identity: PSK_IDENTITY };
      const peer = startMbedtls({ ...common, cid: "c0ffee", echo: 1, ...more }, undefined, program);
      onTestFinished(peer.stop);
      return peer;
    };
    async function connect() {
      const [, port] = await start({ role: "server", port: 0 }).waitFor(/listening on (\d+)/);
      return full.node.connect({ ...ours, host: LOOPBACK, port: Number(port) });
    }
    async function accept() {
      const server = full.node.createServer(ours);
      start({ role: "client", port: await listen(server) });
      return (await once(server, "secureConnection"))[0];
    }
    const socket = await (role === "client" ? connect() : accept());
    onTestFinished(() => void socket.destroy());
    socket.write("echo\n");
    expect(text((await once(socket, "data"))[0])).toBe("echo\n");
    expect([socket.connection.cid.length, socket.connection.peerCid.length]).toEqual([6, 3]);
  });
});

test("the stand-in for node:tls takes CBC by its words, and leaves it out of its default", async () => {
  const { node } = await unspecialisedOf("node-tls", "MBEDTLS_CIPHER_MODE_CBC=true", "MBEDTLS_SSL_CIPHERSUITES=null");
  expect(node.getCiphers()).toContain(CBC.toLowerCase());
  expect(node.DEFAULT_CIPHERS).not.toMatch(/CBC|AES\d+-SHA/);
  const theirs = { ...nodeTlsOptions(scenario, "server"), ciphers: `${CBC}:${GCM}` };
  const port = await listen(tls.createServer(theirs, (socket) => socket.on("error", () => undefined)));
  for (const [ciphers, expected] of [
    ["PSK+CBC", CBC],
    ["PSK:!CBC", GCM],
    ["DEFAULT", GCM],
  ]) {
    const socket = node.connect({ ...nodeTlsOptions(scenario, "client"), ciphers, host: LOOPBACK, port });
    await once(socket, "secureConnect");
    expect(socket.getCipher().name).toBe(expected);
    socket.destroy();
  }
});
