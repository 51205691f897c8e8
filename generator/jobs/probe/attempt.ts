import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { on } from "node:events";
import { connect } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import { ERROR_CODES } from "../../../config-schema/tables/error-codes.js";
import type { Transport } from "../../../templates/stack/base/transport.js";
import type { Connection } from "../../../templates/stack/endpoint/api.js";
import { Failure } from "../../base/failure.js";
import type { Files } from "../../base/files.js";
import { hasCode } from "../diagnosis.js";
import { loadFiles, supported } from "../selftest/library.js";
import type { Address, Credentials } from "../target.js";

/** How long a TLS 1.3 server gets to object after our Finished. */
const GRACE = 1000;

export interface Target extends Address {
  readonly servername: string;
  readonly isDatagram: boolean;
  /** Whether nothing but X25519MLKEM768 will do. */
  readonly needsHybrid?: boolean;
  /** The server must agree on one of these. */
  readonly srtpProfiles?: string;
  readonly credentials: Credentials;
  /** Milliseconds for one handshake. */
  readonly timeout: number;
}

/** Unlike a build's own sockets, this one gives up as soon as the port is closed. It lives until `signal` aborts. */
async function openTransport({ host, port, isDatagram }: Target, signal: AbortSignal): Promise<Transport> {
  if (!isDatagram) {
    const stream = connect({ host, port, signal, noDelay: true }).on("error", () => undefined);
    const chunks = stream.iterator();
    return { send: (bytes) => void stream.write(bytes), receive: async () => (await chunks.next()).value };
  }
  const { address, family } = await lookup(host);
  const socket = createSocket({ type: family === 6 ? "udp6" : "udp4", signal }).on("error", () => undefined);
  const datagrams = on(socket, "message");
  await new Promise<void>((resolve, reject) =>
    socket.connect(port, address, (error?: Error) => (error ? reject(error) : resolve())),
  );
  return { send: (bytes) => socket.send(bytes), receive: async () => (await datagrams.next()).value?.[0] };
}

/** A client of version 1.3 is done before the server has judged it. Only an alert tells that it was refused. */
async function awaitVerdict(connection: Connection, { isDatagram }: Target, handshakeTime: number): Promise<void> {
  const answer = connection.read();
  const listen = (milliseconds: number): Promise<unknown> =>
    Promise.race([answer, delay(milliseconds, undefined, { ref: false })]);
  try {
    if (!isDatagram) {
      // A server that refuses may reset the socket too, and a write that meets the reset loses the alert.
      await listen(Math.min(2 * handshakeTime, GRACE));
      await connection.end();
    }
    await listen(GRACE);
  } catch (error) {
    if (hasCode(error, "SSL_FATAL_ALERT_MESSAGE")) throw error;
  }
}

/** Shakes hands through the `dist/` among `files`, with `more` options, and closes. Gives the suite that the server chose. */
export async function attempt(target: Target, config: ResolvedConfig, files: Files, more?: object): Promise<string> {
  const library = await loadFiles(config, files);
  const { credentials, srtpProfiles } = target;
  const client = library.core.createClient(supported(library, "CLIENT", { ...credentials, srtpProfiles, ...more }));
  const [deadline, end] = [new AbortController(), new AbortController()];
  const timer = setTimeout(() => deadline.abort(), target.timeout);
  try {
    const options = supported(library, "CONNECT", { servername: target.servername, signal: deadline.signal });
    const start = performance.now();
    const connection = await client.connect(await openTransport(target, end.signal), options);
    clearTimeout(timer);
    if (config.shape.versions.includes("1.3")) await awaitVerdict(connection, target, performance.now() - start);
    await connection.close();
    // The socket stays until close_notify has left.
    await delay(0);
    if (srtpProfiles && !connection.srtpProfile) throw new Failure(`The server takes none of ${srtpProfiles}.`, 1);
    return connection.cipher ?? config.shape.suites[0].name;
  } catch (error) {
    if (!deadline.signal.aborted) throw error;
    throw Object.assign(new Error(`no handshake in ${target.timeout} ms`), { code: ERROR_CODES.SSL_TIMEOUT.code });
  } finally {
    clearTimeout(timer);
    end.abort();
  }
}
