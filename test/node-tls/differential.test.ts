import tls from "node:tls";
import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { nodeTlsOptions } from "../support/ends.js";
import { drawSequence, runSequence, type Sequence } from "./sequences.js";
import { ca, credential, standIn } from "./support.js";

const COUNT = Number(process.env.TLSMITH_SEQUENCES ?? 240);
const SSL_OP_ALLOW_NO_DHE_KEX = 0x400;
const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seed);

/** The peer is always node:tls. */
function peerFor(role: string, options: object) {
  return role === "client"
    ? (stream) => new tls.TLSSocket(stream, { ...options, isServer: true })
    : (stream) => tls.connect({ ...options, socket: stream });
}

/** Both are rows of the table in docs/node-tls.md. */
function isKnownToDiffer({ role, allowHalfOpen, early }: Sequence) {
  const isLeftHalfOpen = role === "server" && allowHalfOpen && early.some((call) => /cuts|closes/.test(call));
  return isLeftHalfOpen || (early.includes("end") && early[0] !== "write");
}

/** So is this: Node calls a write done that the end of its socket has cut off. */
function withoutCutWrites(log: string[]) {
  const isWrite = (line) => /^(write \d+|flood) /.test(line);
  const isCut = (at) =>
    !log.includes("finish") &&
    log
      .slice(at)
      .find((line) => !isWrite(line))
      ?.startsWith("close");
  return log.map((line, at) => (isWrite(line) && isCut(at) ? line.replace("done", "failed") : line));
}

function expectWholeLife({ closes, hadSocket, left, log }, sequence: Sequence) {
  const told = `${JSON.stringify(sequence)}\n${log.join("\n")}`;
  expect({ closes, left }, told).toEqual({ closes: hadSocket ? 1 : 0, left: [] });
  expect(log.filter((line) => line.startsWith("error")).length, told).toBeLessThanOrEqual(1);
  const closedAt = log.findIndex((line) => line.startsWith("close"));
  const afterClose = closedAt < 0 ? [] : log.slice(closedAt + 1);
  expect(
    afterClose.filter((line) => !/^>|failed$/.test(line)),
    told,
  ).toEqual([]);
}

test(
  `node-tls does what node:tls does in ${COUNT} sequences of calls, and leaves nothing behind`,
  async () => {
    const ours = await standIn();
    const seen = new Set();
    for (const sequence of seeds(COUNT).map((seed) => drawSequence(seed))) {
      const { role, version } = sequence;
      const [client, server] = [{ ca, servername: "localhost" }, credential].map((one) => ({
        ...one,
        maxVersion: version,
      }));
      const [options, peerOptions] = role === "client" ? [client, server] : [server, client];
      const run = (module) => runSequence(sequence, { module, options, peerOver: peerFor(role, peerOptions) });
      const actual = await run(ours);
      expectWholeLife(actual, sequence);
      if (isKnownToDiffer(sequence)) continue;
      const expected = await run(tls);
      expect([withoutCutWrites(actual.log), actual.received], JSON.stringify(sequence)).toEqual([
        withoutCutWrites(expected.log),
        expected.received,
      ]);
      for (const line of actual.log) seen.add(line);
    }
    const variety = ["data <peer 0>", "end", "finish", "error ECONNRESET", "tlsClientError ECONNRESET", "flood failed"];
    expect([...seen]).toEqual(expect.arrayContaining(variety));
  },
  60_000 + COUNT * 500,
);

describe.each(["tls13-psk", "web-client", "mqtt-client", "suite-b", "full"])("%s", (name) => {
  test("ends every sequence once, leaves nothing behind, and passes what node:tls passes", async () => {
    const library = await buildOf(name);
    const scenario = (await scenariosOf(library.config)).find(({ transport }) => transport === "stream");
    const sequences = seeds(COUNT / 4).map((seed) => drawSequence(`${name} ${seed}`));
    for (const sequence of sequences.filter(({ role }) => role === "client" || library.config.constants.HAS_SERVER)) {
      const { role, stage, late } = sequence;
      const nodeOptionsFor = (one) => ({ ...nodeTlsOptions(scenario, one), secureOptions: SSL_OP_ALLOW_NO_DHE_KEX });
      const peerOver = peerFor(role, nodeOptionsFor(otherRole(role)));
      const actual = await runSequence(sequence, {
        module: library.node,
        options: nodeOptions(library, role, scenario),
        peerOver,
      });
      expectWholeLife(actual, sequence);
      // Here a stream that ends without close_notify is an error.
      if (stage !== "open" || late.some((call) => /cuts|closes|resets|flood/.test(call))) continue;
      const expected = await runSequence(sequence, { module: tls, options: nodeOptionsFor(role), peerOver });
      const eventsOf = ({ log, received }) => [log.map((line) => line.replace(/^error .*/, "error")), received];
      expect(eventsOf(actual), JSON.stringify(sequence)).toEqual(eventsOf(expected));
    }
  });
});
