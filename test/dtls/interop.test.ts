import { once } from "node:events";
import type { Duplex } from "node:stream";
import { describe, expect, onTestFinished, test } from "vitest";
import { presetNames, resolveConfig } from "../../config-schema/index.js";
import { otherRole } from "../../config-schema/shape/shape.js";
import { inScratchFolder } from "../../generator/base/files.js";
import { credentialFiles, nodeOptions, opensslArguments } from "../../generator/jobs/selftest/openssl.js";
import { type PeerProcess, startProcess } from "../../generator/jobs/selftest/process.js";
import { createScenario, PSK_IDENTITY } from "../../generator/jobs/selftest/scenario.js";
import { hasMbedtls, startMbedtls } from "../peers/mbedtls.js";
import { buildOf } from "../support/builds.js";
import { LOOPBACK, listen } from "../support/ends.js";
import { toHex } from "../support/hex.js";
import { background, needPeer, stopLater } from "../support/peers.js";
import { KEY, text } from "./network.js";
import { freeUdpPort, startLossyProxy } from "./proxy.js";

const FILES = { ca: "ca.pem", cert: "cert.pem", key: "key.pem" };

/** Each starts a peer in `role`. `ready` is what its server prints once it listens. */
const PEERS = {
  openssl: {
    ready: /ACCEPT/,
    start: (scenario, role, port, folder) =>
      startProcess(
        "openssl",
        [
          ...(role === "server" ? ["s_server", "-accept"] : ["s_client", "-connect"]),
          `${LOOPBACK}:${port}`,
          ...opensslArguments(scenario, role),
        ],
        folder,
      ),
  },
  "gnutls-cli": {
    ready: /listening on IPv4.*done/,
    start({ psk }, role, port, folder) {
      const common = ["--udp", "-p", `${port}`, "--priority", "NORMAL:+PSK:+AES-128-CCM-8:+SHA256"];
      const files = ["--x509cafile", FILES.ca, "--x509certfile", FILES.cert, "--x509keyfile", FILES.key];
      if (role === "server")
        return startProcess("gnutls-serv", [...common, "--echo", ...(psk ? ["--pskpasswd", "keys"] : files)], folder);
      const credentials = psk
        ? ["--pskusername", PSK_IDENTITY, "--pskkey", toHex(psk)]
        : [...files, "--verify-hostname", "localhost"];
      return startProcess("gnutls-cli", [...common, ...credentials, LOOPBACK], folder);
    },
  },
  mbedtls: {
    ready: /listening on/,
    start: ({ psk, suite }, role, port, folder) =>
      startMbedtls(
        {
          role,
          port,
          transport: "datagram",
          suite: suite.name,
          ...(psk ? { psk: toHex(psk), identity: PSK_IDENTITY } : FILES),
        },
        folder,
      ),
  },
};

const CASES = [
  { name: "a pre-shared key", needs: ["HAS_PSK"], keyExchange: "PSK" },
  { name: "a pre-shared key, through a lossy proxy", needs: ["HAS_PSK"], keyExchange: "PSK", isLossy: true },
  {
    name: "certificates and short fragments",
    needs: ["HAS_OWN_CERTIFICATE", "HAS_MAX_FRAGMENT_LENGTH"],
    keyExchange: "ECDHE_ECDSA",
    options: { mtu: 400, maxFragmentLength: 1024 },
  },
  {
    name: "certificates, through a lossy proxy",
    needs: ["HAS_OWN_CERTIFICATE"],
    keyExchange: "ECDHE_ECDSA",
    isLossy: true,
  },
  { name: "CBC, through a lossy proxy", needs: ["HAS_CBC"], keyExchange: "PSK", cipher: "AES_128_CBC", isLossy: true },
];

/** Drops the first key exchange. */
function startProxy(serverPort) {
  let exchanges = 0;
  return startLossyProxy(serverPort, (bytes, from) => from === "client" && bytes[13] !== 1 && !exchanges++);
}

async function meet(library, role, peerName, { isLossy, options }, scenario, folder) {
  const { ready, start } = PEERS[peerName];
  const ours = nodeOptions(library, role, scenario, options);
  const route = (port) => (isLossy ? startProxy(port) : port);
  let peer: PeerProcess;
  let socket: Duplex;
  if (role === "client") {
    const port = await freeUdpPort();
    peer = stopLater(start(scenario, "server", port, folder));
    await peer.waitFor(ready);
    socket = library.node.connect({ ...ours, host: LOOPBACK, port: await route(port) });
    onTestFinished(() => void socket.destroy());
    await once(socket, "secureConnect");
  } else {
    const server = library.node.createServer(ours);
    peer = stopLater(start(scenario, "client", await route(await listen(server)), folder));
    [socket] = await Promise.race([once(server, "secureConnection"), peer.waitFor(/\0never/)]);
  }
  const echoes = peerName === "gnutls-cli" && role === "client";
  // Data that overtakes the end of the handshake may be dropped.
  const repeat = setInterval(() => socket.write("ping\n"), 100);
  onTestFinished(() => clearInterval(repeat));
  if (!echoes) {
    await peer.waitFor(/ping/);
    peer.write("pong\n");
  }
  expect(text((await once(socket, "data"))[0])).toBe(echoes ? "ping\n" : "pong\n");
}

const configs = await Promise.all(presetNames().map((name) => resolveConfig(name)));
// These peers have neither DTLS 1.3 nor, as they are packaged, EC J-PAKE.
const spoken = configs.filter(({ constants: has }) => has.HAS_DTLS && has.HAS_TLS12 && (has.HAS_PSK || has.HAS_X509));

describe.each(spoken)("$name", (config) => {
  for (const row of CASES.filter(({ needs }) => needs.every((name) => config.constants[name]))) {
    const suite = config.shape.suites.find(
      ({ keyExchange, name }) => keyExchange === row.keyExchange && name.includes(row.cipher ?? "AES_128"),
    );
    for (const role of config.shape.roles) {
      test.for(Object.keys(PEERS))(`${role} with ${row.name}: %s`, async (peerName, context) => {
        needPeer(context, peerName, peerName === "mbedtls" ? hasMbedtls() : undefined);
        const scenario = await createScenario(config, "datagram", suite);
        const files = credentialFiles(scenario, otherRole(role)).set(
          "keys",
          `${PSK_IDENTITY}:${toHex(scenario.psk)}\n`,
        );
        const library = await buildOf(config.name);
        await inScratchFolder(files, (folder) => meet(library, role, peerName, row, scenario, folder));
      });
    }
  }
});

test("psk-client fetches a resource from libcoap", async (context) => {
  needPeer(context, "coap-server-openssl");
  const { node } = await buildOf("psk-client");
  const port = await freeUdpPort();
  background("coap-server-openssl", ["-A", LOOPBACK, "-p", `${port - 1}`, "-k", "secret"]);
  const socket = node.connect({ host: LOOPBACK, port, psk: Buffer.from("secret"), pskIdentity: "device" });
  onTestFinished(() => void socket.destroy());
  socket.write(Buffer.of(0x40, 1, 0, 1));
  expect(text((await once(socket, "data"))[0])).toContain("libcoap");
});

test("libcoap fetches a resource from gateway", async (context) => {
  needPeer(context, "coap-client-openssl");
  const server = (await buildOf("gateway")).node.createServer({ psk: () => KEY });
  server.on("secureConnection", (socket) =>
    socket.on("data", (request) => {
      // An acknowledgement with 2.05 Content, under the request's message ID and token.
      const tokenLength = request[0] & 15;
      socket.write(
        Buffer.of(0x60 | tokenLength, 0x45, ...request.subarray(2, 4 + tokenLength), 0xff, ...Buffer.from("21.5 C")),
      );
    }),
  );
  const url = `coaps://${LOOPBACK}:${await listen(server)}/`;
  await background("coap-client-openssl", ["-u", "device", "-k", text(KEY), url]).waitFor(/21\.5 C/);
});
