import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { scenariosWithFeatures } from "../../generator/jobs/selftest/features.js";
import { constrainedChain, rawKeyOf, revocationList } from "../../generator/jobs/selftest/pki.js";
import { buildOf } from "../support/builds.js";
import { codeOf } from "../support/ends.js";
import { newKeys, spkiOf } from "../x509/pki.js";
import { joinExtensions, splitHello, vector, withExtensions } from "./hellos.js";
import { CCS, confront, honest, presetCases, scriptedPeer, testIf } from "./scripted-peer.js";

const [CLIENT_HELLO, SERVER_HELLO, TICKET, ENCRYPTED_EXTENSIONS, CERTIFICATE] = [1, 2, 4, 8, 11];
const [KEY_EXCHANGE, CERTIFICATE_REQUEST, HELLO_DONE, CERTIFICATE_VERIFY, FINISHED] = [12, 13, 14, 15, 20];
const [UNEXPECTED, HANDSHAKE_FAILURE, BAD_CERTIFICATE, ILLEGAL, DECODE, DECRYPT, VERSION, UNSUPPORTED] = [
  10, 40, 42, 47, 50, 51, 70, 110,
];
const UNSUPPORTED_CERTIFICATE = 43;
const CERTIFICATE_REVOKED = 44;
const SERVER_CERTIFICATE_TYPE = 20;
/** The victim waits for what never comes, or has dropped what came. */
const SILENCE = "silence";
/** Only the peer can see the fault, and it hangs up. */
const PEER_QUITS = "peer quits";

function verdictOf({ error, data, connected, peerError }) {
  if (data) return "delivered data";
  if (!error) return connected ? "closed cleanly" : "nothing";
  if (error.code === codeOf("SSL_TIMEOUT")) return SILENCE;
  // A DTLS 1.3 server sends its alert for a bad hello without a connection that could fail.
  if (error.code === codeOf("SSL_CONN_EOF") && peerError?.code === codeOf("SSL_FATAL_ALERT_MESSAGE"))
    return peerError.alert;
  if (error.code === codeOf("SSL_FATAL_ALERT_MESSAGE") || error.code === codeOf("SSL_CONN_EOF")) return PEER_QUITS;
  return error.code === codeOf("SSL_INTERNAL_ERROR") ? `internal error: ${error.cause}` : error.alert;
}

describe.each(await presetCases(scenariosWithFeatures))("%s", (_label, name, role, scenario, constants) => {
  const isDatagram = scenario.transport === "datagram";
  const is13 = scenario.suite.version === "1.3";
  // The peer writes its binder over the end of the hello, after the script has had its turn.
  const isBound = (type: number) => is13 && !!scenario.psk && type === CLIENT_HELLO;
  const setUp = async () => ({ victim: await buildOf(name), peer: await scriptedPeer(), role, scenario });

  /** The peer's messages when it behaves, without those that mean nothing to a TLS 1.3 handshake. */
  async function messagesOf(match) {
    const { types, data } = await confront(match, honest);
    expect(String(Buffer.from(data))).toBe("data");
    const all = types.map((type, index) => ({ type, index }));
    // Until its cookie is back a DTLS server keeps nothing of a hello.
    return all.filter(
      ({ type, index }) =>
        !(is13 && [CCS, TICKET].includes(type)) && !(type === CLIENT_HELLO && types[index + 1] === type),
    );
  }

  /** Misbehaves at one message, and expects one of `verdicts`. */
  async function expectRefusal(match, what: string, at, misbehave, verdicts, mayConnect = false) {
    let hasRun = false;
    const result = await confront(match, (message) => {
      if (!at(message)) return message.send();
      hasRun = true;
      return misbehave(message);
    });
    expect(hasRun, `${what} took place`).toBe(true);
    expect.soft(verdicts, what).toContain(verdictOf(result));
    if (!mayConnect) expect.soft(result.connected, `${what}: connected`).toBe(false);
  }
  const nth =
    (wanted: number) =>
    ({ index }) =>
      index === wanted;
  const ofType =
    (wanted: number) =>
    ({ type }) =>
      type === wanted;
  // DTLS drops what follows the end of a flight, and then the transcripts differ.
  const outOfOrder = isDatagram ? [UNEXPECTED, SILENCE, PEER_QUITS] : [UNEXPECTED];

  test("refuses a peer that omits a message", async () => {
    const match = await setUp();
    for (const { type, index } of await messagesOf(match)) {
      // A server need not ask for a certificate, and a DTLS client repeats its hello.
      if (type === CERTIFICATE_REQUEST || (isDatagram && type === CLIENT_HELLO) || isBound(type)) continue;
      await expectRefusal(match, `without ${type}`, nth(index), () => {}, [
        UNEXPECTED,
        SILENCE,
        ...(is13 && type === FINISHED ? [20] : []),
      ]);
    }
  });

  test("refuses a peer that repeats a message", async () => {
    const match = await setUp();
    for (const { type, index } of await messagesOf(match)) {
      // DTLS drops what is sent again, and an established connection takes no Finished.
      if ((isDatagram && [CCS, CLIENT_HELLO, FINISHED].includes(type)) || isBound(type)) continue;
      const twice = (message) => [message.send(), message.send()];
      const underNewKeys = [CCS, ...(is13 ? [SERVER_HELLO, CLIENT_HELLO, FINISHED] : [])].includes(type);
      await expectRefusal(
        match,
        `${type} twice`,
        nth(index),
        twice,
        [...outOfOrder, ...(underNewKeys ? [20] : [])],
        type === FINISHED,
      );
    }
  });

  test("refuses a peer that swaps two messages", async () => {
    const match = await setUp();
    const messages = await messagesOf(match);
    for (const [position, { type, index }] of messages.slice(0, -1).entries()) {
      const next = messages[position + 1];
      if ((isDatagram && [type, next.type].some((one) => one === CCS || one === CLIENT_HELLO)) || isBound(type))
        continue;
      let held: () => void;
      const swap = (message) => {
        if (message.index === index) held = message.send;
        else [message.send(), held()];
      };
      // Where the first ends a flight, the second never comes.
      await expectRefusal(
        match,
        `${type} after ${next.type}`,
        (message) => [index, next.index].includes(message.index),
        swap,
        [...outOfOrder, SILENCE],
      );
    }
  });

  test("refuses a message that is cut short, or too long", async () => {
    const match = await setUp();
    for (const { type, index } of await messagesOf(match)) {
      if (type === CCS) continue;
      const longer = ({ send, body }) => send(Buffer.concat([body, Buffer.of(0)]));
      await expectRefusal(match, `${type} with a byte more`, nth(index), longer, [DECODE]);
      const shorter = ({ send, body }) => send(body.length ? body.subarray(0, -1) : Buffer.of(0));
      await expectRefusal(match, `${type} with a byte less`, nth(index), shorter, [DECODE]);
    }
  });

  test("refuses a message that is altered on its way", async () => {
    const match = await setUp();
    for (const { type, index } of await messagesOf(match)) {
      for (const place of [0, 0.5, 1]) {
        const alter = ({ send, body, handshake }) => {
          send();
          const { content } = handshake.queued.at(-1);
          const altered = Buffer.from(content);
          altered[content.length - 1 - Math.floor(Math.max(0, body.length - 1) * (1 - place))] ^= 0x40;
          handshake.queued.push({ ...handshake.queued.pop(), content: altered });
        };
        const alerts = [
          UNEXPECTED,
          20,
          HANDSHAKE_FAILURE,
          BAD_CERTIFICATE,
          UNSUPPORTED_CERTIFICATE,
          ILLEGAL,
          48,
          DECODE,
          DECRYPT,
          VERSION,
          109,
          UNSUPPORTED,
          115,
        ];
        // A change to what the cookie covers only earns a new cookie.
        if (isDatagram && type === CLIENT_HELLO && place < 1) continue;
        // Fragments get a header of their own, so an empty message has nothing to alter.
        if ((isDatagram && type === HELLO_DONE) || (isBound(type) && place === 1)) continue;
        await expectRefusal(match, `${type} altered at ${place}`, nth(index), alter, [...alerts, SILENCE, PEER_QUITS]);
      }
    }
  });

  test("refuses data and ChangeCipherSpec that come too early", async () => {
    const match = await setUp();
    const messages = await messagesOf(match);
    for (const { type, index } of messages) {
      const early = (contentType: number, content: Buffer) => (message) => [
        message.record(contentType, content),
        message.send(),
      ];
      if (isDatagram) {
        // It is dropped, or held until Finished has proved who sent it.
        if (type === CLIENT_HELLO) continue;
        const script = (message) =>
          message.index === index ? early(23, Buffer.from("early"))(message) : message.send();
        const result = await confront(match, script, { peer: { datagramPacking: !is13 } });
        if (is13) {
          expect
            .soft(verdictOf(result), `data before ${type}`)
            .toBe(type === SERVER_HELLO ? "delivered data" : UNEXPECTED);
          expect.soft(String(Buffer.from(result.data ?? []))).not.toBe("early");
          continue;
        }
        expect
          .soft(type === FINISHED ? ["early", "data"] : ["data"], `data before ${type}`)
          .toContain(String(Buffer.from(result.data ?? [])));
        continue;
      }
      await expectRefusal(match, `data before ${type}`, nth(index), early(23, Buffer.from("early")), [UNEXPECTED]);
      if (type !== CCS)
        await expectRefusal(match, `ChangeCipherSpec before ${type}`, nth(index), early(20, Buffer.of(1)), [
          UNEXPECTED,
        ]);
    }
  });

  testIf(!isDatagram)("refuses a message that straddles a key change", async () => {
    const match = await setUp();
    const messages = await messagesOf(match);
    const lastOfKeys = messages.filter(({ type }, position) =>
      is13 ? [CLIENT_HELLO, SERVER_HELLO, FINISHED].includes(type) : messages[position + 1]?.type === CCS,
    );
    for (const { type, index } of lastOfKeys.filter((message) => !isBound(message.type))) {
      const straddle = ({ send, handshake }) => {
        send();
        const record = handshake.queued.pop();
        handshake.queued.push({ ...record, content: Buffer.concat([record.content, Buffer.of(FINISHED, 0)]) });
      };
      await expectRefusal(match, `bytes after ${type}`, nth(index), straddle, [UNEXPECTED]);
    }
  });

  test("refuses what it did not offer", async () => {
    const match = await setUp();
    const isClient = role === "server";
    const hello = ofType(isClient ? CLIENT_HELLO : SERVER_HELLO);
    const edit =
      (change) =>
      ({ send, body }) => {
        const parts = splitHello(body, isClient, isDatagram);
        const list = change(parts);
        send(Buffer.concat([parts.head, joinExtensions(Array.isArray(list) ? list : parts.extensions)]));
      };
    const refuses = (what: string, change, ...verdicts) => expectRefusal(match, what, hello, edit(change), verdicts);
    const oldVersion = isDatagram ? 0xfeff : 0x0302;

    await refuses(
      "a suite with SHA-1",
      ({ head, suiteEnd }) => head.writeUInt16BE(0x002f, suiteEnd - 2),
      isClient ? HANDSHAKE_FAILURE : ILLEGAL,
    );
    await refuses(
      "an old version",
      ({ head, extensions }) => [head.writeUInt16BE(oldVersion), extensions.delete(43)].length,
      VERSION,
    );
    await refuses("compression", ({ head }) => head.fill(1, head.length - 1), ILLEGAL);
    await refuses(
      "a repeated extension",
      ({ extensions }) => [...extensions].slice(0, 1).concat([...extensions]),
      ILLEGAL,
    );
    if (!is13)
      await refuses("a renegotiation", ({ extensions }) => extensions.set(0xff01, Buffer.of(1, 7)), HANDSHAKE_FAILURE);
    if (scenario.suite.mode === "cbc") {
      await refuses("MAC-then-encrypt", ({ extensions }) => extensions.delete(22), HANDSHAKE_FAILURE);
      await refuses("data in encrypt_then_mac", ({ extensions }) => extensions.set(22, Buffer.of(0)), DECODE);
    }
    if (!isClient)
      await refuses("an unknown extension", ({ extensions }) => extensions.set(0x1234, Buffer.of()), UNSUPPORTED);
    if (!isClient && is13) {
      await refuses("version 1.2 by extension", ({ extensions }) => extensions.set(43, Buffer.of(3, 3)), ILLEGAL);
      const withExtension = ({ send }) => send(joinExtensions([[0x1234, Buffer.of()]]));
      await expectRefusal(match, "an unknown encrypted extension", ofType(ENCRYPTED_EXTENSIONS), withExtension, [
        UNSUPPORTED,
      ]);
      if (scenario.pki)
        await refuses("another curve", ({ extensions }) => extensions.get(51).writeUInt16BE(25), ILLEGAL);
      else await refuses("another key", ({ extensions }) => extensions.set(41, Buffer.of(0, 1)), ILLEGAL);
    }
    if (!isClient && !is13 && scenario.suite.keyExchange.startsWith("ECDHE")) {
      const otherCurve = ({ send, body }) => send(body.fill(25, scenario.psk ? 4 : 2, scenario.psk ? 5 : 3));
      await expectRefusal(match, "another curve", ofType(KEY_EXCHANGE), otherCurve, [ILLEGAL]);
    }
    if (scenario.pki && (!isClient || scenario.isMutual)) {
      const signed = !isClient && !is13 ? KEY_EXCHANGE : CERTIFICATE_VERIFY;
      const withSha1 = ({ send, body }) =>
        send([body.writeUInt16BE(0x0203, signed === KEY_EXCHANGE ? 4 + body[3] : 0), body][1]);
      await expectRefusal(match, "ECDSA with SHA-1", ofType(signed), withSha1, [ILLEGAL]);
    }
  });

  testIf(scenario.pki && (role === "client" || scenario.isMutual))(
    "refuses a peer that withholds its certificate, or forges its proof",
    async () => {
      const match = await setUp();
      const proof = role === "client" && !is13 ? KEY_EXCHANGE : CERTIFICATE_VERIFY;
      const empty = ({ type, send }) => type === CERTIFICATE && send(Buffer.alloc(is13 ? 4 : 3));
      const missing = role === "client" ? DECODE : is13 ? 116 : HANDSHAKE_FAILURE;
      await expectRefusal(
        match,
        "an empty list",
        ({ type }) => [CERTIFICATE, CERTIFICATE_VERIFY].includes(type),
        empty,
        [missing],
      );
      const forge = ({ send, body }) => send(body.fill(body.at(-1) ^ 1, body.length - 1));
      await expectRefusal(match, "a wrong signature", ofType(proof), forge, [DECRYPT]);
    },
  );

  const judgesRawKey = scenario.trustedKeys && (role === "client" || scenario.isMutual);
  testIf(judgesRawKey)("refuses anything in place of its peer's raw key", async () => {
    const match = await setUp();
    const peer = scenario.pki[otherRole(role)];
    const key = rawKeyOf(peer);
    const list = (...entries) =>
      vector(3, ...entries.flatMap((entry) => [vector(3, entry), ...(is13 ? [vector(2)] : [])]));
    const alone = (entry) => (is13 ? list(entry) : vector(3, entry));
    for (const [what, body, verdict] of [
      ["its certificate", alone(peer.cert), DECODE],
      ["a chain", list(peer.cert, scenario.pki.ca), DECODE],
      ["the key twice", list(key, key), DECODE],
      ["a byte after the key", alone(Buffer.concat([key, Buffer.of(0)])), DECODE],
      ["an unknown key", alone(spkiOf(newKeys())), BAD_CERTIFICATE],
      ["a key on P-521", alone(spkiOf(newKeys("P-521"))), UNSUPPORTED_CERTIFICATE],
      ["another trusted key", alone(scenario.trustedKeys.find((other) => !other.equals(key))), DECRYPT],
    ]) {
      const swap = ({ send }) => send(Buffer.concat([...(is13 ? [vector(1)] : []), body]));
      await expectRefusal(match, what, ofType(CERTIFICATE), swap, [verdict]);
    }
  });

  testIf(scenario.trustedKeys)("refuses a certificate type that is not its own", async () => {
    const match = await setUp();
    const [at, cases] =
      role === "client"
        ? [
            is13 ? ENCRYPTED_EXTENSIONS : SERVER_HELLO,
            [
              [[0], ILLEGAL],
              [[1], ILLEGAL],
              [[], DECODE],
              [[2, 2], DECODE],
              [undefined, UNSUPPORTED_CERTIFICATE],
            ],
          ]
        : [
            CLIENT_HELLO,
            [
              [[1, 0], UNSUPPORTED_CERTIFICATE],
              [[0], DECODE],
              [[2, 2], DECODE],
              [undefined, UNSUPPORTED_CERTIFICATE],
            ],
          ];
    for (const [data, verdict] of cases) {
      const types = new Map(data ? [[SERVER_CERTIFICATE_TYPE, Buffer.from(data)]] : []);
      const edit = (message) => {
        // Where it names no type, a server goes on as the default has it.
        if (role === "client" && !data) message.handshake.showsRawKey = false;
        if (at === ENCRYPTED_EXTENSIONS) return message.send(joinExtensions(types));
        return withExtensions((extensions) =>
          data
            ? extensions.set(SERVER_CERTIFICATE_TYPE, Buffer.from(data))
            : extensions.delete(SERVER_CERTIFICATE_TYPE),
        )(message);
      };
      const { server } = scenario.pki;
      const peer = role === "client" ? { cert: server.cert, publicKey: rawKeyOf(server) } : {};
      const result = await confront(match, (message) => (message.type === at ? edit(message) : message.send()), {
        peer,
      });
      expect.soft([result.connected, verdictOf(result)], `server_certificate_type ${data}`).toEqual([false, verdict]);
    }
  });

  const peerRole = otherRole(role);
  const judgesChains = scenario.pki && !scenario.trustedKeys && (role === "client" || scenario.isMutual);

  testIf(judgesChains && constants.HAS_CRL)("refuses a revoked certificate", async () => {
    const crl = await revocationList(scenario.pki, scenario.pki[peerRole]);
    const result = await confront(await setUp(), honest, { victim: { crl } });
    expect([result.connected, verdictOf(result)]).toEqual([false, CERTIFICATE_REVOKED]);
  });

  testIf(judgesChains && constants.HAS_NAME_CONSTRAINTS)("refuses a name that its CA may not certify", async () => {
    const cert = await constrainedChain(scenario.pki, scenario.pki[peerRole], "example.com");
    const result = await confront(await setUp(), honest, { peer: { cert } });
    expect([result.connected, verdictOf(result)]).toEqual([false, BAD_CERTIFICATE]);
  });

  test("refuses a wrong Finished in an authentic record", async () => {
    await expectRefusal(
      await setUp(),
      "a wrong Finished",
      ofType(FINISHED),
      ({ send, body }) => send(body.fill(body[0] ^ 1, 0, 1)),
      [DECRYPT],
    );
  });

  testIf(is13 && scenario.psk && role === "server")("refuses a wrong binder", async () => {
    const result = await confront(await setUp(), honest, { peer: { psk: new Uint8Array(32) } });
    expect(result).toMatchObject({ connected: false, error: { alert: DECRYPT } });
  });
});
