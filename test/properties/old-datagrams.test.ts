import { expect, onTestFinished, test, vi } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { optionsFor, scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { createInbox, type Inbox } from "../../templates/stack/adapters/node/inbox.js";
import { startRouter } from "../dtls/router.js";
import { buildOf } from "../support/builds.js";
import { idle, virtualClock } from "../support/clock.js";
import { text } from "../support/ends.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { watchAnswers } from "./answers.js";
import { presetRoles } from "./presets.js";
import {
  CLIENT_HELLO,
  datagramOf,
  HELLO_VERIFY_REQUEST,
  type Piece,
  piecesOf,
  SERVER_HELLO,
  SERVER_HELLO_DONE,
} from "./wire.js";

const SEEDS = Number(process.env.TLSMITH_SEEDS ?? 20);
const CONNECTIONS = 4;
/** In one handshake. The shortest timers of a preset give a flight five tries. */
const MAX_LOSSES = 2;
const COPIES = 60;
/** Milliseconds between connections: within the life of a stray fragment, of a cookie, and beyond. */
const PAUSES = [0, 100, 5000, 70_000];

/** A datagram, and the number of the connection that it is of. */
interface Packet {
  bytes: Buffer;
  to: string;
  connection: number;
}

/** The present connection, as the network sees it. */
interface Progress {
  connection: number;
  start: number;
  inbox: Inbox<Buffer>;
  losses: number;
  isFinished: Record<string, boolean>;
  watch: Record<string, ReturnType<typeof watchAnswers>>;
  /** Those that the server has given to this connection. */
  cookies: Buffer[];
  hasTrueCookie?: boolean;
  /** The records that have carried the latest hello, for as long as the client waits for its answer. */
  helloRecords: number[];
  /** The message_seq of the latest ClientHello, of ServerHello and of ServerHelloDone. */
  hello?: number;
  answered?: number;
  helloDone?: number;
}

/** What a timer or an arrival has made the ends send. */
interface Instant {
  packet?: Packet;
  time: number;
  wasFinished: Record<string, boolean>;
  sent: Record<string, Buffer[]>;
}

// Until Finished, DTLS 1.2 ties a message to its handshake by message_seq alone. So an end cannot tell a message of an
// earlier handshake from the true one if that number is in the flight that it waits for: it takes the message, and the
// transcripts differ. These copies are the only ones that the network holds back. An alert in the clear is as hopeless,
// but no handshake here sends one.

function foolsServer({ type, sequence, offset }: Piece, state: Progress, isPlainPsk: boolean) {
  // The start of a hello has a cookie to be judged by. A key exchange that only names a key is always the same.
  if (type === CLIENT_HELLO) return offset > 0 && sequence > 0 && state.answered === undefined;
  return !isPlainPsk && sequence > state.answered;
}

function foolsClient({ type, sequence, record }: Piece, state: Progress) {
  const { hello, helloRecords, hasTrueCookie } = state;
  if (!helloRecords.length) return type !== HELLO_VERIFY_REQUEST && sequence > state.helloDone;
  if (type === SERVER_HELLO && sequence === hello) return true;
  if (!hasTrueCookie) return false;
  if (type !== HELLO_VERIFY_REQUEST) return sequence > hello;
  // Some servers give a second request the number of the first, and only its record says which hello it answers.
  return sequence === hello || (sequence === hello - 1 && helloRecords.includes(record));
}

function takesTruePlace({ bytes, to, connection }: Packet, state: Progress, isPlainPsk: boolean) {
  if (connection === state.connection || state.isFinished[to]) return false;
  return piecesOf(bytes).some((piece) => (to === "server" ? foolsServer : foolsClient)(piece, state, isPlainPsk));
}

/** Notes how far the present handshake has come. */
function follow(state: Progress, from: string, { type, sequence, record, offset, payload }: Piece) {
  if (from === "client" && (type !== CLIENT_HELLO || sequence !== state.hello)) state.helloRecords = [];
  if (type === HELLO_VERIFY_REQUEST) state.cookies.push(payload.subarray(3));
  if (type === SERVER_HELLO) state.answered = sequence;
  if (type === SERVER_HELLO_DONE) state.helloDone = sequence;
  if (type !== CLIENT_HELLO) return;
  state.hello = sequence;
  state.helloRecords.push(record);
  if (!offset) state.hasTrueCookie = state.cookies.some((cookie) => payload.includes(cookie));
}

/** Gives a function that waits for the next connection, as the core's `accept` or as the Node server has it. */
async function startServer(library, options, isRouted: boolean, send) {
  if (isRouted) {
    const known = { ...supported(library, "SERVER", options), ...supported(library, "ACCEPT", options) };
    const { server, arrive, stop } = await startRouter(library, { ...known, idleTimeout: 0 }, send);
    const accept = () =>
      new Promise((resolve) => server.once("secureConnection", (socket) => resolve(socket.connection)));
    return { accept, arrive, stop };
  }
  const server = library.core.createServer(supported(library, "SERVER", options));
  let inbox = createInbox(1000);
  function accept() {
    inbox = createInbox(1000);
    return server.accept({ send, receive: inbox.next }, supported(library, "ACCEPT", { ...options, peer: "device" }));
  }
  return { accept, arrive: (bytes) => inbox.deliver(bytes), stop: () => undefined };
}

/** Connects several times from one address. Gives how many copies arrived, and how many were held back. */
async function run(builds, scenario, isRouted: boolean, seed: string, clock) {
  const random = seededNumbers(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const isPlainPsk = scenario.suite.keyExchange === "PSK";
  const mtu = [160, 300, 1232][below(3)];
  // This one leaves the signing to the local key, but the connection reads ahead while it is asked.
  const signer = scenario.isMutual && random() < 0.5 ? async () => undefined : undefined;
  const optionsOf = (role) => ({
    ...optionsFor(role, scenario),
    mtu,
    timers,
    signer,
    random: seededBytes(`${seed}/${role}`),
  });
  const history: Packet[] = [];
  const log: string[] = [];
  const broken: string[] = [];
  const counts = { arrived: 0, withheld: 0 };
  let state: Progress;
  let instant: Instant | undefined;

  /** Each timer and each arrival is an instant of its own, whose answers are judged together. */
  function beginInstant(packet?: Packet) {
    for (const role of instant ? ["client", "server"] : []) {
      const received = instant.packet?.to === role ? instant.packet.bytes : undefined;
      const bound = state.watch[role](instant.sent[role], received, instant.time, instant.wasFinished[role]);
      if (bound) broken.push(`${role}: ${bound}`);
    }
    instant = { packet, time: clock.now(), wasFinished: { ...state.isFinished }, sent: { client: [], server: [] } };
  }
  const timers = {
    setTimeout: (callback, wait) =>
      clock.timers.setTimeout(() => {
        beginInstant();
        callback();
      }, wait),
    clearTimeout: clock.timers.clearTimeout,
  };
  const sleep = (wait) => new Promise((resolve) => timers.setTimeout(resolve, wait));

  function arrive(packet: Packet) {
    beginInstant();
    const isWithheld = takesTruePlace(packet, state, isPlainPsk);
    const pieces = piecesOf(packet.bytes).map((one) => `${one.type}#${one.sequence}+${one.offset}@${one.record}`);
    if (isWithheld) return void counts.withheld++;
    log.push(`${clock.now() - state.start} ms, to the ${packet.to}, of connection ${packet.connection}: ${pieces}`);
    if (packet.connection < state.connection) counts.arrived++;
    instant.packet = packet;
    (packet.to === "server" ? server.arrive : state.inbox.deliver)(Buffer.from(packet.bytes));
  }

  function repeatSomething() {
    const packet = history[below(history.length)];
    const pieces = piecesOf(packet.bytes);
    if (!pieces.length || random() < 0.5) return arrive(packet);
    const piece = pieces[below(pieces.length)];
    const cut = below(piece.payload.length);
    const range = [[], [0, cut], [cut]][below(3)];
    return arrive({ ...packet, bytes: datagramOf(piece, ...range) });
  }

  function send(from: string, bytes: Buffer) {
    // A request belongs to the connection of the hello that drew it.
    const isRequest = piecesOf(bytes)[0]?.type === HELLO_VERIFY_REQUEST;
    const packet = { bytes, to: otherRole(from), connection: (isRequest ? instant.packet : state).connection };
    if (packet.connection === state.connection) for (const piece of piecesOf(bytes)) follow(state, from, piece);
    instant.sent[from].push(bytes);
    history.push(packet);
    const isLost = !state.isFinished.client && state.losses < MAX_LOSSES && random() < 0.15;
    if (isLost) state.losses++;
    else clock.timers.setTimeout(() => arrive(packet), 10);
  }

  const server = await startServer(builds.server, optionsOf("server"), isRouted, (bytes) =>
    send("server", Buffer.from(bytes)),
  );
  const client = builds.client.core.createClient(supported(builds.client, "CLIENT", optionsOf("client")));
  const watchOf = (role) => watchAnswers(builds[role].config.constants.HS_TIMEOUT_MAX ?? 60_000);

  async function connect(connection: number, session) {
    instant = undefined;
    state = {
      connection,
      start: clock.now(),
      inbox: createInbox(1000),
      losses: 0,
      helloRecords: [],
      cookies: [],
      isFinished: {},
      watch: { client: watchOf("client"), server: watchOf("server") },
    };
    beginInstant();
    const link = { send: (bytes) => send("client", Buffer.from(bytes)), receive: state.inbox.next };
    const opening = {
      server: server.accept(),
      client: client.connect(link, supported(builds.client, "CONNECT", { ...optionsOf("client"), session })),
    };
    // Most copies come while a handshake without loss runs, and the rest during its waits.
    for (let copy = 0; copy < COPIES; copy++) clock.timers.setTimeout(repeatSomething, below(copy % 3 ? 70 : 4000));
    const [accepted, connected] = await Promise.all(
      Object.entries(opening).map(async ([role, end]) => {
        const opened = await end;
        state.isFinished[role] = true;
        return opened;
      }),
    );
    await sleep(1);
    await connected.write(Buffer.from(`data ${connection}`));
    // The Node socket has no reader, so this one gets the data.
    expect(text(await accepted.read())).toBe(`data ${connection}`);
    await connected.close();
    await sleep(20);
    await accepted.close();
    await sleep(PAUSES[below(PAUSES.length)]);
    beginInstant();
    return connected.getSession?.();
  }

  try {
    let session: Uint8Array | undefined;
    for (let connection = 0; connection < CONNECTIONS; connection++) {
      log.length = 0;
      session = await clock.runUntil(connect(connection, random() < 0.4 ? session : undefined));
      expect(broken).toEqual([]);
    }
  } catch (error) {
    throw new Error(`${seed}, connection ${state.connection}: ${error.message} ${broken}\n${log.join("\n")}`);
  } finally {
    await server.stop();
    await idle();
    clock.pending.clear();
  }
  return counts;
}

const cases = (await presetRoles(({ HAS_DTLS, HAS_TLS12 }) => HAS_DTLS && HAS_TLS12)).flatMap(([name, role]) => [
  [name, role, "accept"],
  [name, role, "the Node server"],
]);

test.each(cases)("no old datagram stops %s as a %s, or draws too much, with %s", async (name, role, way) => {
  const builds = { [role]: await buildOf(name), [otherRole(role)]: await buildOf("full") };
  // EC J-PAKE is slow, so the preset that has nothing else stands for all.
  const { IS_PURE_JAVASCRIPT, HAS_JPAKE, HAS_SUITE_CHOICE } = builds[role].config.constants;
  const hasOnlyJpake = HAS_JPAKE && !HAS_SUITE_CHOICE;
  const scenarios = (await scenariosOf(builds[role].config)).filter(
    ({ transport, suite, password }) =>
      transport === "datagram" && suite.version === "1.2" && (!password || hasOnlyJpake),
  );
  const clock = virtualClock(Math.ceil(Date.now() / 60_000) * 60_000);
  // Not every preset has the option `now`.
  const now = vi.spyOn(Date, "now").mockImplementation(clock.now);
  onTestFinished(() => now.mockRestore());
  const seeds = hasOnlyJpake || IS_PURE_JAVASCRIPT ? SEEDS / 10 : SEEDS;
  const start = clock.now();
  const totals = { arrived: 0, withheld: 0 };
  for (let seed = 0; seed < seeds; seed++) {
    clock.advance(start - clock.now());
    const scenario = scenarios[seed % scenarios.length];
    const counts = await run(builds, scenario, way !== "accept", `${name} ${role} ${seed}`, clock);
    for (const key in totals) totals[key] += counts[key];
  }
  // The limit must not swallow the property. About one copy in ten is held back.
  expect(totals.arrived).toBeGreaterThan(2 * totals.withheld);
});
