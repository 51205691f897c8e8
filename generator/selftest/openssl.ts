import assert from "node:assert/strict";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import type { Role } from "../../config-schema/shape.js";
import { inScratchFolder } from "../files.js";
import { type Library, supported } from "./library.js";
import { toPem } from "./pki.js";
import { type PeerProcess, startProcess, withDeadline } from "./process.js";
import { optionsFor, PSK_IDENTITY, type Scenario } from "./scenario.js";

const LOOPBACK = "127.0.0.1";

export interface OpensslExtras {
  /** More options for our end. */
  readonly options?: object;
  /** More arguments for OpenSSL. */
  readonly args?: readonly string[];
}

/** The PEM files of one end: ca.pem, cert.pem and key.pem. */
export function credentialFiles({ pki }: Scenario, role: Role): Map<string, string> {
  if (!pki) return new Map();
  return new Map([
    ["ca.pem", toPem("CERTIFICATE", pki.ca)],
    ["cert.pem", toPem("CERTIFICATE", pki[role].cert)],
    ["key.pem", toPem("PRIVATE KEY", pki[role].key)],
  ]);
}

export function opensslArguments({ transport, suite, psk, isMutual }: Scenario, role: Role): string[] {
  const protocol =
    suite.version === "1.3"
      ? ["-tls1_3", "-ciphersuites", suite.name, "-cipher", "DEFAULT:@SECLEVEL=0", "-allow_no_dhe_kex"]
      : [transport === "stream" ? "-tls1_2" : "-dtls1_2", "-cipher", `${suite.opensslName}:@SECLEVEL=0`];
  if (psk)
    return [
      ...protocol,
      "-psk",
      Buffer.from(psk).toString("hex"),
      "-psk_identity",
      PSK_IDENTITY,
      ...(role === "server" ? ["-nocert"] : []),
    ];
  const own = role === "server" || isMutual ? ["-cert", "cert.pem", "-key", "key.pem"] : [];
  const check = role === "server" && isMutual ? ["-Verify", "2"] : [];
  return [
    ...protocol,
    ...own,
    ...check,
    "-CAfile",
    "ca.pem",
    "-verify_return_error",
    ...(role === "server" ? [] : ["-verify", "2"]),
  ];
}

/** Our end of a scenario, as options of the Node entry. */
export function nodeOptions(library: Library, role: Role, scenario: Scenario, more?: object): object {
  const all = optionsFor(role, scenario);
  const lists = role === "client" ? (["CLIENT", "CONNECT"] as const) : (["SERVER", "ACCEPT"] as const);
  return { ...supported(library, lists[0], all), ...supported(library, lists[1], all), ...more };
}

/** Sends a line each way, then closes and sees that OpenSSL has noticed. */
async function converse(socket: Duplex, peer: PeerProcess): Promise<void> {
  socket.write("hello from tlsmith\n");
  await peer.waitFor(/hello from tlsmith/);
  peer.write("hello from openssl\n");
  const [answer] = await once(socket, "data");
  assert.equal(String(answer), "hello from openssl\n");
  socket.end();
  await peer.waitFor(/^(DONE|closed)$/m);
}

/** Connects a build's `dist/node.js`, in `role`, with the OpenSSL command line on loopback. Gives what that printed. */
export function talkToOpenssl(
  library: Library,
  role: Role,
  scenario: Scenario,
  extras: OpensslExtras = {},
): Promise<string> {
  const peerRole = role === "client" ? "server" : "client";
  const options = nodeOptions(library, role, scenario, extras.options);
  return inScratchFolder(credentialFiles(scenario, peerRole), async (folder) => {
    const cleanUps: (() => void)[] = [];
    let peer: PeerProcess | undefined;
    function start(...args: string[]): PeerProcess {
      peer = startProcess(
        "openssl",
        [...args, ...opensslArguments(scenario, peerRole), ...(extras.args ?? [])],
        folder,
      );
      cleanUps.push(peer.stop);
      return peer;
    }

    async function run(): Promise<string> {
      let socket: Duplex;
      let openssl: PeerProcess;
      if (role === "client") {
        openssl = start("s_server", "-accept", `${LOOPBACK}:0`);
        const [, port] = await openssl.waitFor(/ACCEPT .*:(\d+)/);
        socket = library.node.connect({ ...options, host: LOOPBACK, port: Number(port) });
      } else {
        const server = library.node.createServer(options).listen(0, LOOPBACK);
        cleanUps.push(() => server.close());
        server.on("tlsClientError", (error) => server.listenerCount("error") && server.emit("error", error));
        await once(server, "listening");
        openssl = start("s_client", "-connect", `${LOOPBACK}:${server.address().port}`);
        [socket] = await once(server, "secureConnection");
      }
      cleanUps.push(() => socket.destroy());
      await Promise.race([converse(socket, openssl), new Promise((_resolve, reject) => socket.on("error", reject))]);
      return openssl.output();
    }

    try {
      return await withDeadline(run(), () => `OpenSSL ended with:\n${peer?.output().slice(-600)}`);
    } finally {
      for (const cleanUp of cleanUps.reverse()) cleanUp();
    }
  });
}
