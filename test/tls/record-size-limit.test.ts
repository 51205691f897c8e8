import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { inScratchFolder } from "../../generator/base/files.js";
import { exportHeader } from "../../generator/index.js";
import { checkSizeLimit } from "../../generator/jobs/selftest/checks.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { credentialFiles, nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { connectedPair } from "../dtls/network.js";
import { imported, PSK, warningsOf } from "../headers/support.js";
import { endOf, restoreAlone, visit } from "../properties/visits.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, freePort, handshake, LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";
import { joinExtensions, splitHello, withExtensions } from "../trust/hellos.js";
import { confront, honest, scriptedPeer } from "../trust/scripted-peer.js";

const [MAX_FRAGMENT_LENGTH, RECORD_SIZE_LIMIT] = [1, 28];
const [ENCRYPTED_EXTENSIONS, DATA] = [8, 23];
const [OVERFLOW, ILLEGAL, DECODE, UNSUPPORTED] = [22, 47, 50, 110];
const ROLES = ["client", "server"];

const full = await buildOf("full");
const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const [tls12, tls13, dtls] = await Promise.all([
  // Its certificates are longer than the limits.
  scenarioFor(full, "ECDHE-RSA-AES128-GCM-SHA256"),
  scenarioFor(full, "TLS_AES_128_GCM_SHA256"),
  scenarioFor(full, ECDSA, "datagram"),
]);
/** Each with the bytes of a limit that are not content. */
const KINDS = [
  ["TLS 1.2", tls12, 0],
  ["TLS 1.3", tls13, 1],
  ["DTLS 1.2", dtls, 0],
];

/** The length of the first record into which a long write is cut. */
async function firstRecord(from, to) {
  await from.write(new Uint8Array(2 ** 14));
  const { length } = await to.read();
  for (let left = 2 ** 14 - length; left; ) left -= (await to.read()).length;
  return length;
}

describe.each(KINDS)("with GnuTLS over %s", (_name, scenario, overhead) => {
  const isDatagram = scenario.transport === "datagram";
  const LINE = `${"x".repeat(2000)}end\n`;

  function startGnutls(role: string, port: number, folder: string, ...more: string[]) {
    const args = [
      ...["-p", `${port}`, "--x509cafile", "ca.pem", "--x509certfile", "cert.pem", "--x509keyfile", "key.pem"],
      ...(isDatagram ? ["--udp"] : []),
      ...(role === "server" ? ["--echo"] : ["--verify-hostname", "localhost", LOOPBACK]),
    ];
    return background(role === "server" ? "gnutls-serv" : "gnutls-cli", [...more, ...args], folder);
  }

  async function meet(role: string, folder: string, limit: number, size: number) {
    const options = nodeOptions(full, role, scenario, { recordSizeLimit: limit, ...(isDatagram && { cid: false }) });
    if (role === "server") {
      const server = full.node.createServer(options);
      const peer = startGnutls("client", await listen(server), folder, "--recordsize", `${size}`);
      return [(await once(server, "secureConnection"))[0], peer];
    }
    const port = await freePort();
    const peer = startGnutls("server", port, folder, "--recordsize", `${size}`);
    await peer.waitFor(/listening on IPv4.*done/);
    const socket = full.node.connect({ ...options, host: LOOPBACK, port });
    await once(socket, "secureConnect");
    return [socket, peer];
  }

  // With 1024 it also asks for that fragment length. It ends a connection at a record above its limit, as we do.
  test.for([
    ["client", 700],
    ["server", 700],
    ["server", 1024],
  ])("a %s and a peer that takes %i bytes keep to each other's limit", async ([role, size], context) => {
    needPeer(context, "gnutls-cli");
    await inScratchFolder(credentialFiles(scenario, otherRole(role)), async (folder) => {
      const [socket, peer] = await meet(role, folder, 600, size);
      onTestFinished(() => void socket.destroy());
      const line = isDatagram ? LINE.slice(-600) : LINE;
      const heard = new Promise((resolve, reject) =>
        socket.on("error", reject).on("data", (data) => resolve(data.length)),
      );
      if (isDatagram) expect(socket.connection.maxWriteLength()).toBe(size);
      socket.write(line);
      const [length] = await Promise.all([
        heard,
        role === "server" && peer.waitFor(/end\n/).then(() => peer.write(line)),
      ]);
      // Its echo server for datagrams has a shorter buffer.
      if (!isDatagram || role === "server") expect(length).toBe(600 - overhead);
    });
  });
});

test.each(KINDS)("over %s a handshake fits records of 64 bytes", async (_name, scenario) => {
  for (const role of ROLES) await checkSizeLimit({ library: full, role, opposite: full }, scenario);
});

test("a client offers nothing until it is asked to, or its build takes only short records", async () => {
  const short = await unspecialisedOf(
    "full",
    "MBEDTLS_SSL_IN_CONTENT_LEN=2000",
    "MBEDTLS_SSL_TLS1_3_PADDING_GRANULARITY=256",
  );
  async function offerOf(library, scenario, client = {}) {
    const sent = [];
    const tap = (bytes) => [sent.push(Buffer.from(bytes)) && bytes];
    const ends = await Promise.all(
      handshake(library, full, scenario, { client, server: { recordSizeLimit: 300 }, tap }),
    );
    const offer = splitHello(sent[0].subarray(9), true, false).extensions.get(RECORD_SIZE_LIMIT)?.readUInt16BE();
    return [offer, await firstRecord(ends[0], ends[1]), await firstRecord(ends[1], ends[0])];
  }
  expect(await offerOf(full, tls13)).toEqual([undefined, 16384, 16384]);
  expect(await offerOf(full, tls13, { recordSizeLimit: 16385 })).toEqual([16385, 299, 16384]);
  expect(await offerOf(full, tls12, { recordSizeLimit: 16385 })).toEqual([16384, 300, 16384]);
  expect(await offerOf(short, tls12)).toEqual([2000, 300, 2000]);
  // Its padding stops at the server's limit.
  expect(await offerOf(short, tls13)).toEqual([2001, 299, 2000]);
  expect(await offerOf(short, tls12, { maxFragmentLength: 512 })).toEqual([512, 300, 512]);
});

test.each([63, 16386, 700.5, "700"])("the option refuses %j", (recordSizeLimit) => {
  expect(() => endOf(full, "client", tls12, { recordSizeLimit })).toThrow(/recordSizeLimit must be .* 64 to 16385/);
});

describe.each(KINDS.slice(0, 2))("over %s", (_name, scenario, overhead) => {
  test("it is agreed anew on resumption, and takes the place of a fragment length", async () => {
    const server = endOf(full, "server", scenario);
    let session: Uint8Array;
    for (const [options, kind, length] of [
      [{ recordSizeLimit: 700, maxFragmentLength: 512 }, "full", 700 - overhead],
      [{ recordSizeLimit: 900, maxFragmentLength: 512 }, "resumed", 900 - overhead],
      [{}, "resumed", 16384],
    ]) {
      const met = await visit(endOf(full, "client", scenario, options), server, session);
      expect([met.kind, await firstRecord(met.server, met.client)]).toEqual([kind, length]);
      session = met.session;
    }
  });

  test("a server without it still keeps to the fragment length", async () => {
    const client = { recordSizeLimit: 100, maxFragmentLength: 512 };
    const plain = await unspecialisedOf("full", "MBEDTLS_SSL_RECORD_SIZE_LIMIT=false");
    const ends = await Promise.all(handshake(full, plain, scenario, { client }));
    expect(await firstRecord(ends[1], ends[0])).toBe(512);
  });
});

test.each(["stream", "datagram"])("over a %s it holds beyond a renegotiation, with CBC too", async (transport) => {
  const options = { recordSizeLimit: 64, renegotiation: true, cid: false };
  const scenario = await scenarioFor(full, "PSK-AES128-CBC-SHA256", transport);
  const [client, server] = await Promise.all(handshake(full, full, scenario, { client: options, server: options }));
  const reading = server.read();
  await client.renegotiate();
  await client.write(new Uint8Array(transport === "stream" ? 65 : 64));
  expect(await reading).toHaveLength(64);
  if (transport === "stream") return;
  const restored = await restoreAlone(endOf(full, "server", scenario, { renegotiation: true }), await server.save());
  expect([client.maxWriteLength(), restored.maxWriteLength()]).toEqual([64, 64]);
});

describe("over datagrams", () => {
  const limited = () => connectedPair({ client: { recordSizeLimit: 100 }, server: { recordSizeLimit: 200 } });

  test("the type and the padding under a connection ID stay within it", async () => {
    const net = await limited();
    expect([net.client.maxWriteLength(), net.server.maxWriteLength()]).toEqual([199, 99]);
    await net.server.write(new Uint8Array(97));
    // The header with its ID, the nonce and the tag.
    expect(net.sent.server.at(-1).length).toBeLessThanOrEqual(19 + 8 + 16 + 100);
    expect(await net.client.read()).toHaveLength(97);
  });

  test("a saved connection keeps both limits, and needs a build with them only if it has any", async () => {
    const scenario = await scenarioFor(full, "PSK-AES128-CCM8", "datagram");
    const plain = await unspecialisedOf("full", "MBEDTLS_SSL_RECORD_SIZE_LIMIT=false");
    async function savedUnder(client: number, server: number) {
      const more = { client: { recordSizeLimit: client }, server: { recordSizeLimit: server } };
      return Promise.all((await Promise.all(handshake(full, full, scenario, more))).map((end) => end.save()));
    }
    const saved = await savedUnder(100, 200);
    const links = transportPair();
    const client = await endOf(full, "client", scenario).restore(links.client, saved[0]);
    const server = await endOf(full, "server", scenario).restore(links.server, saved[1]);
    expect([client.maxWriteLength(), server.maxWriteLength()]).toEqual([199, 99]);
    await client.write(new Uint8Array(199));
    expect(await server.read()).toHaveLength(199);

    const other = endOf(plain, "server", scenario);
    await expect(restoreAlone(other, saved[1])).rejects.toMatchObject({ code: codeOf("SSL_VERSION_MISMATCH") });
    expect((await restoreAlone(other, (await savedUnder(16384, 16384))[1])).cipher).toBe(scenario.suite.name);
  });
});

describe.each(KINDS)("a faulty peer over %s", (_name, scenario, overhead) => {
  const LIMITED = { recordSizeLimit: 1000 };
  const meet = async (role, script, more?) =>
    confront({ victim: full, peer: await scriptedPeer(), role, scenario }, script, {
      victim: LIMITED,
      peer: LIMITED,
      ...more,
    });

  /** Sets extensions in the message that has the peer's limit. */
  function naming(role: string, ...extensions: [number, Buffer][]) {
    if (role === "client" && scenario.suite.version === "1.3")
      return ({ type, send }) => (type === ENCRYPTED_EXTENSIONS ? send(joinExtensions(extensions)) : send());
    return withExtensions((all) => extensions.map(([type, data]) => all.set(type, data)));
  }

  test.each(ROLES)("cannot send a %s one byte too many", async (role) => {
    const sending = (length) => meet(role, honest, { beforeData: (inject) => inject(DATA, Buffer.alloc(length)) });
    expect((await sending(1000 - overhead)).data).toHaveLength(1000 - overhead);
    expect((await sending(1001 - overhead)).error).toMatchObject({ alert: OVERFLOW });
  });

  test.each(ROLES)("cannot give a %s a limit that is malformed or too low, and may give a high one", async (role) => {
    for (const [data, alert] of [
      [[0, 63], ILLEGAL],
      [[0, 0], ILLEGAL],
      [[], DECODE],
      [[4], DECODE],
      [[0, 4, 0], DECODE],
      [[255, 255], undefined],
    ]) {
      const { connected, error } = await meet(role, naming(role, [RECORD_SIZE_LIMIT, Buffer.from(data)]));
      expect([connected, error?.alert], `${data}`).toEqual([!alert, alert]);
    }
  });

  test("cannot answer it unasked, or beside a fragment length", async () => {
    const limit = [RECORD_SIZE_LIMIT, Buffer.of(4, 0)];
    expect((await meet("client", naming("client", limit), { victim: {} })).error).toMatchObject({ alert: UNSUPPORTED });
    const both = naming("client", limit, [MAX_FRAGMENT_LENGTH, Buffer.of(1)]);
    const { error } = await meet("client", both, { victim: { ...LIMITED, maxFragmentLength: 512 } });
    expect(error).toMatchObject({ alert: ILLEGAL });
  });
});

test("it is taken from a header, and exported where Mbed TLS has it", async () => {
  const { constants } = await imported(`${PSK} SSL_RECORD_SIZE_LIMIT`, "mbedtls_config.h");
  expect(constants.HAS_RECORD_SIZE_LIMIT).toBe(true);
  for (const [preset, isWritten] of [
    ["tls13-psk", true],
    ["psk-client", false],
  ]) {
    const exported = await exportHeader({ extends: preset, MBEDTLS_SSL_RECORD_SIZE_LIMIT: true });
    expect(exported.header.includes("#define MBEDTLS_SSL_RECORD_SIZE_LIMIT")).toBe(isWritten);
    expect(/only in TLS 1.3/.test(warningsOf(exported))).toBe(!isWritten);
  }
});
