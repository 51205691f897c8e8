import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import { SUITES } from "../../config-schema/tables/algorithms.js";
import { ERROR_CODES } from "../../config-schema/tables/error-codes.js";
import { connectPair } from "../../generator/jobs/selftest/memory.js";
import { toPem } from "../../generator/jobs/selftest/pki.js";
import { createScenario, optionsFor } from "../../generator/jobs/selftest/scenario.js";
import { virtualClock } from "./clock.js";
import { seededBytes } from "./seeded.js";

export const LOOPBACK = "127.0.0.1";
export const codeOf = (name: string) => ERROR_CODES[name].code;
export const text = (bytes?: Uint8Array) => bytes && Buffer.from(bytes).toString();

/** Fresh credentials for a suite, by its IANA or OpenSSL name. */
export function scenarioFor(library, name: string, transport: "stream" | "datagram" = "stream", usesPsk?: boolean) {
  const suite = SUITES.find((one) => one.name === name || one.opensslName === name);
  return createScenario(library.config, transport, suite, usesPsk);
}

/** Both ends of a handshake in memory, as promises. */
export function handshake(client, server, scenario, more: { client?: object; server?: object; tap? } = {}) {
  return connectPair(
    [client, { ...optionsFor("client", scenario), ...more.client }],
    [server, { ...optionsFor("server", scenario), ...more.server }],
    more.tap,
  );
}

/** The errors of a handshake, client first; undefined for an end that succeeded. */
export async function failuresOf(ends) {
  const outcomes = await Promise.allSettled(ends);
  for (const outcome of outcomes) await outcome.value?.close();
  return outcomes.map((outcome) => outcome.reason);
}

/** One end of a scenario as options of `node:tls`. */
export function nodeTlsOptions(scenario, role: "client" | "server") {
  const { pki, psk, suite, isMutual } = scenario;
  const version = `TLSv${suite.version}`;
  const common = { ciphers: suite.opensslName, minVersion: version, maxVersion: version };
  if (psk) {
    return {
      ...common,
      pskCallback: () => (role === "client" ? { psk, identity: "tlsmith" } : psk),
      checkServerIdentity: () => undefined,
    };
  }
  const own =
    role === "server" || isMutual
      ? { cert: toPem("CERTIFICATE", pki[role].cert), key: toPem("PRIVATE KEY", pki[role].key) }
      : {};
  return {
    ...common,
    ...own,
    ca: toPem("CERTIFICATE", pki.ca),
    ...(role === "server" ? { requestCert: isMutual } : { servername: "localhost" }),
  };
}

/** Starts a server on loopback for the length of a test, and gives its port. */
export async function listen(server) {
  await once(server.listen(0, LOOPBACK), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** Sends `message`, ends, and gives all that comes back. */
export async function roundTrip(socket, message: string) {
  socket.end(message);
  return Buffer.concat(await socket.toArray()).toString();
}

/** A TCP port that was free a moment ago, for programs that cannot pick their own. */
export async function freePort() {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** What each end sends, in hex, through a handshake, an echo and closure, with seeded randomness and a still clock. */
export async function recordWire(library, role: "client" | "server", opposite, scenario) {
  const wire = { client: [], server: [] };
  const { timers, now } = virtualClock(scenario.psk ? 1e12 : Date.now());
  const [client, server] = await Promise.all(
    handshake(...(role === "client" ? [library, opposite] : [opposite, library]), scenario, {
      client: { random: seededBytes("client"), timers, now, ecpMaxOps: 0 },
      server: { random: seededBytes("server"), timers, now, ecpMaxOps: 0, amplificationLimit: 0 },
      tap: (bytes, from) => [wire[from].push(Buffer.from(bytes).toString("hex")) && bytes],
    }),
  );
  await client.write(new Uint8Array(100).fill(1));
  await server.write(await server.read());
  await client.read();
  await client.close();
  await server.read();
  await server.close();
  return wire;
}
