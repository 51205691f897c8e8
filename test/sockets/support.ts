import { once } from "node:events";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { onTestFinished } from "vitest";
import { supported } from "../../generator/jobs/selftest/library.js";
import { optionsFor, scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { LOOPBACK, listen } from "../support/ends.js";
import { temporaryFolder } from "../support/folders.js";

const pairing = (client: string, server: string, transport: string) => ({ client, server, transport });

export const TLS = pairing("full", "full", "stream");
export const DTLS = pairing("psk-client", "gateway", "datagram");
export const STREAMS = [TLS, pairing("tls13-psk", "full", "stream"), pairing("web-client", "full", "stream")];
export const DATAGRAMS = [DTLS, pairing("full", "full", "datagram")];
export const PAIRINGS = [...STREAMS, ...DATAGRAMS];

/** The Node entries of two presets, and options with which they agree. */
export async function entriesOf({ client, server, transport }) {
  const [near, far] = [await buildOf(client), await buildOf(server)];
  const scenarios = (await scenariosOf(near.config)).filter((one) => one.transport === transport);
  const scenario = scenarios.find((one) => one.psk) ?? scenarios[0];
  const wanted = optionsFor("client", scenario);
  const clientOptions = { ...supported(near, "CLIENT", wanted), ...supported(near, "CONNECT", wanted) };
  const serverOptions = supported(far, "SERVER", optionsFor("server", scenario));
  function connectWith(...args) {
    const socket = near.node.connect(...args);
    onTestFinished(() => void socket.destroy());
    return socket;
  }
  return {
    clientOptions,
    serverOptions,
    connectWith,
    connect: (more) => connectWith({ host: LOOPBACK, ...clientOptions, ...more }),
    createServer(more = {}, onSocket?) {
      const made = far.node.createServer({ ...serverOptions, ...more }, onSocket);
      onTestFinished(() => void made.close());
      return made;
    },
  };
}

/** One connection over loopback, with its handshake done. */
export async function connected(presets, more: { client?: object; server?: object } = {}) {
  const entries = await entriesOf(presets);
  const server = entries.createServer(more.server);
  const port = await listen(server);
  const client = entries.connect({ port, ...more.client });
  const [[raw], [accepted]] = await Promise.all([
    once(server, "connection"),
    once(server, "secureConnection"),
    once(client, "secureConnect"),
  ]);
  onTestFinished(() => void accepted.destroy());
  return { server, port, client, accepted, raw };
}

/** A stream that carries a connection in memory. While `isShut` it takes nothing, and `open` lets one write through. */
function valve(deliver) {
  const stream = Object.assign(
    new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        stream.open = () => {
          stream.open = undefined;
          stream.chunks.push(chunk);
          deliver(chunk);
          done();
        };
        if (!stream.isShut) stream.open();
      },
    }),
    { isShut: false, open: undefined, chunks: [] },
  );
  return stream;
}

/** One TLS connection over two valves, of which the client writes to `raw`. */
export async function inMemory(presets, clientOptions = {}) {
  const entries = await entriesOf(presets);
  const raw = valve((chunk) => farRaw.push(chunk));
  const farRaw = valve((chunk) => raw.push(chunk));
  const server = entries.createServer();
  server.emit("connection", farRaw);
  const client = entries.connect({ socket: raw, ...clientOptions });
  const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);
  onTestFinished(() => void accepted.destroy());
  return { client, accepted, raw };
}

/** The events with which a socket ends, once it has closed. Listening for them reads nothing. */
export function endingOf(socket) {
  const events = [];
  socket.on("end", () => events.push("end")).on("error", (error) => events.push(error.code));
  return new Promise((resolve) => socket.on("close", (hadError) => resolve([...events, `close ${hadError}`])));
}

export const countOf = (server) => new Promise((resolve) => server.getConnections((_error, count) => resolve(count)));

/** A `lookup` that gives these addresses, and notes how it was asked. */
export function resolver(...addresses: string[]) {
  function lookup(host, options, done) {
    lookup.calls.push({ host, ...options });
    const found = addresses
      .map((address) => ({ address, family: address.includes(":") ? 6 : 4 }))
      .filter(({ family }) => !options.family || family === options.family);
    setImmediate(() => (options.all ? done(null, found) : done(null, found[0].address, found[0].family)));
  }
  lookup.calls = [];
  return lookup;
}

export const socketPath = () => join(temporaryFolder(), "socket");
