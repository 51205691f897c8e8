import { once } from "node:events";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { credentialFiles, nodeOptions, opensslArguments } from "../../generator/jobs/selftest/openssl.js";
import { startProcess, withDeadline } from "../../generator/jobs/selftest/process.js";
import { freeUdpPort, startLossyProxy } from "../dtls/proxy.js";
import { condaPeer, hasMbedtls, startMbedtls } from "../peers/mbedtls.js";
import { buildOf } from "../support/builds.js";
import { freePort, LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { temporaryFolder } from "../support/folders.js";
import { needPeer } from "../support/peers.js";
import { ROLES, TRANSPORTS } from "./support.js";

const FILES = { ca: "ca.pem", cert: "cert.pem", key: "key.pem" };
const mbedtls = (programOf, more?) => ({
  ready: /listening on/,
  command: () => "R\n",
  start: (context, { transport }, role, port, folder) =>
    startMbedtls(
      { role, port, transport, renegotiation: 1, timeout: 200, ...FILES, ...more },
      folder,
      programOf(context),
    ),
});

/** `command` is the input with which each starts a renegotiation. */
const PEERS = {
  OpenSSL: {
    ready: /ACCEPT/,
    // After a datagram that it drops, it waits for the next before it looks at its input.
    doubles: false,
    // Its DTLS server goes wrong unless the hello repeats the cookie of the first handshake, which Mbed TLS refuses.
    lacks: (transport, role) => transport === "datagram" && role === "client",
    command: (role) => (role === "server" ? "r\n" : "R\n"),
    start(context, scenario, role, port, folder) {
      needPeer(context, "openssl");
      const args = role === "server" ? ["s_server", "-client_renegotiation", "-accept"] : ["s_client", "-connect"];
      return startProcess("openssl", [...args, `${LOOPBACK}:${port}`, ...opensslArguments(scenario, role)], folder);
    },
  },
  "Mbed TLS 2.28": mbedtls((context) => needPeer(context, "mbedtls", hasMbedtls())),
  "Mbed TLS 3.6, with connection IDs": {
    ...mbedtls(condaPeer, { cid: "a1b2c3" }),
    lacks: (transport) => transport === "stream",
  },
};

/** Our socket and its peer, once they have shaken hands. Datagrams pass a proxy, which is lossy from then on. */
async function meet(
  context,
  { ready, start, doubles },
  transport: string,
  role: string,
  options = { renegotiation: true },
) {
  const full = await buildOf("full");
  const scenario = await scenarioFor(full, "ECDHE-ECDSA-AES128-GCM-SHA256", transport);
  const folder = temporaryFolder(credentialFiles(scenario, otherRole(role)));
  const ours = nodeOptions(full, role, scenario, { ...options, handshakeTimeoutMin: 200 });
  const network = { drops: () => false };
  const route = (port) =>
    transport === "stream" ? port : startLossyProxy(port, (...datagram) => network.drops(...datagram), { doubles });
  const server = role === "server" && full.node.createServer(ours);
  const port = server ? await route(await listen(server)) : await (transport === "stream" ? freePort() : freeUdpPort());
  const peer = start(context, scenario, otherRole(role), port, folder);
  onTestFinished(peer.stop);
  if (!server) await peer.waitFor(ready);
  const socket = server
    ? (await once(server, "secureConnection"))[0]
    : full.node.connect({ ...ours, host: LOOPBACK, port: await route(port) });
  onTestFinished(() => void socket.destroy());
  if (!server) await once(socket, "secureConnect");
  return { socket: socket.resume(), peer, network };
}

/** Asks until the answer is here, since OpenSSL may be waiting for a datagram when its input comes. */
async function converse(socket, peer, word: string) {
  const repeat = setInterval(() => socket.write(`${word}?\n`), 50);
  try {
    await peer.waitFor(new RegExp(`${word}\\?`));
    peer.write(`${word}!\n`);
    const [answer] = await withDeadline(once(socket, "data"), () => `no answer from:\n${peer.output()}`);
    expect(String(answer)).toBe(`${word}!\n`);
  } finally {
    clearInterval(repeat);
  }
}

for (const [name, kind] of Object.entries(PEERS)) {
  const cases = TRANSPORTS.flatMap((transport) => ROLES.map((role) => [transport, role]));
  describe.each(cases.filter((one) => !kind.lacks?.(...one)))(`${name}: over a %s, as a %s`, (transport, role) => {
    test.for(["we start", "it starts"])("%s", async (who, context) => {
      const { socket, peer, network } = await meet(context, kind, transport, role);
      const keyOf = async () => Buffer.from(await socket.connection.exportKeyingMaterial(16, "test")).toString("hex");
      const before = await keyOf();
      await converse(socket, peer, "before");
      // The client's second datagram is lost: that is in the middle of the renegotiation.
      let count = 0;
      network.drops = (_bytes, from) => from === "client" && ++count === 2;
      if (who === "we start") await socket.connection.renegotiate();
      else peer.write(kind.command(otherRole(role)));
      await vi.waitFor(async () => expect(await keyOf()).not.toBe(before), 20_000);
      await converse(socket, peer, "after");
    });
  });
}

test("GnuTLS renegotiates with our server", async (context) => {
  needPeer(context, "gnutls-cli");
  const files = ["--x509cafile", FILES.ca, "--x509certfile", FILES.cert, "--x509keyfile", FILES.key];
  const start = (_context, _scenario, _role, port, folder) =>
    startProcess(
      "gnutls-cli",
      ["--rehandshake", "-p", `${port}`, ...files, "--verify-hostname", "localhost", LOOPBACK],
      folder,
    );
  const { socket, peer } = await meet(context, { start }, "stream", "server");
  await peer.waitFor(/ReHandshake was completed/);
  await converse(socket, peer, "after");
});

test("with the option off, the failure that follows our refusal says so", async (context) => {
  const { socket, peer } = await meet(context, PEERS.OpenSSL, "stream", "server", {});
  peer.write("R\n");
  expect((await once(socket, "error"))[0].message).toContain("after we declined its request to renegotiate");
});
