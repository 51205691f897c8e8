import { once } from "node:events";
import type { Command } from "commander";
import { Failure } from "../base/failure.js";
import { explainFailure, hasCode } from "../jobs/diagnosis.js";
import { type Address, formatAddress } from "../jobs/target.js";
import { parseRemoteAddress, readCredentials } from "./endpoint.js";
import { addCommand, wholeNumber } from "./flags.js";
import { note } from "./output.js";
import {
  addSessionFlags,
  drained,
  openSession,
  relay,
  type Session,
  type SessionFlags,
  type Socket,
  send,
} from "./session.js";
import { summarise } from "./summary.js";

interface ClientFlags extends SessionFlags {
  readonly servername?: string;
  readonly wait: number;
}

/** Sends stdin. Many servers stop answering at close_notify, so that waits until they have been quiet for a while. */
async function sendInput(session: Session, socket: Socket, quiet: number): Promise<void> {
  for await (const data of process.stdin) if (socket.writable && !send(session, socket, data)) await drained(socket);
  if (socket.destroyed) return;
  const timer = setTimeout(() => {
    if (socket.isPaused() || socket.writableLength) timer.refresh();
    else if (socket.writableEnded) socket.destroy();
    else socket.end(() => timer.refresh());
  }, quiet);
  socket.on("data", () => timer.refresh()).once("close", () => clearTimeout(timer));
}

async function converse(session: Session, address: Address, flags: ClientFlags): Promise<void> {
  // As node:tls does, its stand-in asks for a name only when it is given one.
  const name = session.library.config.constants.HAS_NODE_COMPAT && { servername: address.host };
  const socket: Socket = session.library.node.connect({ ...name, ...session.options, ...address });
  await once(socket, "secureConnect");
  note(`connected to ${formatAddress(address)}\n${summarise(session, socket)}`);
  relay(session, socket, flags.echo);
  if (!flags.echo) sendInput(session, socket, flags.wait).catch((error) => socket.destroy(error));
  try {
    await once(socket, "close");
  } catch (error) {
    // Once we have said close_notify, the server need not.
    if (!socket.writableEnded || !hasCode(error, "SSL_CONN_EOF")) throw error;
  } finally {
    process.stdin.destroy();
  }
}

export function addClient(program: Command): void {
  const command = addCommand(
    program,
    "client <config>",
    "connect stdin and stdout to a server, through a config or the folder of a build",
    "client psk-client 127.0.0.1:5684 --psk-text secretPSK --psk-identity sensor",
  ).argument("<address>", "HOST:PORT", parseRemoteAddress);
  addSessionFlags(command)
    .option("--servername <name>", "the name to send and to expect in the certificate (default: the host)")
    .option("--wait <ms>", "after stdin ends, close once the server has been quiet this long", wholeNumber, 1000)
    .action(async (input: string, address: Address, flags: ClientFlags) => {
      const credentials = readCredentials(flags);
      const session = await openSession(input, "client", flags, { ...credentials, servername: flags.servername });
      const { hasSignatures, hasPsk } = session.library.config.shape;
      if (!credentials.psk && !credentials.ecjpakePassword && !hasSignatures) {
        const need = hasPsk ? "a pre-shared key: pass --psk or --psk-text" : "a password: pass --ecjpake-password";
        throw new Failure(`This build needs ${need}.`, 2);
      }
      await converse(session, address, flags).catch((error) => {
        throw explainFailure(error, formatAddress(address));
      });
    });
}
