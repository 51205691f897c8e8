import { once } from "node:events";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { OPTION_NAMES } from "../../config-schema/options/index.js";
import { otherRole } from "../../config-schema/shape/shape.js";
import { nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";
import { LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { seededBytes } from "../support/seeded.js";
import { issueCa, issueLeaf } from "../x509/pki.js";
import { entryOf, verdictOf } from "../x509/support.js";
import { meetFull, presetRoles } from "./presets.js";

const full = await buildOf("full");
const NODE_ONLY = ["requestCert", "rejectUnauthorized", "allowHalfOpen", "socket", "timeout", "idleTimeout", "path"];
const LIMITS = ["maxConnections", "maxPendingHandshakes", "allowAddressChange"];
const NAMES = [...new Set([...Object.values(full.optionNames).flat(), ...NODE_ONLY, ...LIMITS])];
const blank = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, undefined]));
/** All names at once, then some seeded choices of them. */
const SAMPLES = [NAMES, ...fc.sample(fc.subarray(NAMES), { seed: 1, numRuns: 3 })].map(blank);
const factsOf = (connection) => Object.entries(connection).filter(([, value]) => typeof value !== "function");

describe.each(await presetRoles())("options set to undefined change nothing in %s as a %s", (name, role) => {
  test("dist/index.js", async () => {
    const library = await buildOf(name);
    for (const scenario of await scenariosOf(library.config)) {
      async function run(options: object) {
        const { timers, now } = virtualClock();
        const wire = [];
        const ends = await meetFull({
          ...{ library, full, role, scenario },
          // Signatures and key shares are not seeded, so with certificates only the record types can be compared.
          tap: (bytes) => [wire.push(scenario.pki ? bytes[0] : bytes.length) && bytes],
          ours: { random: seededBytes("ours"), timers, now },
          theirs: { random: seededBytes("theirs"), timers, now },
          extra: { CLIENT: options, CONNECT: options, SERVER: options, ACCEPT: options },
        });
        await Promise.all(ends.map((end) => end.close()));
        return [wire, ...ends.map(factsOf)];
      }
      const expected = await run({});
      for (const options of SAMPLES) expect(await run(options)).toEqual(expected);
    }
  });

  test("dist/node.js", async () => {
    const library = await buildOf(name);
    const [scenario] = await scenariosOf(library.config);
    async function run(options: object) {
      const builds = { [role]: library, [otherRole(role)]: full };
      const optionsOf = (as) => ({ ...(as === role && options), ...nodeOptions(builds[as], as, scenario) });
      const server = builds.server.node.createServer(optionsOf("server"));
      const client = builds.client.node.connect({ ...optionsOf("client"), host: LOOPBACK, port: await listen(server) });
      const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);
      const facts = [client, accepted].map((socket) => [
        socket.allowHalfOpen,
        factsOf({ ...socket.connection, cid: socket.connection.cid?.length, peerCid: undefined }),
      ]);
      for (const socket of [client, accepted]) socket.destroy();
      return facts;
    }
    const expected = await run({});
    for (const options of SAMPLES) expect(await run(options)).toEqual(expected);
  });
});

test.each([
  ["full", "TLS_AES_128_GCM_SHA256", "stream"],
  ["suite-b", "ECDHE-ECDSA-AES128-GCM-SHA256", "stream"],
  ["gateway", "ECDHE-ECDSA-AES128-GCM-SHA256", "datagram"],
])("requestCert holds in %s beside options that are undefined", async (name, suite, transport) => {
  const library = await buildOf(name);
  const scenario = { ...(await scenarioFor(library, suite, transport)), isMutual: false };
  const options = { ...blank(NAMES), ...nodeOptions(library, "server", scenario), authMode: undefined };
  const server = library.node.createServer({ ...options, requestCert: true, rejectUnauthorized: true });
  const port = await listen(server);
  const client = full.node.connect({ ...nodeOptions(full, "client", scenario), host: LOOPBACK, port });
  client.on("error", () => undefined).resume();
  expect((await once(server, "tlsClientError"))[0].code).toBe(-0x7480);
  client.destroy();
});

test("an inherited option counts in dist/node.js", () => {
  const options = Object.assign(Object.create({ authMode: "required" }), issueLeaf());
  expect(() => full.node.createServer(options)).toThrow(/option ca is required/);
});

test("options set to undefined change nothing in dist/x509.js", async () => {
  const { verifyChain } = await entryOf(full);
  const root = issueCa("Root");
  const leaves = [issueLeaf(root), issueLeaf(root, { validity: [-2, -1] }), issueLeaf()];
  const options = { ...blank([...NAMES, "time", "purpose"]), ca: root.cert };
  expect(await Promise.all(leaves.map(({ cert }) => verdictOf(verifyChain(cert, options))))).toEqual([0, 1, 8]);
});

test("options set to undefined change nothing in a config", async () => {
  const config = { ...blank([...OPTION_NAMES, "name", "description"]), extends: "gateway" };
  expect(await resolveConfig(config, { set: undefined })).toEqual(await resolveConfig({ extends: "gateway" }));
});
