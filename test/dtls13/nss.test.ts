import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { credentialFiles, nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { isInstalled } from "../../generator/jobs/selftest/process.js";
import { PSK_IDENTITY } from "../../generator/jobs/selftest/scenario.js";
import { freeUdpPort, startLossyProxy } from "../dtls/proxy.js";
import { buildOf } from "../support/builds.js";
import { LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { temporaryFolder } from "../support/folders.js";
import { background, needPeer } from "../support/peers.js";
import { pki } from "./support.js";

/** Debian's library has a draft of DTLS 1.3, so its tools run on that of conda-forge. */
const LIBRARIES = `${process.env.XDG_CACHE_HOME ?? `${process.env.HOME}/.cache`}/tlsmith/nss/lib`;

/** A database of NSS with the CA, and a certificate under the name "own". Its server needs one even with a key. */
function createDatabase(scenario, role: string) {
  const folder = temporaryFolder(credentialFiles({ ...scenario, pki: scenario.pki ?? pki }, role));
  const run = (command: string) => execFileSync(command.split(" ")[0], command.split(" ").slice(1), { cwd: folder });
  run("certutil -N -d . --empty-password");
  run("certutil -A -d . -n ca -t CT,, -i ca.pem");
  run("openssl pkcs12 -export -in cert.pem -inkey key.pem -name own -passout pass:x -out own.p12");
  run("pk12util -i own.p12 -d . -W x");
  return folder;
}

function startNss(scenario, role: string, port: number) {
  const key = scenario.psk ? ["-z", `0x${Buffer.from(scenario.psk).toString("hex")}:${PSK_IDENTITY}`] : [];
  const address = ["-h", LOOPBACK, "-p", `${port}`, "-a", "localhost"];
  const args = ["-P", role, "-V", "tls1.3:tls1.3", "-d", ".", "-v", ...address, ...key, "-n", "own"];
  return background("env", [`LD_LIBRARY_PATH=${LIBRARIES}`, "tstclnt", ...args], createDatabase(scenario, role));
}

/** Loses the second and the fourth datagram of each side. */
function losses() {
  const counts = { client: 0, server: 0 };
  return (_bytes, from) => [2, 4].includes(++counts[from]);
}

const CASES = [
  { name: "dtls13-psk", build: "dtls13-psk", roles: ["client"], usesPsk: true },
  { name: "a pre-shared key", roles: ["server"], usesPsk: true },
  { name: "certificates and AES-256", suite: "TLS_AES_256_GCM_SHA384", options: { mtu: 300 } },
  { name: "ChaCha20 and the hybrid", suite: "TLS_CHACHA20_POLY1305_SHA256", options: { ecdhCurve: "X25519MLKEM768" } },
  { name: "no cookies", roles: ["server"], options: { cookies: false, ecdhCurve: "secp384r1" } },
];

describe.each(["directly", "through a lossy proxy"])("%s", (way) => {
  const cases = CASES.flatMap(({ roles = ["client", "server"], ...rest }) => roles.map((role) => ({ ...rest, role })));
  test.for(cases)("$name, as a $role", async ({ build = "full", role, suite, usesPsk = false, options }, context) => {
    needPeer(context, "NSS", isInstalled("tstclnt") && existsSync(LIBRARIES));
    const library = await buildOf(build);
    const scenario = await scenarioFor(library, suite ?? "TLS_AES_128_GCM_SHA256", "datagram", usesPsk);
    const ours = nodeOptions(library, role, scenario, {
      ...(build === "full" && { handshakeTimeoutMin: 200 }),
      ...options,
    });
    // The tool looks at its timers only when a datagram comes, so the proxy makes noise.
    const route = (port) =>
      way === "directly" ? port : startLossyProxy(port, losses(), { isNoisy: role === "server" });
    const server = role === "server" && library.node.createServer(ours);
    const port = server ? await route(await listen(server)) : await freeUdpPort();
    const peer = startNss(scenario, server ? "client" : "server", port);
    if (!server) await peer.waitFor(/connecting to/);
    const socket = server
      ? (await Promise.race([once(server, "secureConnection"), peer.waitFor(/\0never/)]))[0]
      : library.node.connect({ ...ours, host: LOOPBACK, port: await route(port) });
    onTestFinished(() => void socket.destroy());
    if (!server) await once(socket, "secureConnect");

    const repeat = setInterval(() => {
      socket.write("from tlsmith\n");
      peer.write("from NSS\n");
    }, 50);
    onTestFinished(() => clearInterval(repeat));
    const [[answer]] = await Promise.all([once(socket, "data"), peer.waitFor(/from tlsmith/)]);
    expect([socket.getProtocol(), String(answer).slice(0, 9)]).toEqual(["DTLSv1.3", "from NSS\n"]);
  });
});
