import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { endOf, restoreAlone, sharedCache, visit } from "../properties/visits.js";
import { buildOf } from "../support/builds.js";
import { codeOf, scenarioFor, text } from "../support/ends.js";
import { fromHex, toHex } from "../support/hex.js";
import { factsOf, KEY, MADE_AT, stateOf, TICKET_KEYS } from "./state.js";

// Every release must open these bytes. Never make them anew: a later format gets a file of its own.
const samplesOf = (format: number) =>
  JSON.parse(readFileSync(new URL(`format-${format}.json`, import.meta.url), "utf8"));

/** Its certificates are new, and not valid at the time of the samples. So only the saved state can let a peer in. */
async function scenarioOf(sample) {
  const scenario = await scenarioFor(await buildOf("full"), sample.suite, sample.transport);
  return scenario.psk ? { ...scenario, psk: KEY } : scenario;
}

/** The client and the server of a sample, a minute after it was made. */
async function endsOf(sample, serverOptions = {}) {
  const scenario = await scenarioOf(sample);
  const now = () => MADE_AT + 60_000;
  const cache = new Map(sample.cache.map(([id, entry]) => [id, fromHex(entry)]));
  const memory = cache.size ? { sessionCache: sharedCache(cache) } : { ticketKeys: TICKET_KEYS };
  return {
    client: endOf(await buildOf(sample.client), "client", scenario, { now }),
    server: endOf(await buildOf(sample.server), "server", scenario, { now, ...memory, ...serverOptions }),
  };
}

describe.each([1, 2])("format %i", (format) => {
  const samples = samplesOf(format);

  test.each(samples)("$client resumes $suite at $server over a $transport, and again", async (sample) => {
    const { client, server } = await endsOf(sample);
    const session = fromHex(sample.session);
    expect(session[1]).toBe(format);
    const first = await visit(client, server, session);
    expect(first.kind).toBe("resumed");
    expect({ client: factsOf(first.client), server: factsOf(first.server) }).toMatchObject(sample.facts);
    expect((await visit(client, server, first.session)).kind).toBe("resumed");
  });

  test.each(samples.filter(({ saved }) => saved))("$client and $server carry on with $suite", async (sample) => {
    const ends = await endsOf(sample);
    const links = transportPair();
    const [client, server] = await Promise.all(
      ["client", "server"].map((role) => ends[role].restore(links[role], fromHex(sample.saved[role]))),
    );
    await client.write(Buffer.from("echo"));
    await server.write(await server.read());
    expect(text(await client.read())).toBe("echo");
    expect({ client: factsOf(client), server: factsOf(server) }).toEqual(sample.facts);
    expect(toHex(await client.exportKeyingMaterial(16, "label"))).toBe(sample.exported);
  });

  test.each(samples.filter(({ facts }) => facts.server.pskIdentity))(
    "$server over a $transport refuses the state of an identity that is withdrawn",
    async (sample) => {
      const { client, server } = await endsOf(sample, { psk: () => undefined });
      const code = codeOf("SSL_UNKNOWN_IDENTITY");
      expect((await visit(client, server, fromHex(sample.session))).errors.server.code).toBe(code);
      if (sample.saved)
        await expect(restoreAlone(server, fromHex(sample.saved.server))).rejects.toMatchObject({ code });
    },
  );
});

test.each(samplesOf(2).filter(({ facts }) => facts.server.pskIdentity))(
  "$client and $server write format 2 over a $transport, byte for byte",
  async (sample) => {
    const { client, server, suite: _suite, transport: _transport, ...state } = sample;
    expect(await stateOf(await buildOf(client), await buildOf(server), await scenarioOf(sample))).toEqual(state);
  },
);

test("state of a later format is refused as such", async () => {
  const sample = samplesOf(2).find(({ saved }) => saved);
  const { client, server } = await endsOf(sample);
  function asLaterFormat(hex: string) {
    const content = fromHex(hex).fill(200, 1, 2).subarray(0, -8);
    return Buffer.concat([content, createHash("sha256").update(content).digest().subarray(0, 8)]);
  }
  const code = codeOf("SSL_VERSION_MISMATCH");
  expect((await visit(client, server, asLaterFormat(sample.session))).errors.client.code).toBe(code);
  await expect(restoreAlone(server, asLaterFormat(sample.saved.server))).rejects.toMatchObject({ code });
});
