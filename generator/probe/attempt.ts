import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { ERROR_CODES } from "../../config-schema/error-codes.js";
import type { ResolvedConfig } from "../../config-schema/resolve.js";
import { hasCode } from "../cli/diagnosis.js";
import type { Address, Credentials } from "../cli/endpoint.js";
import type { Socket } from "../cli/session.js";
import { type Files, inScratchFolder } from "../files.js";
import { loadLibrary, supported } from "../selftest/library.js";

/** How long a TLS 1.3 server gets to object after our Finished. */
const GRACE = 1000;

export interface Target extends Address {
  readonly servername: string;
  readonly isDatagram: boolean;
  readonly credentials: Credentials;
  /** Milliseconds for one handshake. */
  readonly timeout: number;
}

/** Shakes hands through the `dist/` among `files`, and closes. Gives the suite that the server chose. */
export async function attempt(target: Target, config: ResolvedConfig, files: Files): Promise<string> {
  const library = await inScratchFolder(files, (folder) => loadLibrary(config, folder));
  const { host, port, servername, credentials } = target;
  const options = { ...supported(library, "CLIENT", credentials), ...supported(library, "CONNECT", { servername }) };
  const socket: Socket = library.node.connect({ ...options, host, port });
  const timeout = Object.assign(new Error(`no handshake in ${target.timeout} ms`), ERROR_CODES.SSL_TIMEOUT);
  const timer = setTimeout(() => socket.destroy(timeout), target.timeout);
  try {
    await once(socket, "secureConnect");
    clearTimeout(timer);
    const suite = String(socket.connection?.cipher ?? config.shape.suites[0].name);
    // In TLS 1.3 the client is done before the server has judged it. Only an alert tells that it was refused.
    const closed = once(socket.resume().end(), "close").catch((error) => {
      if (hasCode(error, "SSL_FATAL_ALERT_MESSAGE")) throw error;
    });
    await Promise.race([closed, delay(GRACE, undefined, { ref: false })]);
    return suite;
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}
