import { once } from "node:events";
import type { Command } from "commander";
import { Failure } from "../base/failure.js";
import { explainFailure } from "../jobs/diagnosis.js";
import { type Address, formatAddress } from "../jobs/target.js";
import { parseAddress, readCredentials } from "./endpoint.js";
import { addCommand } from "./flags.js";
import { note } from "./output.js";
import {
  addSessionFlags,
  drained,
  hasOption,
  openSession,
  relay,
  type Session,
  type SessionFlags,
  type Socket,
  send,
} from "./session.js";
import { summarise } from "./summary.js";

const DEFAULT_ADDRESS = parseAddress("4433");

interface ServerFlags extends SessionFlags {
  readonly once?: boolean;
}

function report(error: unknown, context: string): void {
  note((explainFailure(error, context) as Error).message);
}

/** Sends stdin to every client. While there is none, the input waits. */
function broadcastInput(session: Session, clients: ReadonlySet<Socket>): void {
  process.stdin.on("data", async (data: Uint8Array) => {
    process.stdin.pause();
    await Promise.all([...clients].map((client) => !client.writable || send(session, client, data) || drained(client)));
    if (clients.size) process.stdin.resume();
  });
  process.stdin.pause();
}

async function serve(session: Session, { host, port }: Address, flags: ServerFlags): Promise<void> {
  // Whoever names CAs for a server wants its clients checked.
  const authMode = flags.ca && hasOption(session.library, "server", "authMode") ? "required" : undefined;
  const clients = new Set<Socket>();
  const server = session.library.node.createServer({ ...session.options, ...(authMode && { authMode }) });
  function finish(hasFailed: boolean): void {
    if (!flags.once) return;
    if (hasFailed) process.exitCode = 1;
    for (const client of clients) client.destroy();
    server.close();
    process.stdin.destroy();
  }

  server.on("secureConnection", (socket: Socket) => {
    note(`a client has connected\n${summarise(session, socket)}`);
    clients.add(socket);
    relay(session, socket, flags.echo);
    if (!flags.echo) process.stdin.resume();
    socket.on("error", (error) => report(error, "a connection has failed"));
    socket.once("close", () => {
      clients.delete(socket);
      if (!clients.size && !flags.echo) process.stdin.pause();
      note("a client has gone");
      finish(!!socket.errored);
    });
  });
  server.on("tlsClientError", (error) => {
    report(error, "a handshake has failed");
    finish(true);
  });
  await once(server.listen(port, host), "listening");
  server.on("error", (error) => report(error, "the listener has failed"));
  note(`listening on ${formatAddress({ host, port: server.address().port })} (${session.isDatagram ? "UDP" : "TCP"})`);
  if (!flags.echo) broadcastInput(session, clients);
}

export function addServer(program: Command): void {
  const command = addCommand(
    program,
    "server <config>",
    "connect stdin and stdout to clients, through a config or the folder of a build",
    "server psk-client --peer 5684 --psk-text secretPSK --echo",
  ).argument(
    "[address]",
    `[HOST:]PORT; port 0 takes a free one (default: ${formatAddress(DEFAULT_ADDRESS)})`,
    parseAddress,
  );
  addSessionFlags(command)
    .option("--once", "exit after one connection")
    .action(async (input: string, address: Address | undefined, flags: ServerFlags) => {
      const { psk, pskIdentity: _clientDefault, ...certificates } = readCredentials(flags);
      if (!psk && !certificates.key && !flags.ecjpakePassword)
        throw new Failure(
          "A server needs --psk, --psk-text, or --cert with --key. For a raw key, --key will do, and for EC J-PAKE --ecjpake-password.",
          2,
        );
      const findKey = (identity: Uint8Array): Uint8Array | undefined =>
        flags.pskIdentity === undefined || Buffer.from(flags.pskIdentity).equals(identity) ? psk : undefined;
      const session = await openSession(input, "server", flags, { ...certificates, psk: psk && findKey });
      await serve(session, address ?? DEFAULT_ADDRESS, flags).catch((error) => {
        throw explainFailure(error, "the server cannot start");
      });
    });
}
