import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import { otherRole, type Role } from "../../../config-schema/shape/shape.js";
import type { Connection } from "../../../templates/stack/endpoint/api.js";
import { inScratchFolder } from "../../base/files.js";
import { type Library, supported } from "./library.js";
import { rawKeyOf, toPem } from "./pki.js";
import { isInstalled, type PeerProcess, startProcess, withDeadline } from "./process.js";
import { optionsFor, PSK_IDENTITY, type Scenario } from "./scenario.js";

const LOOPBACK = "127.0.0.1";
/** Two keys of 16 bytes, and two salts of 14. */
const PRINT_SRTP_KEYS = ["-keymatexport", "EXTRACTOR-dtls_srtp", "-keymatexportlen", "60"];

export interface OpensslExtras {
  /** More options for our end. */
  readonly options?: object;
  /** More arguments for OpenSSL. */
  readonly args?: readonly string[];
  /** Runs once data has passed both ways. OpenSSL runs in `folder`. */
  meanwhile?(socket: Duplex, peer: PeerProcess, folder: string): Promise<void>;
  /** Connects a second time, with the session of the first. */
  readonly resumes?: boolean;
}

/** Few systems have an OpenSSL that can pin raw keys or has ML-KEM, so TLSMITH_OPENSSL may name another program for those. */
export function opensslFor({ trustedKeys, group }: Scenario): string {
  return ((trustedKeys || group) && process.env.TLSMITH_OPENSSL) || "openssl";
}

/** Why OpenSSL cannot be the peer of a scenario; undefined when it can. */
export function missingOpenssl(scenario: Scenario): string | undefined {
  const program = opensslFor(scenario);
  if (!isInstalled(program)) return `${program} is not installed`;
  if (scenario.group && !spawnSync(program, ["list", "-tls-groups"]).output.join().includes(scenario.group)) {
    return `${program} lacks ${scenario.group}: name OpenSSL 4 in TLSMITH_OPENSSL`;
  }
  if (!scenario.trustedKeys) return undefined;
  const { output } = spawnSync(program, ["s_client", "-help"], { encoding: "utf8" });
  if (output.join().includes("-expected-rpks")) return undefined;
  return `${program} cannot pin raw keys: name OpenSSL 4 in TLSMITH_OPENSSL`;
}

/** The PEM files of one end: ca.pem, cert.pem and key.pem, and for raw keys public.pem and trusted.pem. */
export function credentialFiles({ pki, trustedKeys }: Scenario, role: Role): Map<string, string> {
  if (!pki) return new Map();
  const rawKeys = trustedKeys && [
    ["public.pem", toPem("PUBLIC KEY", rawKeyOf(pki[role]))] as const,
    ["trusted.pem", trustedKeys.map((key) => toPem("PUBLIC KEY", key)).join("")] as const,
  ];
  return new Map([
    ...(rawKeys ?? []),
    ["ca.pem", toPem("CERTIFICATE", pki.ca)],
    ["cert.pem", toPem("CERTIFICATE", pki[role].cert)],
    ["key.pem", toPem("PRIVATE KEY", pki[role].key)],
  ]);
}

function featureArguments({ group, srtpProfile }: Scenario): string[] {
  return [...(group ? ["-groups", group] : []), ...(srtpProfile ? ["-use_srtp", srtpProfile, ...PRINT_SRTP_KEYS] : [])];
}

/** OpenSSL prints the keys once for each handshake. */
async function compareSrtpKeys(socket: Duplex & { connection?: Connection }, peer: PeerProcess): Promise<void> {
  assert.ok(socket.connection);
  const { clientKey, serverKey, clientSalt, serverSalt } = await socket.connection.exportSrtpKeys();
  const printed = [...peer.output().matchAll(/Keying material: (\w+)/g)].at(-1)?.[1];
  const own = Buffer.concat([clientKey, serverKey, clientSalt, serverSalt]).toString("hex");
  assert.equal(own, printed?.toLowerCase(), "the SRTP keys differ");
}

export function opensslArguments({ transport, suite, psk, trustedKeys, isMutual }: Scenario, role: Role): string[] {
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
  const rawKeys = ["-enable_server_rpk", ...(isMutual ? ["-enable_client_rpk"] : []), "-expected-rpks", "trusted.pem"];
  return [
    ...protocol,
    ...own,
    ...check,
    ...(trustedKeys ? rawKeys : ["-CAfile", "ca.pem"]),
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

/** Sends a line each way, then closes and sees that OpenSSL has noticed. `round` counts from 1. */
async function converse(socket: Duplex, peer: PeerProcess, round: number, meanwhile: () => unknown): Promise<void> {
  socket.write(`hello ${round} from tlsmith\n`);
  await peer.waitFor(new RegExp(`hello ${round} from tlsmith`));
  peer.write("hello from openssl\n");
  const [answer] = await once(socket, "data");
  assert.equal(String(answer), "hello from openssl\n");
  await meanwhile();
  socket.end();
  await peer.waitFor(new RegExp(`hello ${round} from tlsmith.*^(DONE|closed)$`, "ms"));
}

/** Connects a build's `dist/node.js`, in `role`, with the OpenSSL command line on loopback. Gives what that printed. */
export function talkToOpenssl(
  library: Library,
  role: Role,
  scenario: Scenario,
  extras: OpensslExtras = {},
): Promise<string> {
  const peerRole = otherRole(role);
  const options = nodeOptions(library, role, scenario, extras.options);
  return inScratchFolder(credentialFiles(scenario, peerRole), async (folder) => {
    const cleanUps: (() => void)[] = [];
    let peer: PeerProcess | undefined;
    function start(...args: string[]): PeerProcess {
      peer = startProcess(
        opensslFor(scenario),
        [...args, ...opensslArguments(scenario, peerRole), ...featureArguments(scenario), ...(extras.args ?? [])],
        folder,
      );
      cleanUps.push(peer.stop);
      return peer;
    }

    /** Starts the server, and gives the way to make a connection to it. */
    async function serve(): Promise<(round: number) => Promise<readonly [Duplex, PeerProcess]>> {
      if (role === "client") {
        const openssl = start("s_server", "-accept", `${LOOPBACK}:0`);
        const [, port] = await openssl.waitFor(/ACCEPT .*:(\d+)/);
        let session: Uint8Array | undefined;
        return async () => {
          const socket = library.node.connect({ ...options, host: LOOPBACK, port: Number(port), session });
          socket.on("session", (granted) => {
            session = granted;
          });
          return [socket, openssl];
        };
      }
      const server = library.node.createServer(options).listen(0, LOOPBACK);
      cleanUps.push(() => server.close());
      server.on("tlsClientError", (error) => server.listenerCount("error") && server.emit("error", error));
      await once(server, "listening");
      return async (round) => {
        const openssl = start(
          "s_client",
          "-connect",
          `${LOOPBACK}:${server.address().port}`,
          round > 1 ? "-sess_in" : "-sess_out",
          "session.pem",
        );
        const [socket] = await once(server, "secureConnection");
        return [socket, openssl];
      };
    }

    async function run(): Promise<string> {
      const connect = await serve();
      for (let round = 1; ; round++) {
        const [socket, openssl] = await connect(round);
        cleanUps.push(() => socket.destroy());
        const failure = new Promise((_resolve, reject) => socket.on("error", reject));
        await Promise.race([
          converse(socket, openssl, round, () => extras.meanwhile?.(socket, openssl, folder)),
          failure,
        ]);
        if (scenario.srtpProfile) await compareSrtpKeys(socket, openssl);
        if (round > 1 || !extras.resumes) return openssl.output();
      }
    }

    try {
      return await withDeadline(run(), () => `OpenSSL ended with:\n${peer?.output().slice(-600)}`);
    } finally {
      for (const cleanUp of cleanUps.reverse()) cleanUp();
    }
  });
}
