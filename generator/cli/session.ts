// What `client` and `server` share.

import { appendFileSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Duplex } from "node:stream";
import { type Command, Option } from "commander";
import { presetPath } from "../../config-schema/resolve/presets.js";
import type { Role } from "../../config-schema/shape/shape.js";
import { Failure } from "../base/failure.js";
import type { Library } from "../jobs/selftest/library.js";
import type { Credentials } from "../jobs/target.js";
import { addCredentialFlags, CERT_WITH_KEY, type CredentialFlags } from "./endpoint.js";
import { addConfigFlags, type CommonFlags, wholeNumber } from "./flags.js";
import { note, progress, resolveAndWarn } from "./output.js";

const BUILD_CONFIG = "tlsmith.config.json";
const EXPORT_KEYS = "MBEDTLS_SSL_EXPORT_KEYS";
const VERSIONS = ["1.2", "1.3"];
const DEFAULT_MTU = 1232;
/** More than a record's header, connection ID, nonce, padding and tag take together. */
const RECORD_OVERHEAD = 100;
const CBC_RECORD_OVERHEAD = 126;
/** The smallest fragment length that a peer can ask for (RFC 6066, 4). */
const SHORTEST_FRAGMENT = 512;

/** The flag behind each option that a build may lack. */
const FLAG_NAMES: Readonly<Record<string, string>> = {
  pskIdentity: "psk-identity",
  ecjpakePassword: "ecjpake-password",
  ALPNProtocols: "alpn",
  ecdhCurve: "curves",
  minVersion: "min-version",
  maxVersion: "max-version",
  srtpProfiles: "srtp",
  recordSizeLimit: "record-size-limit",
  trustedKeys: "trusted-keys",
  publicKey: "public-key",
};

export interface SessionFlags extends CommonFlags, CredentialFlags {
  readonly dtls?: boolean;
  readonly echo?: boolean;
  readonly alpn?: string;
  readonly ciphers?: string;
  readonly curves?: string;
  readonly minVersion?: string;
  readonly maxVersion?: string;
  readonly srtp?: string;
  readonly mtu?: number;
  readonly recordSizeLimit?: number;
}

export interface Session {
  readonly library: Library;
  readonly isDatagram: boolean;
  /** For the build's `dist/node.js`. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** A socket of a build's `dist/node.js`. Which facts its connection has depends on the config. */
export interface Socket extends Duplex {
  readonly connection?: Readonly<Record<string, unknown>>;
}

export function addSessionFlags(command: Command): Command {
  return addConfigFlags(addCredentialFlags(command))
    .option("--dtls", "use DTLS, in a build that has both transports")
    .option("--echo", "send back what comes, and do not read stdin")
    .option("--alpn <list>", "application protocols, with commas between them")
    .option("--ciphers <list>", "ciphersuites, with colons between them")
    .option("--curves <list>", "key exchanges, such as X25519MLKEM768:x25519")
    .addOption(new Option("--min-version <version>", "the oldest version to use").choices(VERSIONS))
    .addOption(new Option("--max-version <version>", "the newest version to use").choices(VERSIONS))
    .option("--srtp <list>", "SRTP protection profiles, with colons between them")
    .option("--mtu <bytes>", "the largest datagram to send", wholeNumber)
    .option("--record-size-limit <bytes>", "the longest record that the peer may send", wholeNumber);
}

/** `input` may also be the folder of a build, which then runs as it is. */
async function load(input: string, role: Role, flags: SessionFlags): Promise<Library> {
  const isBuilt = !presetPath(input) && existsSync(join(input, "dist")) && existsSync(join(input, BUILD_CONFIG));
  if (isBuilt && (flags.set || flags.peer)) throw new Failure("--set and --peer need a config, not a build.", 2);
  const logsKeys = !isBuilt && process.env.SSLKEYLOGFILE;
  const set = [...(logsKeys ? [`${EXPORT_KEYS}=true`] : []), ...(flags.set ?? [])];
  const config = await resolveAndWarn(isBuilt ? join(input, BUILD_CONFIG) : input, { ...flags, set });
  if (!config.shape.roles.includes(role)) {
    throw new Failure(`${config.name} has no ${role}. ${isBuilt ? "Its config" : "It"} gives one with --peer.`, 2);
  }
  if (flags.dtls && !config.shape.transports.includes("datagram")) throw new Failure(`${config.name} has no DTLS.`, 2);
  const { loadFiles, loadLibrary } = await import("../jobs/selftest/library.js");
  if (isBuilt) return loadLibrary(config, resolve(input));
  progress(config.name, 0, 1);
  const { files } = await (await import("../jobs/builds.js")).produce({ config });
  return loadFiles(config, files);
}

export function hasOption({ optionNames }: Library, role: Role, name: string): boolean {
  const lists = role === "client" ? ["CLIENT", "CONNECT"] : ["SERVER", "ACCEPT"];
  return lists.some((list) => optionNames[`${list}_OPTION_NAMES`].includes(name));
}

function keyLogger(library: Library, role: Role): ((line: string) => void) | undefined {
  const file = process.env.SSLKEYLOGFILE;
  if (!file) return undefined;
  if (!hasOption(library, role, "keylog")) {
    note(`warning: SSLKEYLOGFILE is not written: this build lacks ${EXPORT_KEYS}.`);
    return undefined;
  }
  appendFileSync(file, "", { mode: 0o600 });
  note(`warning: the keys of each connection are written to ${file}.`);
  return (line) => appendFileSync(file, `${line.trimEnd()}\n`);
}

/** Loads the build, and turns flags into its options. A flag that it has no option for is refused. */
export async function openSession(
  input: string,
  role: Role,
  flags: SessionFlags,
  own: { readonly [Name in keyof Credentials | "servername"]?: unknown },
): Promise<Session> {
  const library = await load(input, role, flags);
  const { name, shape } = library.config;
  const asked = Object.entries({
    ...own,
    ALPNProtocols: flags.alpn?.split(","),
    ciphers: flags.ciphers,
    ecdhCurve: flags.curves,
    minVersion: flags.minVersion && `TLSv${flags.minVersion}`,
    maxVersion: flags.maxVersion && `TLSv${flags.maxVersion}`,
    srtpProfiles: flags.srtp,
    mtu: flags.mtu,
    recordSizeLimit: flags.recordSizeLimit,
  });
  const given = asked.filter(([, value]) => value !== undefined);
  for (const [option] of given) {
    if (!hasOption(library, role, option)) {
      throw new Failure(
        `--${FLAG_NAMES[option] ?? option} does not apply: the ${role} of ${name} lacks that option.`,
        2,
      );
    }
  }
  if (own.key && !own.cert && !library.config.constants.HAS_RAW_KEYS) throw new Failure(CERT_WITH_KEY, 2);
  const keylog = keyLogger(library, role);
  const transport = flags.dtls && shape.transports.length > 1 && "datagram";
  return {
    library,
    isDatagram: !!flags.dtls || !shape.transports.includes("stream"),
    options: { ...Object.fromEntries(given), ...(keylog && { keylog }), ...(transport && { transport }) },
  };
}

/** Gives false when the socket wants a pause. Over DTLS, what does not fit one datagram goes as several. */
export function send({ isDatagram, library, options }: Session, socket: Socket, data: Uint8Array): boolean {
  if (!isDatagram) return socket.write(data);
  const { maxWriteLength } = socket.connection ?? {};
  const { OUT_CONTENT_LENGTH, HAS_CBC, HAS_MAX_FRAGMENT_LENGTH } = library.config.constants;
  const fragment = Math.min(HAS_MAX_FRAGMENT_LENGTH ? SHORTEST_FRAGMENT : Infinity, Number(OUT_CONTENT_LENGTH));
  const overhead = HAS_CBC ? CBC_RECORD_OVERHEAD : RECORD_OVERHEAD;
  const estimate = Math.min(fragment, Number(options.mtu ?? DEFAULT_MTU) - overhead);
  const size = Math.max(1, typeof maxWriteLength === "function" ? maxWriteLength() : estimate);
  for (let start = 0; start < data.length; start += size) socket.write(data.subarray(start, start + size));
  return !socket.writableNeedDrain;
}

/** Prints what comes, and with `echo` sends it back. It reads no faster than both can take it. */
export function relay(session: Session, socket: Socket, echo?: boolean): void {
  socket.on("data", async (data: Uint8Array) => {
    socket.pause();
    const hasRoom = !echo || !socket.writable || send(session, socket, data);
    await Promise.all([new Promise((done) => process.stdout.write(data, done)), hasRoom || drained(socket)]);
    socket.resume();
  });
}

export function drained(socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      socket.off("drain", done).off("close", done);
      resolve();
    };
    if (socket.destroyed) resolve();
    else socket.on("drain", done).on("close", done);
  });
}
