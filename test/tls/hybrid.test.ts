import http from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { typeErrors } from "../../generator/build/type-check.js";
import { vendorNoble } from "../../generator/build/vendor-noble.js";
import { exportHeader } from "../../generator/jobs/export/export.js";
import { checkExchange } from "../../generator/jobs/selftest/checks.js";
import { missingOpenssl, nodeOptions, talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { chromiumPath, launchChromium } from "../backends/browser.js";
import { buildOf, readTree, unspecialisedOf } from "../support/builds.js";
import { failuresOf, handshake, LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { needPeer } from "../support/peers.js";
import { splitHello, vector, withExtensions } from "../trust/hellos.js";
import { confront, scriptedPeer } from "../trust/scripted-peer.js";

const HYBRID = "X25519MLKEM768";
const [TLS13, TLS12] = ["TLS_AES_128_GCM_SHA256", "ECDHE-ECDSA-AES128-GCM-SHA256"];
const [HYBRID_ID, X25519, P256, P384] = [0x11ec, 29, 23, 24];
const [GROUPS, KEY_SHARE] = [10, 51];
const [HANDSHAKE_FAILURE, ILLEGAL] = [40, 47];
const ALONE = {
  MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: TLS13,
  MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_EPHEMERAL_ENABLED: true,
  MBEDTLS_SSL_CONF_SINGLE_EC: HYBRID,
};

const full = await buildOf("full");
const plain = await scenarioFor(full, TLS13);
const hybrid = { ...plain, group: HYBRID };

/** The group of both ends, and for each ClientHello the groups that it lists and those that it has a share for. */
async function meet(client: string | undefined, server: string | undefined, library = full) {
  const hellos = [];
  function tap(bytes, from) {
    // ChangeCipherSpec goes before a second hello.
    const record = Buffer.from(bytes).subarray(bytes[0] === 20 ? 6 : 0);
    if (from === "server" || record[0] !== 22) return [bytes];
    const { extensions } = splitHello(record.subarray(9), true, false);
    const [list, entries] = [extensions.get(GROUPS), extensions.get(KEY_SHARE)];
    const hello = { listed: [], shares: [] };
    for (let at = 2; at < list.length; at += 2) hello.listed.push(list.readUInt16BE(at));
    for (let at = 2; at < entries?.length; at += 4 + entries.readUInt16BE(at + 2))
      hello.shares.push(entries.readUInt16BE(at));
    hellos.push(hello);
    return [bytes];
  }
  const more = { client: { ecdhCurve: client }, server: { ecdhCurve: server }, tap };
  const ends = await Promise.all(handshake(library, library, plain, more));
  await Promise.all(ends.map((end) => end.close()));
  expect(ends[0].group).toBe(ends[1].group);
  return { group: ends[0].group, listed: hellos[0].listed, shares: hellos.map(({ shares }) => shares) };
}

describe("with outside peers", () => {
  test.for(["client", "server"])("a %s shakes hands with OpenSSL, and resumes", async (role, context) => {
    needPeer(context, "OpenSSL 4", !missingOpenssl(hybrid));
    const seen = [];
    const meanwhile = async ({ connection }) => void seen.push([connection.group, connection.resumed]);
    await talkToOpenssl(full, role, hybrid, { resumes: true, meanwhile });
    expect(seen).toEqual([
      [HYBRID, false],
      [HYBRID, true],
    ]);
  });

  test.for(["client", "server"])("a %s gets there by a retry", async (role, context) => {
    needPeer(context, "OpenSSL 4", !missingOpenssl(hybrid));
    // Our client has no share for P-384, and OpenSSL's none for the hybrid.
    const [ecdhCurve, theirs, group] =
      role === "client"
        ? [`${HYBRID}:x25519:P-384`, "P-384", "secp384r1"]
        : [`${HYBRID}:x25519`, `X25519:${HYBRID}`, HYBRID];
    const output = await talkToOpenssl(full, role, hybrid, {
      options: { ecdhCurve },
      args: ["-groups", theirs, "-msg"],
      meanwhile: async ({ connection }) => expect(connection.group).toBe(group),
    });
    expect(output.match(/, ClientHello/g)).toHaveLength(2);
  });

  test("Chromium loads a page", async (context) => {
    needPeer(context, "chromium", !!chromiumPath);
    const web = http.createServer((request, response) => response.end(`over ${request.socket.connection.group}`));
    const options = nodeOptions(full, "server", { ...hybrid, isMutual: false });
    const port = await listen(full.node.createServer(options, (socket) => web.emit("connection", socket)));
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const tab = await browser.newPage({ ignoreHTTPSErrors: true });
    expect(await (await tab.goto(`https://${LOOPBACK}:${port}/`)).text()).toBe(`over ${HYBRID}`);
  });
});

describe("the choice of a group", () => {
  test.each([
    [`${HYBRID}:P-256:x25519`, `${HYBRID}:P-256`, HYBRID, [[HYBRID_ID, P256]]],
    [`${HYBRID}:P-256:x25519`, "x25519:P-256", "secp256r1", [[HYBRID_ID, P256]]],
    [`x25519:P-256:${HYBRID}`, HYBRID, HYBRID, [[X25519, HYBRID_ID]]],
    [`${HYBRID}:x25519`, `x25519:${HYBRID}`, "x25519", [[HYBRID_ID, X25519]]],
    [`${HYBRID}:x25519:P-384`, "P-384", "secp384r1", [[HYBRID_ID, X25519], [P384]]],
    [HYBRID, `x25519:${HYBRID}`, HYBRID, [[HYBRID_ID]]],
  ])("%s against %s is %s", async (client, server, group, shares) => {
    expect(await meet(client, server)).toMatchObject({ group, shares });
  });

  test("full leaves the hybrid off until it is named, and other configs do not", async () => {
    expect(await meet(undefined, `${HYBRID}:P-256`)).toMatchObject({
      group: "secp256r1",
      listed: [P256, X25519, P384],
    });
    expect((await meet(`${HYBRID}:P-256`, undefined)).group).toBe("secp256r1");
    const eager = await unspecialisedOf({ MBEDTLS_SSL_PROTO_TLS1_3: true, TLSMITH_X25519MLKEM768: true });
    expect(await meet(undefined, undefined, eager)).toMatchObject({ group: HYBRID, shares: [[HYBRID_ID, P256]] });
  });

  test("an end that has only the hybrid takes nothing else, in either version", async () => {
    for (const scenario of [plain, await scenarioFor(full, TLS12)]) {
      for (const role of ["client", "server"]) {
        const more = { [role]: { ecdhCurve: HYBRID, ciphers: [TLS13, TLS12] } };
        const errors = await failuresOf(handshake(full, full, scenario, more));
        expect(errors.map((error) => error?.alert)).toEqual([HANDSHAKE_FAILURE, HANDSHAKE_FAILURE]);
      }
    }
    expect(() => full.core.createClient({ ecdhCurve: HYBRID, maxVersion: "TLSv1.2" })).toThrow(/needs version 1.3/);
  });
});

describe("a faulty peer", async () => {
  const peer = await scriptedPeer();
  async function alertOf(role, script, more = {}, scenario = hybrid) {
    const { connected, error } = await confront({ victim: full, peer, role, scenario }, script, more);
    expect(connected).toBe(false);
    return error.alert;
  }
  const withShare = (role, change) =>
    withExtensions((extensions) => {
      const value = Buffer.from(extensions.get(KEY_SHARE).subarray(role === "server" ? 6 : 4));
      const entry = Buffer.concat([Buffer.of(0x11, 0xec), vector(2, change(value))]);
      extensions.set(KEY_SHARE, role === "server" ? vector(2, entry) : entry);
    });

  test.each(["client", "server"])("is refused by a %s for a share that is not valid", async (role) => {
    for (const change of [
      (value) => value.subarray(0, -1),
      (value) => Buffer.concat([value, Buffer.of(0)]),
      (value) => value.subarray(0, -32),
      (value) => value.subarray(-32),
      (value) => value.fill(0, value.length - 32),
      ...(role === "server" ? [(value) => value.fill(0xff, 0, 3)] : []),
    ]) {
      expect(await alertOf(role, withShare(role, change)), String(change)).toBe(ILLEGAL);
    }
  });

  test.each([0, 1100])("shares no key with a client when byte %i of its share is changed", async (at) => {
    const BAD_RECORD_MAC = 20;
    const flip = withShare("client", (value) => value.fill(value[at] ^ 1, at, at + 1));
    expect(await alertOf("client", flip)).toBe(BAD_RECORD_MAC);
  });

  test("may not ask for a share that was sent", async () => {
    const ask = withExtensions((extensions) => extensions.set(KEY_SHARE, Buffer.of(0, X25519)));
    const ends = { victim: { ecdhCurve: `${HYBRID}:x25519:P-384` }, peer: { ecdhCurve: "P-384" } };
    const { error } = await confront({ victim: full, peer, role: "client", scenario: plain }, ask, ends);
    expect(error).toMatchObject({ alert: ILLEGAL, message: expect.stringContaining("a share that it has") });
  });

  test("may not use the hybrid in version 1.2", async () => {
    const KEY_EXCHANGE = 12;
    const script = ({ type, body, send }) =>
      send(type === KEY_EXCHANGE ? body.fill(Buffer.of(0x11, 0xec), 1, 3) : body);
    const victim = { ecdhCurve: `${HYBRID}:P-256`, ciphers: [TLS13, TLS12] };
    expect(await alertOf("client", script, { victim }, await scenarioFor(full, TLS12))).toBe(ILLEGAL);
  });
});

describe("a config", () => {
  test.each(["webcrypto", "noble", "tiny"])("with the hybrid alone works on %s", async (backend) => {
    const library = await (backend === "tiny" ? buildOf : unspecialisedOf)({ ...ALONE, TLSMITH_CRYPTO: backend });
    const scenario = await scenarioFor(library, TLS13);
    expect(scenario.group).toBe(HYBRID);
    for (const role of ["client", "server"]) await checkExchange({ library, role, opposite: full }, scenario);
  });

  test("brings noble's types and licences, and one copy of its code", async () => {
    const files = readTree(full.folder);
    if (!process.env.TLSMITH_UNSPECIALISED) {
      expect(typeErrors(readTree((await buildOf({ ...ALONE, TLSMITH_CRYPTO: "tiny" })).folder))).toEqual([]);
      expect(files.get("dist/noble.LICENSE.txt").match(/^@\S+/gm)).toEqual(["@noble/hashes", "@noble/post-quantum"]);
    }
    const { sources } = await vendorNoble([
      { specifier: "@noble/hashes/utils.js", item: "abytes" },
      { specifier: "@noble/post-quantum/ml-kem.js", item: "ml_kem768" },
    ]);
    expect(sources.get("noble.js").match(/function isBytes/g)).toHaveLength(1);
  });

  test.each([
    [{ TLSMITH_X25519MLKEM768: true }, /TLSMITH_X25519MLKEM768 needs .*1\.3/],
    [{ extends: "tls13-psk", TLSMITH_X25519MLKEM768: true }, /needs ECDHE in version 1.3/],
    [{ MBEDTLS_SSL_CONF_SINGLE_EC: HYBRID }, /which version 1.2 lacks/],
    [{ ...ALONE, TLSMITH_X25519MLKEM768: false }, /contradicts/],
    [{ ...ALONE, TLSMITH_MAX_HANDSHAKE_LEN: 1024 }, /leaves no room/],
  ])("%j is refused", async (config, message) => {
    await expect(resolveConfig(config)).rejects.toThrow(message);
  });

  test("adds the hybrid to an inherited curve, and loses an inherited hybrid to its only curve", async () => {
    const groupsOf = async (config) => (await resolveConfig(config)).shape.groups.map(({ name }) => name);
    expect(await groupsOf({ extends: "web-client", TLSMITH_X25519MLKEM768: true })).toEqual([HYBRID, "secp256r1"]);
    expect(await groupsOf({ extends: "full", MBEDTLS_SSL_CONF_SINGLE_EC: "x25519" })).toEqual(["x25519"]);
  });

  test("with the hybrid alone has no header for Mbed TLS", async () => {
    await expect(exportHeader(ALONE)).rejects.toThrow(/X25519MLKEM768 alone/);
  });
});
