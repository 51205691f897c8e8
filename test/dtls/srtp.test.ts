import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { inScratchFolder } from "../../generator/base/files.js";
import { exportHeader } from "../../generator/jobs/export/export.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { optionsFor } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, ROOT, unspecialisedOf } from "../support/builds.js";
import { codeOf, failuresOf, handshake, scenarioFor } from "../support/ends.js";
import { needPeer } from "../support/peers.js";
import { withExtensions } from "../trust/hellos.js";
import { confront, scriptedPeer } from "../trust/scripted-peer.js";

const [SHA1_80, SHA1_32] = ["SRTP_AES128_CM_SHA1_80", "SRTP_AES128_CM_SHA1_32"];
const [GCM_128, GCM_256] = ["SRTP_AEAD_AES_128_GCM", "SRTP_AEAD_AES_256_GCM"];
const USE_SRTP = 14;
const [HANDSHAKE_FAILURE, ILLEGAL, DECODE, UNSUPPORTED] = [40, 47, 50, 110];

const full = await buildOf("full");
const certified = await scenarioFor(full, "ECDHE-ECDSA-AES128-GCM-SHA256", "datagram");
const shared = await scenarioFor(full, "PSK-AES128-GCM-SHA256", "datagram");

function meet(client, server, more = {}) {
  const options = { client: { srtpProfiles: client, ...more }, server: { srtpProfiles: server } };
  return Promise.all(handshake(full, full, shared, options));
}
const closeAll = (ends) => Promise.all(ends.map((end) => end.close()));

describe.each(["client", "server"])("the keys of a %s are OpenSSL's", (role) => {
  test.for([
    [SHA1_80, 16, 14],
    [SHA1_32, 16, 14],
    [GCM_128, 16, 12],
    [GCM_256, 32, 12],
  ])("under %s, also when it resumes", async ([profile, key, salt], context) => {
    needPeer(context, "openssl");
    const resumed = [];
    await talkToOpenssl(full, role, certified, {
      options: { srtpProfiles: [GCM_256, GCM_128, SHA1_32, SHA1_80] },
      args: ["-use_srtp", profile, "-keymatexport", "EXTRACTOR-dtls_srtp", "-keymatexportlen", `${2 * (key + salt)}`],
      resumes: true,
      async meanwhile({ connection }, peer) {
        const { clientKey, serverKey, clientSalt, serverSalt } = await connection.exportSrtpKeys();
        const parts = [clientKey, serverKey, clientSalt, serverSalt];
        expect([connection.srtpProfile, ...parts.map(({ length }) => length)]).toEqual([profile, key, key, salt, salt]);
        expect(peer.output()).toContain(`Keying material: ${Buffer.concat(parts).toString("hex").toUpperCase()}\n`);
        resumed.push(connection.resumed);
      },
    });
    expect(resumed).toEqual([false, true]);
  });
});

test("a server goes by its own order", async () => {
  const ends = await meet(`${SHA1_80}:${GCM_128}`, [GCM_256, GCM_128, SHA1_80]);
  expect(ends.map((end) => end.srtpProfile)).toEqual([GCM_128, GCM_128]);
  await closeAll(ends);
});

test.each([
  [SHA1_80, GCM_128],
  [SHA1_80, undefined],
  [[], SHA1_80],
])("%j against %j is plain DTLS, without keys for SRTP", async (client, server) => {
  const ends = await meet(client, server);
  for (const end of ends) {
    expect(end.srtpProfile).toBeUndefined();
    await expect(end.exportSrtpKeys()).rejects.toMatchObject({ code: codeOf("SSL_FEATURE_UNAVAILABLE") });
  }
  await closeAll(ends);
});

test("a peer that has declined the extended master secret gets no keys", async () => {
  const [client, server] = await meet(SHA1_80, SHA1_80, { extendedMasterSecret: false });
  await expect(server.exportSrtpKeys()).rejects.toThrow(/extended master secret/);
  await closeAll([client, server]);
});

test.each([
  [{ transport: "datagram", srtpProfiles: "SRTP_NULL_SHA1_80" }, /srtpProfiles.*SRTP_NULL_SHA1_80/],
  [{ transport: "datagram", srtpProfiles: "" }, /srtpProfiles/],
  [{ transport: "datagram", srtpProfiles: null }, /srtpProfiles/],
  [{ transport: "stream", srtpProfiles: SHA1_80 }, /srtpProfiles needs the datagram transport/],
])("the options %j are refused", (options, message) => {
  expect(() => full.core.createClient({ ...optionsFor("client", shared), ...options })).toThrow(message);
});

test("a saved connection keeps its profile and its keys, and opens only where that profile is allowed", async () => {
  const [client, server] = await meet(GCM_256, GCM_256);
  const saved = await server.save();
  const restore = (library, srtpProfiles?: string) =>
    library.core.createServer({ ...optionsFor("server", shared), srtpProfiles }).restore(transportPair().server, saved);
  const restored = await restore(full, GCM_256);
  expect([restored.srtpProfile, await restored.exportSrtpKeys()]).toEqual([GCM_256, await client.exportSrtpKeys()]);
  const mismatch = { code: codeOf("SSL_VERSION_MISMATCH") };
  await expect(restore(full, SHA1_80)).rejects.toMatchObject(mismatch);
  await expect(restore(await unspecialisedOf("full", "MBEDTLS_SSL_DTLS_SRTP=false"))).rejects.toMatchObject(mismatch);
  await closeAll([client, restored]);
});

test("a renegotiation gives new keys, and may not change the profile", async () => {
  const options = { srtpProfiles: [SHA1_80, GCM_128], renegotiation: true };
  const ends = await Promise.all(handshake(full, full, shared, { client: options, server: options }));
  const before = await ends[0].exportSrtpKeys();
  await ends[0].renegotiate();
  const after = await ends[0].exportSrtpKeys();
  expect(after.clientKey).not.toEqual(before.clientKey);

  // The server comes back with another order.
  const states = await Promise.all(ends.map((end) => end.save()));
  const transports = transportPair();
  const connector = full.core.createClient({ ...optionsFor("client", shared), ...options });
  const acceptor = full.core.createServer({
    ...optionsFor("server", shared),
    ...options,
    srtpProfiles: [GCM_128, SHA1_80],
  });
  const client = await connector.restore(transports.client, states[0]);
  const server = await acceptor.restore(transports.server, states[1]);
  expect(await server.exportSrtpKeys()).toEqual(after);
  await expect(client.renegotiate()).rejects.toMatchObject({ alert: HANDSHAKE_FAILURE });
  await expect(server.read()).rejects.toThrow(/may not change the SRTP profile/);
});

describe("a faulty peer", async () => {
  const peer = await scriptedPeer();
  async function run(role, bytes: number[], srtpProfiles = [SHA1_80, GCM_128]) {
    const script = withExtensions((extensions) => extensions.set(USE_SRTP, Buffer.from(bytes)));
    const more = { victim: { srtpProfiles }, peer: { srtpProfiles } };
    return confront({ victim: full, peer, role, scenario: shared }, script, more);
  }

  test.each([
    ["client", [0, 2, 0, 2, 0], ILLEGAL],
    ["client", [0, 2, 0, 1, 1, 7], ILLEGAL],
    ["client", [0, 4, 0, 1, 0, 7, 0], DECODE],
    ...["client", "server"].flatMap((role) =>
      [[], [0, 0, 0], [0, 1, 1, 0], [0, 2, 0, 1], [0, 2, 0, 1, 0, 0]].map((bytes) => [role, bytes, DECODE]),
    ),
  ])("is refused by a %s for use_srtp %j", async (role, bytes, alert) => {
    expect(await run(role, bytes)).toMatchObject({ connected: false, error: { alert } });
  });

  test("may not answer what was not offered", async () => {
    expect(await run("client", [0, 2, 0, 1, 0], [])).toMatchObject({ error: { alert: UNSUPPORTED } });
  });

  test("may offer unknown profiles and a key identifier", async () => {
    const { connection, peerConnection } = await run("server", [0, 4, 0, 99, 0, 7, 2, 1, 2]);
    expect([connection.srtpProfile, peerConnection.srtpProfile]).toEqual([GCM_128, GCM_128]);
  });
});

describe("the fingerprint check of the manual", async () => {
  const [, code] = /```js\n(function pinnedTo.*?\n})\n/s.exec(readFileSync(join(ROOT, "docs/srtp.md"), "utf8"));
  const pinnedTo = new Function("X509Certificate", `return ${code}`)(X509Certificate);

  /** As a browser makes one: self-signed, and for no host. */
  const selfSigned = () =>
    inScratchFolder(new Map(), async (cwd) => {
      const args = "req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=WebRTC";
      const cert = execFileSync("openssl", [...args.split(" "), "-keyout", "key.pem"], { cwd, stdio: "pipe" });
      const parsed = new X509Certificate(cert);
      return { cert, key: readFileSync(join(cwd, "key.pem")), fingerprint: parsed.fingerprint256 };
    });

  test("lets two self-signed ends meet, and nobody else", async (context) => {
    needPeer(context, "openssl");
    const [alice, bob, mallory] = [await selfSigned(), await selfSigned(), await selfSigned()];
    const end = ({ cert, key }, { fingerprint }) => ({
      ...{ cert, key, ca: undefined, authMode: "required" },
      ...{ srtpProfiles: GCM_128, verifyCallback: pinnedTo(fingerprint) },
    });
    const call = (client, server) =>
      handshake(full, full, certified, { client: end(client, bob), server: end(server, alice) });
    const ends = await Promise.all(call(alice, bob));
    expect(await ends[0].exportSrtpKeys()).toEqual(await ends[1].exportSrtpKeys());
    await closeAll(ends);
    const distrust = codeOf("X509_CERT_VERIFY_FAILED");
    expect((await failuresOf(call(alice, mallory)))[0].code).toBe(distrust);
    expect((await failuresOf(call(mallory, bob)))[1].code).toBe(distrust);
  });
});

test.each(["2.28", "3.6"])("the option goes into a header for Mbed TLS %s, and comes back", async (mbedtls) => {
  const { header } = await exportHeader({ extends: "psk-client", MBEDTLS_SSL_DTLS_SRTP: true }, { mbedtls });
  const { constants } = await inScratchFolder(new Map([["config.h", header]]), (folder) =>
    resolveConfig(join(folder, "config.h")),
  );
  expect(constants).toMatchObject({ HAS_SRTP: true, HAS_EXPORTER: true });
});
