import { describe, expect, test } from "vitest";
import { createPki, rawKeyOf } from "../../generator/jobs/selftest/pki.js";
import { PSK_IDENTITY, scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { codeOf, scenarioFor, text } from "../support/ends.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { presetRoles } from "./presets.js";
import { endOf, fondOfTickets, restoreAlone, sharedCache, visit, withoutTickets } from "./visits.js";

const ROUNDS = Number(process.env.TLSMITH_SEEDS ?? 20);
const AUTH_MODES = ["none", "optional", "required"];
const full = await buildOf("full");
const strangers = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256" });
const otherKey = seededBytes("other")(32);
const NO_CERTIFICATE = { cert: undefined, key: undefined };

/** What may have become of a server's table of keys. */
const keyTables = (psk: Uint8Array) => ({
  kept: (identity) => (text(identity) === PSK_IDENTITY ? psk : undefined),
  "kept, behind a promise": async () => psk,
  replaced: () => otherKey,
  "changed in its last bit": () => psk.map((byte, at) => byte ^ Number(at === psk.length - 1)),
  withdrawn: () => undefined,
  "given to another identity": (identity) => (text(identity) === "another" ? psk : undefined),
  "out of reach": () => Promise.reject(new Error("down")),
  gone: undefined,
});

/** A device, a server that lets it in, and the same server at a later time. */
function storyOf(scenario, round: number, random: () => number) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  if (scenario.psk) {
    const tables = Object.entries(keyTables(scenario.psk));
    const [name, psk] = tables[round % tables.length];
    const certified =
      !psk || random() < 0.5 ? { ...strangers.server, ca: strangers.ca, authMode: pick(AUTH_MODES) } : {};
    return { name: `its key is ${name}`, isUnchanged: name.startsWith("kept"), today: { psk, ...certified } };
  }
  if (scenario.trustedKeys) return rawStoryOf(scenario, round, pick);
  const devices = Object.entries({ trusted: scenario.pki.client, untrusted: strangers.client, no: NO_CERTIFICATE });
  const [name, device] = devices[round % devices.length];
  const before = pick(name === "trusted" ? AUTH_MODES : AUTH_MODES.slice(0, 2));
  const after = [...AUTH_MODES, "keys alone", "another CA"][round % 5];
  const policies = {
    "keys alone": { ...NO_CERTIFICATE, psk: () => otherKey },
    "another CA": { ca: strangers.ca, authMode: "required" },
  };
  return {
    name: `with ${name} certificate, from ${before} to ${after}`,
    isUnchanged: before === after,
    device,
    yesterday: { authMode: before },
    today: policies[after] ?? { authMode: after },
  };
}

function rawStoryOf({ trustedKeys, pki }, round: number, pick) {
  const policies = Object.entries({
    kept: {},
    "kept by a function": { trustedKeys: async (key) => trustedKeys.some((one) => one.equals(key)) },
    "replaced by another": { trustedKeys: rawKeyOf(strangers.client) },
    "turned down by a function": { trustedKeys: () => false },
    "out of reach": { trustedKeys: () => Promise.reject(new Error("down")) },
    "replaced by its CA": { trustedKeys: undefined, ca: pki.ca, authMode: "required" },
    "replaced by pre-shared keys": {
      trustedKeys: undefined,
      key: undefined,
      publicKey: undefined,
      psk: () => otherKey,
    },
  });
  const [name, today] = policies[round % policies.length];
  const yesterday = pick([{}, { authMode: "optional" }, { authMode: "optional", trustedKeys: () => false }]);
  return { name: `its raw key is ${name}`, isUnchanged: name.startsWith("kept"), yesterday, today };
}

/** The ways in without a full handshake. `shared` makes the options that carry one from a server to its successor. */
const WAYS = {
  "session ID": {
    exists: (constants) => constants.HAS_SESSION_STORE,
    suits: ({ suite }) => suite.version === "1.2",
    clientBuild: withoutTickets,
    shared: () => ({ sessionCache: sharedCache() }),
  },
  ticket: {
    exists: (constants) => constants.HAS_TICKETS,
    suits: () => true,
    clientBuild: fondOfTickets,
    shared: () => ({ ticketKeys: () => [otherKey] }),
  },
  restore: {
    exists: (constants) => constants.HAS_CONTEXT_SERIALIZATION,
    suits: ({ transport }) => transport === "datagram",
    clientBuild: withoutTickets,
    shared: () => ({}),
  },
};

async function comesBack(way: string, client, server, earlier) {
  if (way !== "restore") return (await visit(client, server, earlier.session)).kind === "resumed";
  const [outcome] = await Promise.allSettled([restoreAlone(server, await earlier.server.save())]);
  return outcome.status === "fulfilled";
}

for (const [way, { exists, suits, clientBuild, shared }] of Object.entries(WAYS)) {
  const servers = (await presetRoles(exists)).filter(([, role]) => role === "server");

  test.each(servers)(`whom %s refuses in a full handshake, it refuses by ${way}`, async (name) => {
    const library = await buildOf(name);
    const random = seededNumbers(`${name} ${way}`);
    const scenarios = (await scenariosOf(library.config)).filter(suits);
    for (const scenario of scenarios.filter(({ suite, password }) => suite.keyExchange !== "ECDHE_RSA" && !password)) {
      const verdicts = new Set();
      for (let round = 0; round < ROUNDS; round++) {
        const story = storyOf(scenario, round, random);
        const label = `${scenario.suite.name} over a ${scenario.transport}, ${story.name}`;
        const common = shared();
        const client = endOf(await clientBuild(), "client", scenario, story.device);
        const [old, present] = [story.yesterday, story.today].map((policy) =>
          endOf(library, "server", scenario, { ...common, ...policy }),
        );
        let earlier = await visit(client, old);
        // What a resumption has handed on must be judged as strictly.
        if (random() < 0.5) earlier = await visit(client, old, earlier.session);
        const isWelcome = (await visit(client, present)).kind === "full";
        const isBack = await comesBack(way, client, present, earlier);
        if (story.isUnchanged) expect([isWelcome, isBack], label).toEqual([true, true]);
        if (!isWelcome) expect(isBack, label).toBe(false);
        verdicts.add(`${isWelcome} ${isBack}`);
      }
      expect([...verdicts]).toEqual(expect.arrayContaining(["true true", "false false"]));
    }
  });
}

describe("a client", () => {
  const changes = [
    ["key", { psk: otherKey }],
    ["identity", { pskIdentity: "another" }],
  ];

  describe.each(["stream", "datagram"])("over a %s", (transport) => {
    test.each(changes)("offers no session once its %s has changed", async (_name, change) => {
      const scenario = await scenarioFor(full, "PSK-AES128-CCM8", transport);
      const server = endOf(full, "server", scenario);
      const { session } = await visit(endOf(full, "client", scenario), server);
      expect((await visit(endOf(full, "client", scenario), server, session)).kind).toBe("resumed");
      expect((await visit(endOf(full, "client", scenario, change), server, session)).kind).toBe("refused");
    });
  });

  test.each(changes)("restores no connection once its %s has changed", async (_name, change) => {
    const scenario = await scenarioFor(full, "PSK-AES128-CCM8", "datagram");
    const { client } = await visit(endOf(full, "client", scenario), endOf(full, "server", scenario));
    await expect(restoreAlone(endOf(full, "client", scenario, change), await client.save())).rejects.toMatchObject({
      code: codeOf("SSL_UNKNOWN_IDENTITY"),
    });
  });

  test.each([
    ["mqtt-client", "ECDHE-ECDSA-AES128-GCM-SHA256"],
    ["mqtt-client", "TLS_AES_128_GCM_SHA256"],
    ["full", "TLS_AES_128_GCM_SHA256"],
  ])("of %s offers a session of %s only while it trusts the server's CA", async (name, suite) => {
    const library = await buildOf(name);
    const scenario = await scenarioFor(library, suite);
    const server = endOf(full, "server", scenario);
    const trusting = (...ca) => endOf(library, "client", scenario, { ca });
    const { session } = await visit(trusting(scenario.pki.ca), server);
    expect((await visit(trusting(strangers.ca, scenario.pki.ca), server, session)).kind).toBe("resumed");
    expect((await visit(trusting(strangers.ca), server, session)).kind).toBe("refused");
  });

  test("that verifies restores no connection to a server that was not verified", async () => {
    const scenario = await scenarioFor(full, "ECDHE-ECDSA-AES128-CCM8", "datagram");
    const careless = endOf(full, "client", scenario, { authMode: "none" });
    const saved = await (await visit(careless, endOf(full, "server", scenario))).client.save();
    await expect(restoreAlone(endOf(full, "client", scenario), saved)).rejects.toMatchObject({
      code: codeOf("X509_CERT_VERIFY_FAILED"),
    });
  });
});

test.each([
  [undefined, "full"],
  ["required", "refused"],
])("at a gateway with keys, a certificate and authMode %s, a client with neither is %s", async (authMode, kind) => {
  const gateway = await buildOf("gateway");
  const scenario = { ...(await scenarioFor(gateway, "ECDHE-ECDSA-AES128-CCM8", "datagram")), isMutual: false };
  const server = endOf(gateway, "server", scenario, { psk: () => otherKey, authMode });
  expect((await visit(endOf(full, "client", scenario), server)).kind).toBe(kind);
});

describe.each(["ECDHE-ECDSA-AES128-GCM-SHA256", "TLS_AES_128_GCM_SHA256"])("with %s", (suite) => {
  const ticketKeys = () => [otherKey];

  test("a peer that a callback has forgiven resumes only while there is one", async () => {
    const scenario = await scenarioFor(full, suite);
    const server = endOf(full, "server", scenario);
    const forgiving = endOf(full, "client", scenario, { ca: strangers.ca, verifyCallback: () => 0 });
    const { session } = await visit(forgiving, server);
    expect((await visit(forgiving, server, session)).kind).toBe("resumed");
    expect((await visit(endOf(full, "client", scenario, { ca: strangers.ca }), server, session)).kind).toBe("refused");
  });

  test("a client whose CA has gone resumes as untrusted where certificates are optional", async () => {
    const scenario = await scenarioFor(full, suite);
    const client = endOf(full, "client", scenario);
    const earlier = await visit(client, endOf(full, "server", scenario, { ticketKeys }));
    const server = endOf(full, "server", scenario, { ticketKeys, ca: strangers.ca, authMode: "optional" });
    const later = await visit(client, server, earlier.session);
    expect([earlier.server.verifyFlags, later.kind, later.server.verifyFlags]).toEqual([0, "resumed", 8]);
  });

  test("a name that SNICallback now refuses does not resume", async () => {
    const scenario = await scenarioFor(full, suite);
    const client = endOf(full, "client", scenario);
    const serverWith = (SNICallback) => endOf(full, "server", scenario, { ticketKeys, SNICallback });
    const open = serverWith(() => undefined);
    const { session } = await visit(client, open);
    expect((await visit(client, open, session)).kind).toBe("resumed");
    const closed = serverWith(() => Promise.reject(new Error("no such customer")));
    expect((await visit(client, closed, session)).kind).toBe("refused");
  });
});

test("a ticket that no longer opens is not taken for the identity of a key", async () => {
  const scenario = { ...(await scenarioFor(full, "TLS_AES_128_GCM_SHA256")), isMutual: false };
  const client = endOf(full, "client", scenario, { authMode: "none" });
  const restarted = () => endOf(full, "server", scenario, { psk: () => otherKey });
  const nameless = { servername: "127.0.0.1" };
  const { session } = await visit(client, restarted(), undefined, nameless);
  expect((await visit(client, restarted(), session, nameless)).kind).toBe("full");
});
