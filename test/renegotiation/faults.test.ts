import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { CLIENT, SERVER } from "../dtls/network.js";
import { unspecialisedOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";
import { codeOf } from "../support/ends.js";
import { vector, withExtensions } from "../trust/hellos.js";
import { mutator } from "../trust/mutations.js";
import { CCS, scriptedPeer } from "../trust/scripted-peer.js";
import { CERTIFIED, newPki, pki, ROLES, TRANSPORTS } from "./support.js";

const [CERTIFICATE, CLIENT_KEY_EXCHANGE, FINISHED, RENEGOTIATION_INFO] = [11, 16, 20, 0xff01];

/** The scripted peer behaves in the first handshake, starts another, and sends data. Gives what the victim reads. */
async function confront(transport: string, role: string, script, options = {}, inFirst = ({ send }) => send()) {
  const clock = virtualClock();
  const transports = transportPair();
  const debug = Object.assign(() => {}, {
    script: (message) => (message.handshake.previous ? script : inFirst)(message),
  });
  const common = { transport, renegotiation: true, maxVersion: "TLSv1.2", timers: clock.timers, now: clock.now };
  const start = ({ core }, as: string, more?) =>
    as === "client"
      ? core
          .createClient({ ...CLIENT, ...options.client, ...common, ...more })
          .connect(transports.client, { servername: "localhost" })
      : core.createServer({ ...SERVER, ...options.server, ...common, ...more }).accept(transports.server);
  const builds = [await unspecialisedOf("full"), await scriptedPeer()];
  const [victim, peer] = await clock.runUntil(
    Promise.all([start(builds[0], role), start(builds[1], otherRole(role), { debug })]),
  );
  const theirs = peer
    .renegotiate()
    .then(() => peer.write(Buffer.from("data")))
    .catch(() => peer.close());
  const ours = victim.read().then(
    (data) => data && String(Buffer.from(data)),
    (error) => error,
  );
  return (await clock.runUntil(Promise.all([ours, theirs])))[0];
}

const MUTUAL = { client: CERTIFIED.client, server: { ...CERTIFIED.server, authMode: "required" } };
const refusal = (words: string) => ({ alert: 40, message: expect.stringContaining(words) });
const at = (wanted: number, misbehave) => (message) => (message.type === wanted ? misbehave(message) : message.send());

describe.each(TRANSPORTS.flatMap((transport) => ROLES.map((role) => [transport, role])))(
  "over a %s, a %s",
  (transport, role) => {
    test("takes data after an honest one", async () => {
      expect(await confront(transport, role, ({ send }) => send(), MUTUAL)).toBe("data");
    });

    test.each([
      ["missing", (extensions) => extensions.delete(RENEGOTIATION_INFO)],
      ["empty", (extensions) => extensions.set(RENEGOTIATION_INFO, Buffer.of(0))],
      ["of another connection", (extensions) => extensions.get(RENEGOTIATION_INFO).fill(0, 1)],
    ])("refuses one whose binding is %s", async (_what, change) => {
      expect(await confront(transport, role, withExtensions(change))).toMatchObject(refusal("not bound"));
    });

    test("refuses one that drops the extended master secret", async () => {
      const script = withExtensions((extensions) => extensions.delete(23));
      expect(await confront(transport, role, script)).toMatchObject(refusal("master secret"));
    });

    test("refuses another certificate, though it is trusted", async () => {
      const other = await newPki();
      const options = { ...MUTUAL, [role]: { ...MUTUAL[role], ca: [pki.ca, other.ca] } };
      const script = at(CERTIFICATE, ({ send }) => send(vector(3, vector(3, other[otherRole(role)].cert))));
      expect(await confront(transport, role, script, options)).toMatchObject(refusal("peer's identity"));
    });

    test("refuses a wrong Finished", async () => {
      const script = at(FINISHED, ({ send, body }) => send(body.fill(body[0] ^ 1, 0, 1)));
      expect(await confront(transport, role, script)).toMatchObject({ alert: 51 });
    });

    test("gives no data that comes under the new keys before Finished", async () => {
      const script = at(FINISHED, ({ send, record }) => [record(23, Buffer.from("early")), send()]);
      const result = await confront(transport, role, script);
      expect(result.alert ?? result).toBe(transport === "stream" ? 10 : "data");
    });

    test("meets changed messages with success or its own error", async () => {
      const { below, mutate } = mutator(`${transport} ${role}`);
      const rounds = Number(process.env.TLSMITH_FUZZ_INPUTS ?? 10_000) / 400;
      let refusals = 0;
      for (let round = 0; round < rounds; round++) {
        let countdown = below(5);
        const result = await confront(transport, role, ({ type, body, send }) =>
          send(countdown-- || type === CCS ? body : mutate(body)),
        );
        if (!(result instanceof Error)) continue;
        refusals++;
        expect([result.name, result.code === codeOf("SSL_INTERNAL_ERROR") && result.cause]).toEqual([
          "TlsError",
          false,
        ]);
      }
      expect(refusals).toBeGreaterThan(0);
    });
  },
);

test.each(TRANSPORTS)("over a %s, a server refuses another PSK identity", async (transport) => {
  const script = at(CLIENT_KEY_EXCHANGE, ({ send }) => send(vector(2, Buffer.from("another"))));
  const options = { client: { ciphers: "PSK-AES128-CCM8" } };
  expect(await confront(transport, "server", script, options)).toMatchObject(refusal("peer's identity"));
});
