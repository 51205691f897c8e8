import { Clock } from "./clock.js";
import { createMemory, type Memory, type Observed, prepareHandshake } from "./endpoint.js";
import { exchangeData } from "./exchange.js";
import { checkHandshake, checkRenegotiations, checkSessions } from "./expectations.js";
import type { Flags } from "./flags.js";
import { type Connection, TlsError } from "./library.js";
import { packetTransport, streamTransport } from "./transports.js";
import { Mismatch, Refused } from "./verdict.js";
import { Wire } from "./wire.js";

/** An error with a cause comes from the shim's own callbacks or from a defect, and is no refusal by the build. */
function verdictOn(error: unknown): unknown {
  return error instanceof TlsError ? (error.cause ?? new Refused(error.message)) : error;
}

async function runConnection(flags: Flags, memory: Memory, observed: Observed, isLater: boolean): Promise<void> {
  const handshake = prepareHandshake(flags, memory, observed);
  const wire = new Wire(flags);
  let connection: Connection | undefined;
  const transport = flags.dtls ? packetTransport(wire, memory.clock, () => connection) : streamTransport(wire, flags);
  try {
    connection = await handshake(transport);
    checkHandshake(connection, flags, observed, isLater);
    await exchangeData(connection, flags);
    checkRenegotiations(flags, observed);
    if (!flags.server) checkSessions(connection, flags, observed);
  } catch (error) {
    throw verdictOn(error);
  } finally {
    await wire.close();
  }
}

/** Runs a test's first connection, then each that tries to resume the one before. */
export async function runConnections(initial: Flags, resumed: Flags): Promise<void> {
  const memory = createMemory(new Clock());
  let session: Uint8Array | undefined;
  for (let index = 0; index <= (initial["resume-count"] ?? 0); index++) {
    const isLater = index > 0;
    const flags = isLater ? resumed : initial;
    if (isLater && !flags.server && !session) throw new Mismatch("there is no session to offer");
    const observed: Observed = { clientHellos: 0, handshakes: 0, offeredSession: session };
    await runConnection(flags, memory, observed, isLater);
    session = observed.grantedSession;
    memory.clock.advance((flags["resumption-delay"] ?? 0) * 1000);
  }
}
