import { describe, expect, test } from "vitest";
import { rawKeyOf } from "../../generator/jobs/selftest/pki.js";
import { isDtls13 } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, scenarioFor, text } from "../support/ends.js";
import { asRetry, joinExtensions, splitHello, vector, withExtensions } from "./hellos.js";
import { confront, presetCases, scriptedPeer, testIf } from "./scripted-peer.js";

const [CLIENT_HELLO, SERVER_HELLO, TICKET, ENCRYPTED_EXTENSIONS, CERTIFICATE] = [1, 2, 4, 8, 11];
const [SERVER_KEY_EXCHANGE, CERTIFICATE_REQUEST, CLIENT_KEY_EXCHANGE, FINISHED] = [12, 13, 16, 20];
const [SERVER_NAME, GROUPS, POINT_FORMATS, SCHEMES, ALPN] = [0, 10, 11, 13, 16];
const [PRE_SHARED_KEY, VERSIONS, PSK_MODES, KEY_SHARE] = [41, 43, 45, 51];
const [RSA_SIGN, ECDSA_SIGN] = [1, 64];
const MALFORMED = { code: codeOf("SSL_DECODE_ERROR"), alert: 50 };
const UNEXPECTED = { code: codeOf("SSL_UNEXPECTED_MESSAGE"), alert: 10 };
const TLS13 = "TLS_AES_128_GCM_SHA256";

/** A script that sends what `change` makes of each message of one type. */
const replacing =
  (wanted: number, change: (body: Buffer) => Uint8Array) =>
  ({ type, body, send }) =>
    send(type === wanted ? change(body) : body);
const withExtension = (type: number, data: Buffer) => withExtensions((extensions) => extensions.set(type, data));
const join = (...parts: ArrayLike<number>[]) => Buffer.concat(parts.map((part) => Uint8Array.from(part)));

// All that a DTLS 1.3 server with a key could be tried on here is a hello, and its binder keeps that as it is.
const cases = (await presetCases()).filter(([, , role, one]) => role === "client" || !one.psk || !isDtls13(one));

describe.each(cases)("%s", (_label, name, role, scenario, constants) => {
  const is13 = scenario.suite.version === "1.3";
  const isDatagram = scenario.transport === "datagram";
  const isClient = role === "client";
  const exchangesPoints = !is13 && scenario.suite.keyExchange.startsWith("ECDHE");
  const meet = async (script, more?) =>
    confront({ victim: await buildOf(name), peer: await scriptedPeer(), role, scenario }, script, more);

  function refuses(applies: unknown, what: string, script) {
    testIf(applies)(`refuses ${what}`, async () => {
      const withAlpn = { ALPNProtocols: ["h2"] };
      // With cookies, a DTLS 1.3 server would send the alert before it has a connection that could fail.
      const victim = { ...withAlpn, cookies: !is13 };
      const { error, data } = await meet(script, { victim, peer: { ...withAlpn, cookies: !is13 } });
      expect([error, data]).toMatchObject([MALFORMED, undefined]);
    });
  }

  // The peer would write its binder over the end of a changed hello.
  if (!isClient && !(is13 && scenario.psk)) {
    refuses(
      !isDatagram,
      "an empty list of suites",
      replacing(CLIENT_HELLO, (body) => {
        const { suiteAt, suiteEnd } = splitHello(body, true, false);
        return join(body.subarray(0, suiteAt), vector(2), body.subarray(suiteEnd));
      }),
    );
    refuses(
      true,
      "an empty list of compressions",
      replacing(CLIENT_HELLO, (body) => {
        const { suiteEnd } = splitHello(body, true, isDatagram);
        return join(body.subarray(0, suiteEnd), vector(1), body.subarray(suiteEnd + 2));
      }),
    );
    refuses(is13 || exchangesPoints, "an empty list of groups", withExtension(GROUPS, vector(2)));
    refuses(scenario.pki, "an empty list of signature schemes", withExtension(SCHEMES, vector(2)));
    refuses(constants.HAS_SNI, "an empty list of names", withExtension(SERVER_NAME, vector(2)));
    refuses(constants.HAS_SNI, "an empty name", withExtension(SERVER_NAME, vector(2, [0], vector(2))));
    refuses(constants.HAS_ALPN, "an empty list of protocols", withExtension(ALPN, vector(2)));
    refuses(is13, "an empty list of versions", withExtension(VERSIONS, vector(1)));
    refuses(is13, "an empty list of key modes", withExtension(PSK_MODES, vector(1)));
    refuses(is13, "an empty key share", withExtension(KEY_SHARE, vector(2, [0, 23], vector(2))));
    refuses(
      exchangesPoints,
      "an empty point",
      replacing(CLIENT_KEY_EXCHANGE, (body) => join(body.subarray(0, scenario.psk ? 2 + body[1] : 0), vector(1))),
    );
  }

  if (isClient) {
    refuses(
      is13 && constants.HAS_HELLO_RETRY,
      "an empty cookie",
      replacing(SERVER_HELLO, (body) => asRetry(body, [])),
    );
    refuses(
      is13 && scenario.pki,
      "an empty key share",
      withExtensions((extensions) => extensions.set(KEY_SHARE, join(extensions.get(KEY_SHARE).subarray(0, 2), [0, 0]))),
    );
    refuses(
      is13 && scenario.pki && constants.HAS_TICKETS,
      "an empty ticket",
      replacing(TICKET, (body) => join(body.subarray(0, 9), vector(2), vector(2))),
    );
    refuses(
      is13 && constants.HAS_ALPN,
      "an empty protocol",
      replacing(ENCRYPTED_EXTENSIONS, () => joinExtensions([[ALPN, vector(2, vector(1))]])),
    );
    refuses(
      exchangesPoints,
      "an empty point",
      replacing(SERVER_KEY_EXCHANGE, (body) => {
        const at = scenario.psk ? 5 : 3;
        return join(body.subarray(0, at), vector(1), body.subarray(at + 1 + body[at]));
      }),
    );
    for (const [what, request] of Object.entries({
      "kind of certificate": join(vector(1), vector(2, [4, 3]), vector(2)),
      "signature scheme": join(vector(1, [ECDSA_SIGN]), vector(2), vector(2)),
      "name in an entry of its CAs": join(vector(1, [ECDSA_SIGN]), vector(2, [4, 3]), vector(2, vector(2))),
    })) {
      refuses(
        !is13 && scenario.isMutual,
        `a request with no ${what}`,
        replacing(CERTIFICATE_REQUEST, () => request),
      );
    }
  }

  refuses(exchangesPoints, "an empty list of point formats", withExtension(POINT_FORMATS, vector(1)));
  refuses(
    constants.HAS_ALPN && (!is13 || (!isClient && scenario.pki)),
    "an empty protocol in a hello",
    withExtension(ALPN, vector(2, vector(1))),
  );
  refuses(
    scenario.pki && (isClient || scenario.isMutual),
    "an empty certificate",
    replacing(CERTIFICATE, () => (is13 ? join(vector(1), vector(3, vector(3), vector(2))) : vector(3, vector(3)))),
  );

  testIf(isClient && !is13 && scenario.isMutual)("shows its certificate only if its kind is asked for", async () => {
    const [own, other] = scenario.suite.keyExchange === "ECDHE_RSA" ? [RSA_SIGN, ECDSA_SIGN] : [ECDSA_SIGN, RSA_SIGN];
    const askFor = (kind: number) =>
      meet(
        replacing(CERTIFICATE_REQUEST, (body) => join(vector(1, [kind]), body.subarray(1 + body[0]))),
        { peer: { authMode: "optional" } },
      );
    const [shown, withheld] = [await askFor(own), await askFor(other)];
    expect([text(shown.data), withheld.error.alert]).toEqual(["data", 40]);
    const { peerCertificate, peerPublicKey } = shown.peerConnection;
    const expected = scenario.trustedKeys ? rawKeyOf(scenario.pki.client) : scenario.pki.client.cert;
    expect(Buffer.from(expected).equals(peerCertificate ?? peerPublicKey)).toBe(true);
    expect(withheld.peerConnection).toBeUndefined();
  });

  /** A script that sends `count` HelloRequests before each message that `at` picks. They are not in the transcript. */
  const requestHello =
    (at: (type: number) => boolean, count = 1) =>
    ({ type, send, record, handshake }) => {
      const request = isDatagram ? Buffer.alloc(12).fill(handshake.sendSequence, 5, 6) : Buffer.alloc(4);
      for (let sent = 0; at(type) && sent < count; sent++) record(22, request);
      send();
    };

  testIf(isClient && !is13)("ignores a HelloRequest before each message of the handshake", async () => {
    expect(text((await meet(requestHello((type) => type !== FINISHED))).data)).toBe("data");
  });

  testIf(isClient && !is13 && !isDatagram)("ignores 32 HelloRequests, and not 33", async () => {
    const isFirst = (type: number) => type === SERVER_HELLO;
    expect(text((await meet(requestHello(isFirst, 32))).data)).toBe("data");
    expect((await meet(requestHello(isFirst, 33))).error).toMatchObject(UNEXPECTED);
  });

  testIf(!isDatagram)("refuses a HelloRequest where none may come", async () => {
    const { error } = await meet(requestHello((type) => type === (isClient || is13 ? FINISHED : CLIENT_KEY_EXCHANGE)));
    expect(error).toMatchObject(UNEXPECTED);
  });
});

describe("a server of TLS 1.3", () => {
  const meet = async (victim, script) =>
    confront(
      { victim, peer: await scriptedPeer(), role: "server", scenario: await scenarioFor(victim, TLS13) },
      script,
    );
  const identity = (length: number) => join(vector(2, Buffer.alloc(length, 1)), [0, 0, 0, 0]);
  const binder = (length: number) => vector(1, Buffer.alloc(length));
  const offer = async (identities: Buffer[], binders: Buffer[]) =>
    meet(await buildOf("full"), withExtension(PRE_SHARED_KEY, join(vector(2, ...identities), vector(2, ...binders))));
  const WRONG_BINDER = { code: codeOf("SSL_HANDSHAKE_FAILURE"), alert: 51 };

  test("passes over a well-formed key that it does not know", async () => {
    expect(text((await offer([identity(1)], [binder(32)])).data)).toBe("data");
  });

  test.each([
    ["no identity", [], [binder(32)], MALFORMED],
    ["an empty identity", [identity(0)], [binder(32)], MALFORMED],
    ["no binder", [identity(1)], [], MALFORMED],
    ["a binder of 31 bytes", [identity(1)], [binder(31)], WRONG_BINDER],
    ["a second binder of 31 bytes", [identity(1), identity(2)], [binder(32), binder(31)], WRONG_BINDER],
    [
      "a binder too few",
      [identity(1), identity(2)],
      [binder(32)],
      { code: codeOf("SSL_ILLEGAL_PARAMETER"), alert: 47 },
    ],
  ])("refuses a key with %s", async (_what, identities, binders, error) => {
    expect(await offer(identities, binders)).toMatchObject({ connected: false, error });
  });

  const WITHOUT_PSK_KE = "MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED=false";
  test.each([
    ["psk_dhe_ke", true, [1]],
    ["psk_ke", true, [0]],
    ["an unknown mode and psk_dhe_ke", true, [26, 1]],
    ["an unknown mode", false, [26]],
    ["no mode", false, undefined],
    ["psk_ke, which the build lacks", false, [0], WITHOUT_PSK_KE],
  ])("is offered %s, and sends a ticket: %s", async (_what, sendsTicket, modes, ...set) => {
    const { data, peerConnection } = await meet(
      await (set.length ? unspecialisedOf("full", ...set) : buildOf("full")),
      withExtensions((extensions) =>
        modes ? extensions.set(PSK_MODES, vector(1, modes)) : extensions.delete(PSK_MODES),
      ),
    );
    expect([text(data), !!peerConnection.getSession()]).toEqual(["data", sendsTicket]);
  });
});
