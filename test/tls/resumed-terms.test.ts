import { describe, expect, test } from "vitest";
import { sharedCache } from "../properties/visits.js";
import { buildOf, patchedOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";
import { codeOf, handshake, scenarioFor } from "../support/ends.js";
import { splitHello, withExtensions } from "../trust/hellos.js";
import { confront, honest, scriptedPeer } from "../trust/scripted-peer.js";

const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const TLS13 = "TLS_AES_128_GCM_SHA256";
const [SERVER_NAME, FRAGMENT_LENGTH, POINT_FORMATS, EXTENDED_MASTER_SECRET] = [0, 1, 11, 23];
const REFUSED = { code: codeOf("SSL_HANDSHAKE_FAILURE"), alert: 40 };

/** Options with which each new server knows the sessions of the one before. */
function memory() {
  return { sessionCache: sharedCache(), ticketKeys: () => [new Uint8Array(32).fill(7)] };
}

/** Gives a function that connects a client to a server, and tells what the two have agreed. */
async function visitsOf(serverName: string, suite: string, transport: string, clientBuild = buildOf("full")) {
  const libraries = [await clientBuild, await buildOf(serverName)] as const;
  const scenario = await scenarioFor(libraries[1], suite, transport);
  const remembered = memory();
  return async (clientOptions = {}, serverOptions = {}) => {
    const clock = virtualClock();
    const sent = { client: [], server: [] };
    const ends = handshake(...libraries, scenario, {
      client: { timers: clock.timers, ...clientOptions },
      server: { timers: clock.timers, ...remembered, ...serverOptions },
      tap: (bytes, from) => [sent[from].push(Buffer.from(bytes)) && bytes],
    });
    const [client, server] = await clock.runUntil(Promise.all(ends));
    /** Whether a write of 600 bytes arrives in one record. DTLS refuses what it would have to split. */
    const goesWhole = (from, to) =>
      from.write(new Uint8Array(600)).then(
        async () => (await to.read()).length === 600,
        (error) => (error.code === codeOf("SSL_BAD_INPUT_DATA") ? false : Promise.reject(error)),
      );
    const whole = [await goesWhole(client, server), await goesWhole(server, client)];
    await Promise.all([client.close(), server.close()]);
    expect(server.resumed).toBe(client.resumed);
    return { client, server, sent, whole, resumed: client.resumed, session: client.getSession() };
  };
}

/** The extensions of the ServerHello of version 1.2 among what a server has sent. */
function answersIn(sent: Buffer[], transport: string) {
  const [typeAt, bodyAt] = transport === "stream" ? [5, 9] : [13, 25];
  const record = sent.find((bytes) => bytes[typeAt] === 2);
  const body = record.subarray(bodyAt, bodyAt + record.readUIntBE(typeAt + 1, 3));
  return [...splitHello(body, false, false).extensions.keys()];
}

describe.each([
  ["a TLS 1.2 ticket", "full", "stream"],
  ["a DTLS ticket", "full", "datagram"],
  ["a DTLS session ID", "gateway", "datagram"],
])("%s", (_name, serverName, transport) => {
  const setUp = () => visitsOf(serverName, ECDSA, transport);

  test.each([512, undefined])("keeps its fragment length for a client whose own is now %s", async (length) => {
    const visit = await setUp();
    const { session } = await visit({ maxFragmentLength: 512 });
    expect(await visit({ session, maxFragmentLength: length })).toMatchObject({ resumed: true, whole: [false, false] });
  });

  test("gives way to a full handshake for another fragment length", async () => {
    const visit = await setUp();
    const { session } = await visit({ maxFragmentLength: 512 });
    expect(await visit({ session, maxFragmentLength: 1024 })).toMatchObject({ resumed: false, whole: [true, true] });
  });

  test("without a fragment length lets no long record reach a client that now has one", async () => {
    const visit = await setUp();
    const { session, whole } = await visit();
    expect(whole).toEqual([true, true]);
    expect((await visit({ session, maxFragmentLength: 512 })).whole).toEqual([false, false]);
  });

  test.each([true, false])("whose extendedMasterSecret was %s is resumed only with the same", async (extended) => {
    const visit = await setUp();
    const { session } = await visit({ extendedMasterSecret: extended });
    expect((await visit({ session, extendedMasterSecret: extended })).resumed).toBe(true);
    expect((await visit({ session, extendedMasterSecret: !extended })).resumed).toBe(false);
  });

  test("is resumed without answers that belong to a full handshake", async () => {
    const visit = await setUp();
    const { pki } = await scenarioFor(await buildOf("full"), ECDSA);
    const client = { maxFragmentLength: 512, authMode: "none" };
    const server = { SNICallback: () => pki.server };
    const first = await visit(client, server);
    const second = await visit({ ...client, session: first.session }, server);
    const once = [...(serverName === "full" ? [SERVER_NAME] : []), FRAGMENT_LENGTH, POINT_FORMATS];
    const answered = ({ sent }) => once.filter((type) => answersIn(sent.server, transport).includes(type));
    expect([answered(first), second.resumed, answered(second)]).toEqual([once, true, []]);
  });

  if (transport === "datagram") {
    test("does not keep its connection IDs", async () => {
      const visit = await setUp();
      const [before, after] = [Buffer.from("before"), Buffer.from("after!")];
      const { session } = await visit({}, { cid: before });
      const lastRecordOf = ({ resumed, sent }) => resumed && sent.client.at(-1);
      expect(lastRecordOf(await visit({ session }, { cid: after })).subarray(11, 17)).toEqual(after);
      expect(lastRecordOf(await visit({ session, cid: false }))[0]).toBe(21);
    });
  }
});

describe.each([
  [ECDSA, "stream"],
  [ECDSA, "datagram"],
  [TLS13, "stream"],
])("a session of %s over a %s", (suite, transport) => {
  test("agrees on its application protocol anew", async () => {
    const visit = await visitsOf("full", suite, transport);
    const server = { ALPNProtocols: ["h2", "mqtt"] };
    const { session } = await visit({ ALPNProtocols: ["h2"] }, server);
    for (const alpnProtocol of ["mqtt", undefined]) {
      const second = await visit({ session, ALPNProtocols: alpnProtocol && [alpnProtocol] }, server);
      expect([second.resumed, second.client.alpnProtocol, second.server.alpnProtocol]).toEqual([
        true,
        alpnProtocol,
        alpnProtocol,
      ]);
    }
  });

  test("keeps its server name", async () => {
    const visit = await visitsOf("full", suite, transport);
    const { session } = await visit();
    const { resumed, server } = await visit({ session });
    expect([resumed, server.servername]).toEqual([true, "localhost"]);
  });
});

test("a session of TLS 1.3 is offered only under the fragment length that it had", async () => {
  const visit = await visitsOf("full", TLS13, "stream");
  const { session } = await visit({ maxFragmentLength: 512 });
  expect(await visit({ session })).toMatchObject({ resumed: false, whole: [true, true] });
  expect(await visit({ session, maxFragmentLength: 512 })).toMatchObject({ resumed: true, whole: [false, false] });
});

describe.each(["stream", "datagram"])("version 1.2 over a %s", (transport) => {
  /** Makes a session, then resumes it while the peer follows `script`. */
  async function resumeWith(role: string, script, options = {}) {
    const victim = await buildOf("full");
    const match = { victim, peer: await scriptedPeer(), role, scenario: await scenarioFor(victim, ECDSA, transport) };
    const common = { ...memory(), ...options };
    const byRole = (client) =>
      role === "client" ? { victim: client, peer: common } : { victim: common, peer: client };
    const first = await confront(match, honest, byRole(common));
    const session = (role === "client" ? first.connection : first.peerConnection).getSession();
    return confront(match, script, byRole({ ...common, session }));
  }

  test.each(["client", "server"])("a %s refuses to resume without the extended master secret", async (role) => {
    const script = withExtensions((extensions) => extensions.delete(EXTENDED_MASTER_SECRET));
    expect(await resumeWith(role, script)).toMatchObject({ connected: false, error: REFUSED });
  });

  test("a client refuses to resume under another suite", async () => {
    const otherSuite = ({ type, body, send }) => {
      if (type === 2) body.writeUInt16BE(0xc02c, splitHello(body, false, false).suiteAt);
      send(body);
    };
    const { error } = await resumeWith("client", otherSuite, { ciphers: `${ECDSA}:ECDHE-ECDSA-AES256-GCM-SHA384` });
    expect(error).toMatchObject({ code: codeOf("SSL_ILLEGAL_PARAMETER"), alert: 47 });
  });

  test("a server resumes a ticket that comes with an empty session ID", async () => {
    const client = patchedOf("full", [
      ["handshake/client.ts", "sessionIdFor(settings, session12);", "EMPTY;"],
      ["handshake/client.ts", "isEchoed ? session12 : undefined", "session12"],
    ]);
    const visit = await visitsOf("full", ECDSA, transport, client);
    const { resumed, sent } = await visit({ session: (await visit()).session });
    expect([resumed, sent.client[0][transport === "stream" ? 43 : 59]]).toEqual([true, 0]);
  });
});
