// Builds against the real library: Debian's source under an exported header, and conda-forge's 3.6.

import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { exportHeader } from "../../generator/index.js";
import { toResolved } from "../../generator/jobs/generate.js";
import { folderWith } from "../cli/support.js";
import { condaPeer, hasMbedtls, peerWithHeader, startMbedtls } from "../peers/mbedtls.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { handshake, LOOPBACK, scenarioFor } from "../support/ends.js";
import { needPeer, stopLater } from "../support/peers.js";
import { altNames, authority, dns, issue, newKeys } from "../x509/pki.js";
import { defines, ECDSA } from "./support.js";

const KEY = Buffer.from("0a0b0c0d", "hex");
const THEIR_PSK = { psk: KEY.toString("hex"), identity: "sensor" };
const LONG_LINE = `${"x".repeat(1500)}end\n`;

const peerConfigOf = async (input) => (await toResolved(input, { peer: true })).config;
const headerFile = (words: string) => join(folderWith({ "config.h": defines(words) }), "config.h");

/** A CA, and a leaf whose certificate is longer than a fragment of 512 bytes. */
function credentials({ caKind = "P-256", hasAltNames = true } = {}) {
  const ca = issue("CA", undefined, { keys: newKeys(caKind), extensions: [authority()] });
  const names = ["localhost", ...Array.from({ length: 30 }, (_, index) => `host-${index}.test`)];
  const { cert, key } = issue("localhost", ca, { extensions: hasAltNames ? [altNames(...names.map(dns))] : [] });
  return {
    ours: { ca: ca.cert, cert, key },
    theirs: { ca: "ca.pem", cert: "cert.pem", key: "key.pem" },
    folder: folderWith({ "ca.pem": ca.cert, "cert.pem": cert, "key.pem": key }),
  };
}

/** A server of ours that answers the first data with `answer`. It gives its port, and the connections that it has had. */
async function serve(library, options: object, answer: string) {
  const connections = [];
  const server = library.node.createServer(options, (socket) => {
    connections.push(socket.connection);
    socket.on("error", () => undefined).once("data", () => socket.write(answer));
  });
  await once(server.listen(0, LOOPBACK), "listening");
  onTestFinished(() => void server.close());
  return { port: server.address().port, connections };
}

const start = (...args: Parameters<typeof startMbedtls>) => stopLater(startMbedtls(...args));

/** Has a client of Mbed TLS send a line, and waits for the whole answer. */
async function converse(client, answer: string) {
  await client.waitFor(/connected/);
  client.write("hello\n");
  await client.waitFor(/end\n/);
  expect(client.output()).toContain(answer);
}

test("a firmware with a PSK, built from an exported header, resumes with its --peer under a fragment length", async (context) => {
  const config = { extends: "psk-client", MBEDTLS_SSL_MAX_FRAGMENT_LENGTH: true, MBEDTLS_SSL_MAX_CONTENT_LEN: 1024 };
  const program = peerWithHeader(context, (await exportHeader(config, { mbedtls: "2.28" })).header);
  const answer = LONG_LINE.slice(-512);
  const options = { psk: () => KEY };
  const { port, connections } = await serve(
    await unspecialisedOf(await peerConfigOf(config), "TLSMITH_DTLS_SET_MTU=true"),
    options,
    answer,
  );
  await converse(
    start({ port, transport: "datagram", fragment: 1, resume: 1, ...THEIR_PSK }, undefined, program),
    answer,
  );
  expect(connections.map((one) => one.resumed)).toEqual([false, true]);
  expect(connections[1].maxWriteLength()).toBe(512);
});

test("so does one with certificates over TLS, where it cannot join a handshake message", async (context) => {
  const config = {
    MBEDTLS_SSL_CONF_ENDPOINT: "client",
    MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
    MBEDTLS_SSL_CONF_SINGLE_EC: "secp256r1",
    MBEDTLS_SSL_CONF_SINGLE_SIG_HASH: "sha256",
    MBEDTLS_SSL_MAX_FRAGMENT_LENGTH: true,
  };
  const program = peerWithHeader(context, (await exportHeader(config, { mbedtls: "2.28" })).header);
  const { ours, theirs, folder } = credentials();
  const peer = await peerConfigOf(config);
  const { port, connections } = await serve(await buildOf(peer), { ...ours, authMode: "required" }, LONG_LINE);
  const client = start({ port, fragment: 1, resume: 1, ...theirs }, folder, program);
  await converse(client, LONG_LINE);
  expect(connections.map((one) => one.resumed)).toEqual([false, true]);
  client.endInput();
  await client.waitFor(/longest read: 512\n/);

  const strict = await serve(await unspecialisedOf(peer, "TLSMITH_FRAGMENT_LENGTH_COMPAT=false"), ours, "");
  await start({ port: strict.port, fragment: 1, ...theirs }, folder, program).waitFor(/failed.*-0x7080/);
});

test("Mbed TLS 3.6 asks for a fragment length, and gets TLS 1.3 without an answer to it", async (context) => {
  const program = condaPeer(context);
  const words = `${ECDSA} SSL_PROTO_TLS1_3 SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED SSL_MAX_FRAGMENT_LENGTH SSL_CID_TLS1_3_PADDING_GRANULARITY=16`;
  const { ours, theirs, folder } = credentials();
  const { port } = await serve(await unspecialisedOf(await peerConfigOf(headerFile(words))), ours, LONG_LINE);
  const client = start({ port, fragment: 1, ...theirs }, folder, program);
  await converse(client, LONG_LINE);
  expect(client.output()).toMatch(/TLSv1.3/);
  client.endInput();
  await client.waitFor(/longest read: 512\n/);
});

test("records of 256 bytes go in datagrams that such a buffer holds, and their connection can be saved", async () => {
  const suite = "TLS_ECDHE_ECDSA_WITH_AES_128_CCM_8";
  const library = await unspecialisedOf({
    MBEDTLS_SSL_CONF_TRANSPORT: "datagram",
    MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: suite,
    MBEDTLS_SSL_MAX_CONTENT_LEN: 256,
    MBEDTLS_SSL_CONTEXT_SERIALIZATION: true,
  });
  const scenario = await scenarioFor(library, suite, "datagram");
  const lengths = [];
  const tap = (bytes) => [lengths.push(bytes.length) && bytes];
  const [client, server] = await Promise.all(handshake(library, library, scenario, { tap }));
  // Beside the content: a header, a nonce and a tag.
  expect(Math.max(...lengths)).toBeLessThanOrEqual(256 + 13 + 8 + 8);
  const link = { send: () => undefined, receive: () => new Promise(() => undefined) };
  const restored = await library.core.createServer(scenario.pki.server).restore(link, await server.save());
  await expect(restored.write(new Uint8Array(257))).rejects.toThrow();
  await Promise.all([client.close(), restored.write(new Uint8Array(256))]);
  await restored.close();
});

test("the peer of a server trusts what that firmware does: a leaf under an RSA CA, with a common name alone", async (context) => {
  needPeer(context, "libmbedtls-dev", hasMbedtls());
  const { ours, theirs, folder } = credentials({ caKind: "rsa", hasAltNames: false });
  const library = await unspecialisedOf(
    await peerConfigOf(headerFile(`${ECDSA.replace("CLI", "SRV")} RSA_C PKCS1_V15`)),
  );
  const [, port] = await start({ role: "server", port: 0, echo: 1, ...theirs }, folder).waitFor(/listening on (\d+)/);
  const socket = library.node.connect({ host: LOOPBACK, port: Number(port), servername: "localhost", ...ours });
  onTestFinished(() => void socket.destroy());
  socket.write("hello");
  expect(String((await once(socket, "data"))[0])).toBe("hello");
});

test("connection IDs with Mbed TLS 3.6 as the client", async (context) => {
  const program = condaPeer(context);
  const options = { psk: () => KEY, cidLength: 4 };
  const { port } = await serve(await buildOf("gateway"), options, "end\n");
  const client = start({ port, transport: "datagram", cid: "c1c2c3", ...THEIR_PSK }, undefined, program);
  await converse(client, "end\n");
  expect(client.output()).toMatch(/peer's cid: [\da-f]{8}\n/);
});

test("connection IDs with Mbed TLS 3.6 as the server", async (context) => {
  const program = condaPeer(context);
  const server = start(
    { role: "server", port: 0, transport: "datagram", cid: "c1c2c3", echo: 1, ...THEIR_PSK },
    undefined,
    program,
  );
  const [, port] = await server.waitFor(/listening on (\d+)/);
  const options = { transport: "datagram", psk: KEY, pskIdentity: "sensor", cidLength: 4, cid: KEY };
  const socket = (await buildOf("full")).node.connect({ host: LOOPBACK, port: Number(port), ...options });
  onTestFinished(() => void socket.destroy());
  socket.write("hello");
  expect(String((await once(socket, "data"))[0])).toBe("hello");
  await server.waitFor(/peer's cid: 0a0b0c0d\n/);
});
