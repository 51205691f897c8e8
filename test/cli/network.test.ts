import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { probe } from "../../generator/jobs/probe/probe.js";
import { credentialFiles } from "../../generator/jobs/selftest/openssl.js";
import { createPki } from "../../generator/jobs/selftest/pki.js";
import { buildOf } from "../support/builds.js";
import { background, needPeer } from "../support/peers.js";
import { BIN, folderWith, opensslServer, quickBuild, tlsmith } from "./support.js";

const CERTIFICATE = "-cert cert.pem -key key.pem";

async function serverFiles(leaf = "secp256r1", issuer = leaf, hash = "sha256") {
  const pki = await createPki({ leaf, issuer, hash });
  return { pki, cwd: folderWith(credentialFiles({ pki }, "server")) };
}

async function ownServer(args: string, cwd?: string) {
  const folder = await quickBuild("full");
  const server = background(process.execPath, [BIN, "server", folder, "0", ...args.split(" ")], cwd);
  const [, address] = await server.waitFor(/listening on (127\.0\.0\.1:\d+)/);
  const client = (flags: string, input = "", env = {}) =>
    tlsmith(["client", folder, address, ...flags.split(" ")], { cwd, input, env });
  return { server, client, address };
}

describe("client and server", () => {
  test("echo over DTLS, with one key as text and as hex, and input longer than a datagram", async () => {
    const { server, client } = await ownServer(
      "--dtls --psk-text abc --psk-identity me --echo --srtp SRTP_AEAD_AES_128_GCM",
    );
    const input = "0123456789".repeat(500);
    const { status, stdout, stderr } = await client(
      "--dtls --psk 61:62:63 --psk-identity me --wait 2000 --srtp SRTP_AES128_CM_SHA1_80:SRTP_AEAD_AES_128_GCM",
      input,
    );
    expect(stderr).toMatch(/srtp +SRTP_AEAD_AES_128_GCM/);
    expect(stderr).toMatch(/protocol +DTLS 1.2\n +suite +TLS_\w*PSK/);
    expect([status, stdout]).toEqual([0, input]);
    await server.waitFor(/identity +me[\s\S]*a client has gone/);
  });

  test("carry stdin both ways over TLS, log keys, and refuse what is not trusted", async () => {
    const { cwd } = await serverFiles();
    const { server, client } = await ownServer("--cert cert.pem --key key.pem --alpn b", cwd);
    const refused = await client("--ca ca.pem --servername other.test");
    expect(refused.stderr).toMatch(/BADCERT_CN_MISMATCH/);
    expect(refused.stderr).not.toMatch(/^\s+at /m);
    expect(refused.status).toBe(1);

    server.write("from the server\n");
    const { status, stdout, stderr } = await client("--ca ca.pem --alpn a,b --wait 2000", "from the client\n", {
      SSLKEYLOGFILE: "keys.log",
    });
    expect(stderr).toMatch(/TLS 1.3[\s\S]*alpn +b[\s\S]*CN=localhost[\s\S]*peer +verified\n/);
    expect([status, stdout]).toEqual([0, "from the server\n"]);
    await server.waitFor(/peer +not verified[\s\S]*from the client/);
    expect(readFileSync(join(cwd, "keys.log"), "utf8")).toMatch(/^CLIENT_TRAFFIC_SECRET_0 [\da-f]{64} [\da-f]+$/m);
  });

  test("agree on the hybrid", async () => {
    const { client } = await ownServer("--psk 0a --curves X25519MLKEM768");
    const { status, stderr } = await client("--psk 0a --curves X25519MLKEM768:x25519 --wait 1");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/group +X25519MLKEM768/)]);
  });

  test("refuse a flag that the build has no option for", async () => {
    const { status, stderr } = await tlsmith(["client", (await buildOf("psk-client")).folder, "1", "--alpn", "coap"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("--alpn does not apply")]);
  });
});

test("client, server and probe take a password", async () => {
  const { server, client } = await ownServer("--dtls --echo --ecjpake-password J01NME");
  const { stdout, stderr } = await client("--dtls --ecjpake-password J01NME --wait 200", "hello");
  expect([stdout, stderr]).toEqual(["hello", expect.stringContaining("knows the password")]);
  const port = Number((await server.waitFor(/listening on \S+:(\d+)/))[1]);
  const target = { host: "127.0.0.1", port, servername: "localhost", timeout: 20_000, isDatagram: true };
  const { config } = await probe({ ...target, credentials: { ecjpakePassword: "J01NME" } }, () => undefined);
  expect(config.MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE).toBe("TLS_ECJPAKE_WITH_AES_128_CCM_8");
});

describe("probe", () => {
  async function probeOpenssl(context, args: string, cwd: string, more: object) {
    needPeer(context, "openssl");
    const { server, address } = await opensslServer(args.split(" "), cwd);
    const target = { host: "127.0.0.1", port: Number(address.split(":")[1]), servername: "localhost", timeout: 20_000 };
    const { config } = await probe({ ...target, isDatagram: false, ...more }, () => undefined);
    expect(server.output()).toMatch(/CIPHER is/);
    const { shape, constants, warnings } = await resolveConfig(config);
    expect(warnings).toEqual([]);
    const names = (items) => items.map(({ name }) => name).join();
    const found = [shape.suites, shape.curves, shape.chainAlgorithms].map(names);
    return [...shape.transports, ...shape.versions, ...found, constants.AUTH_MODE];
  }

  test("TLS 1.3 with RSA", async (context) => {
    const { pki, cwd } = await serverFiles("rsa");
    const args = `${CERTIFICATE} -tls1_3 -groups X25519 -ciphersuites TLS_AES_256_GCM_SHA384`;
    expect(await probeOpenssl(context, args, cwd, { credentials: { ca: pki.ca } })).toEqual([
      "stream",
      "1.3",
      "TLS_AES_256_GCM_SHA384",
      "x25519",
      "rsa_pkcs1_sha256",
      "required",
    ]);
  });

  test("the hybrid, where it is asked for", async () => {
    const { address } = await ownServer("--psk 0a --curves X25519MLKEM768");
    const credentials = { psk: Uint8Array.of(10), pskIdentity: "me" };
    const target = { host: "127.0.0.1", port: Number(address.split(":")[1]), servername: "localhost", timeout: 20_000 };
    const { config } = await probe({ ...target, isDatagram: false, needsHybrid: true, credentials }, () => undefined);
    expect(config.MBEDTLS_SSL_CONF_SINGLE_EC).toBe("X25519MLKEM768");
  });

  test("DTLS with a PSK", async (context) => {
    const credentials = { psk: Buffer.from("0a0b", "hex"), pskIdentity: "Client_identity" };
    const args = "-dtls1_2 -nocert -psk 0a0b -cipher PSK-AES128-CCM8:@SECLEVEL=0";
    expect(await probeOpenssl(context, args, folderWith(), { credentials, isDatagram: true })).toEqual([
      "datagram",
      "1.2",
      "TLS_PSK_WITH_AES_128_CCM_8",
      "",
      "",
      undefined,
    ]);
  });

  test("SRTP, which the server must agree on", async (context) => {
    needPeer(context, "openssl");
    const args = "-dtls1_2 -nocert -psk 0a -use_srtp SRTP_AEAD_AES_128_GCM";
    const { address } = await opensslServer(args.split(" "), folderWith());
    const run = (profile: string) => tlsmith(["probe", address, "--dtls", "--psk", "0a", "--srtp", profile]);
    expect(JSON.parse((await run("SRTP_AEAD_AES_128_GCM")).stdout)).toMatchObject({ MBEDTLS_SSL_DTLS_SRTP: true });
    const refused = await run("SRTP_AES128_CM_SHA1_80");
    expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining("takes none of")]);
  });

  test("writes nothing for a server that it cannot verify", async (context) => {
    needPeer(context, "openssl");
    const { cwd } = await serverFiles();
    const { address } = await opensslServer(CERTIFICATE.split(" "), cwd);
    const { status, stdout, stderr } = await tlsmith(["probe", address, "--out", "found.json"], { cwd });
    expect([status, stdout, stderr]).toEqual([1, "", expect.stringContaining("BADCERT_NOT_TRUSTED")]);
    expect(readdirSync(cwd)).not.toContain("found.json");
  });
});
