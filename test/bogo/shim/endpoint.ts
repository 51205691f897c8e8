import { randomBytes } from "node:crypto";
import type { Clock } from "./clock.js";
import type { Flags } from "./flags.js";
import { type Connection, createClient, createServer, type SessionStore, TlsError, type Transport } from "./library.js";
import { clientOptions, serverOptions } from "./options.js";
import { Unimplemented } from "./verdict.js";

/** An Ethernet frame less the headers of IPv4 and UDP. */
const DEFAULT_MTU = 1472;
const SMALLEST_MTU = 128;
const CLIENT_HELLO_TRACE = /^(sending|received) handshake message 1$/;
const FINISHED_TRACE = "received handshake message 20";

/** What outlives a connection. Each connection has its own flags, and so its own client or server. */
export interface Memory {
  readonly clock: Clock;
  readonly ticketKey: Uint8Array;
  readonly cache: SessionStore;
}

/** What is learned of a connection besides its properties. */
export interface Observed {
  clientHellos: number;
  handshakes: number;
  readonly offeredSession: Uint8Array | undefined;
  grantedSession?: Uint8Array;
}

export type Handshake = (transport: Transport) => Promise<Connection>;

export function createMemory(clock: Clock): Memory {
  const sessions = new Map<string, Uint8Array>();
  return {
    clock,
    ticketKey: randomBytes(32),
    cache: { get: (id) => sessions.get(id.join()), set: (id, session) => sessions.set(id.join(), session) },
  };
}

function createEndpoint(flags: Flags, memory: Memory, observed: Observed): Handshake {
  const mtu = flags.dtls ? (flags.mtu ?? DEFAULT_MTU) : undefined;
  if (mtu !== undefined && mtu < SMALLEST_MTU) throw new Unimplemented("so small an MTU");
  const surroundings = {
    now: memory.clock.now,
    timers: memory.clock,
    debug(_level: number, message: string) {
      if (CLIENT_HELLO_TRACE.test(message)) observed.clientHellos++;
      if (message === FINISHED_TRACE) observed.handshakes++;
    },
  };
  if (flags.server) {
    const sessions = { ticketKeys: () => [memory.ticketKey], sessionCache: memory.cache };
    const server = createServer({ ...serverOptions(flags), ...surroundings, ...sessions });
    return (transport) => server.accept(transport, { mtu });
  }
  const client = createClient({ ...clientOptions(flags), ...surroundings });
  return (transport) =>
    client.connect(transport, {
      mtu,
      // A client needs a name, and an address is one that it does not send.
      servername: flags["host-name"] ?? "127.0.0.1",
      session: observed.offeredSession,
      onSession(session) {
        observed.grantedSession = session;
      },
    });
}

/** The client or server that the flags describe. Options that the build refuses name a suite or key that it lacks. */
export function prepareHandshake(flags: Flags, memory: Memory, observed: Observed): Handshake {
  try {
    return createEndpoint(flags, memory, observed);
  } catch (error) {
    throw error instanceof TlsError ? new Unimplemented(error.message) : error;
  }
}
