import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import net from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { inspect, promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { inScratchFolder } from "../../generator/base/files.js";
import { buildOf } from "../support/builds.js";
import { codeOf, freePort, LOOPBACK, roundTrip } from "../support/ends.js";
import { altNames, CLIENT_AUTH, credentialOf, dns, issue, issueCa, issueLeaf, newKeys, purposes } from "../x509/pki.js";
import {
  agreed,
  ca,
  codeThrownBy,
  credential,
  echo,
  middle,
  nodeServer,
  root,
  serve,
  standIn,
  under,
  VERSIONS,
  visit,
} from "./support.js";

const subjectsUp = (certificate) => [certificate.subject, certificate.issuerCertificate.subject];

describe.each(VERSIONS)("a client of %s", (maxVersion) => {
  const stranger = issueCa("Stranger");
  const strangerMiddle = issueCa("Stranger's intermediate", stranger);
  const chain = (first, ...others) => ({ key: first.key, cert: [first, ...others].map(({ cert }) => cert).join("") });

  test.each([
    [true, chain(under, middle)],
    [true, chain(issue("localhost", root))],
    [true, chain(issueLeaf(root, { keys: newKeys("rsa") }))],
    [true, chain(issueLeaf(root, { keys: newKeys("ed25519") }))],
    [true, chain(issueLeaf(root, { keys: newKeys("P-384") }))],
    ["CERT_HAS_EXPIRED", chain(issueLeaf(root, { validity: [-2, -1] }))],
    ["CERT_NOT_YET_VALID", chain(issueLeaf(root, { validity: [1, 2] }))],
    ["DEPTH_ZERO_SELF_SIGNED_CERT", chain(issueLeaf())],
    ["SELF_SIGNED_CERT_IN_CHAIN", chain(issueLeaf(stranger), stranger)],
    ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", chain(under)],
    ["UNABLE_TO_GET_ISSUER_CERT_LOCALLY", chain(issueLeaf(strangerMiddle), strangerMiddle)],
    ["INVALID_PURPOSE", chain(issue("localhost", root, { extensions: [purposes(CLIENT_AUTH)] }))],
    ["ERR_TLS_CERT_ALTNAME_INVALID", chain(issueLeaf(root, {}, "other.test"))],
    ["ERR_TLS_CERT_ALTNAME_INVALID", chain(issue("localhost", root, { extensions: [altNames(dns("other.test"))] }))],
  ])("judges certificate %#: %s", async (verdict, shown) => {
    const port = await nodeServer({ ...shown, maxVersion });
    const options = { servername: "localhost" };
    expect(await agreed((module) => visit(module, port, options))).toBe(verdict);
    const look = (socket) => socket.authorized || socket.authorizationError;
    expect(await agreed((module) => visit(module, port, { ...options, rejectUnauthorized: false }, look))).toBe(
      verdict,
    );
  });

  test("shows what was agreed", async () => {
    const options = { ...chain(under, middle), maxVersion, ALPNProtocols: ["b", "a"], requestCert: true, ca };
    const port = await nodeServer({ ...options, ciphers: "TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-CHACHA20-POLY1305" });
    const own = { ...credential, servername: "localhost", ALPNProtocols: Buffer.from("\x01a\x01b") };
    const shown = await agreed((module) =>
      visit(module, port, own, (socket) => ({
        fields: [
          "encrypted",
          "alpnProtocol",
          "servername",
          "remoteAddress",
          "remotePort",
          "remoteFamily",
          "localAddress",
          "localFamily",
          "readyState",
          "pending",
          "connecting",
          "bytesRead",
          "bytesWritten",
          "bufferSize",
          "authorizationError",
        ].map((name) => socket[name]),
        terms: [socket.getProtocol(), socket.getCipher(), socket.isSessionReused()],
        peer: [socket.getPeerCertificate(), inspect(socket.getPeerCertificate(true), { depth: 5 })],
        own: socket.getCertificate(),
        x509: [socket.getX509Certificate().subject, ...subjectsUp(socket.getPeerX509Certificate())],
      })),
    );
    expect(shown.peer[1]).toContain("Circular");
  });

  test("logs and exports the keys that its server does", async () => {
    const server = tls.createServer({ ...credential, maxVersion }, echo);
    const [theirs, ours] = [[], []];
    server.on("keylog", (line) => theirs.push(line));
    const socket = (await standIn()).connect(await serve(server), LOOPBACK, { ca });
    socket.on("keylog", (line) => ours.push(line));
    const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(socket, "secureConnect")]);
    for (const args of [
      [1, "EXPORTER-a"],
      [100, "EXPORTER-b", Buffer.from("c")],
      [32, "EXPORTER-c", Buffer.alloc(0)],
    ])
      expect(socket.exportKeyingMaterial(...args)).toEqual(accepted.exportKeyingMaterial(...args));
    expect(ours.map(String).sort()).toEqual(theirs.map(String).sort());
    expect(ours.length && ours.every(Buffer.isBuffer)).toBe(true);
    socket.destroy();
  });

  test("resumes, but not for another host", async () => {
    const ours = await standIn();
    const port = await nodeServer({ ...credential, maxVersion });
    const first = ours.connect({ host: LOOPBACK, port, ca });
    const [session] = await once(first, "session");
    first.destroy();
    const look = (socket) => [socket.isSessionReused(), socket.authorized, socket.getPeerCertificate().subject.CN];
    expect(await visit(ours, port, { session }, look)).toEqual([true, true, "localhost"]);
    const elsewhere = {
      session,
      host: "other.test",
      lookup: (_host, _options, done) => done(null, [{ address: LOOPBACK, family: 4 }]),
    };
    expect(await visit(ours, port, elsewhere)).toBe("ERR_TLS_CERT_ALTNAME_INVALID");
    expect(await visit(ours, port, { session, ca: stranger.cert })).toBe("UNABLE_TO_VERIFY_LEAF_SIGNATURE");
  });

  test("leaves the name to checkServerIdentity, and the chain not", async () => {
    const port = await nodeServer({ ...chain(under, middle), maxVersion });
    await agreed(async (module) => {
      const seen = [];
      const pin = (host, cert) => {
        seen.push(host, cert.fingerprint256, cert.issuerCertificate.issuerCertificate.subject);
        return Object.assign(new Error("not pinned"), { code: "PIN" });
      };
      const lenient = () => undefined;
      const results = [
        { checkServerIdentity: pin },
        { checkServerIdentity: lenient },
        { checkServerIdentity: lenient, ca: [] },
      ];
      for (const options of results) seen.push(await visit(module, port, options));
      expect(seen.slice(-3)).toEqual(["PIN", true, "UNABLE_TO_GET_ISSUER_CERT_LOCALLY"]);
      return seen;
    });
  });

  test.each([
    [{ ALPNProtocols: ["a"] }, { ALPNProtocols: ["b"] }],
    [{ ecdhCurve: "secp384r1" }, { ecdhCurve: "X25519:prime256v1" }],
    [{ requestCert: true, ca }, {}],
  ])("names the alert of a server with %o", async (serverOptions, options) => {
    const port = await nodeServer({ ...credential, maxVersion, ...serverOptions });
    expect(await agreed((module) => visit(module, port, options))).toMatch(/^ERR_SSL_.*ALERT/);
  });

  test("uses pskCallback, as its server does", async () => {
    const psk = randomBytes(32);
    const ciphers = "TLS_AES_128_GCM_SHA256:PSK+CHACHA20";
    for (const serverModule of [tls, await standIn()]) {
      const pskCallback = (socket, identity) => (socket.encrypted && identity === "caf\u00e9" ? psk : null);
      const port = await serve(
        serverModule.createServer({ maxVersion, ciphers, pskCallback, pskIdentityHint: "hint" }, echo),
      );
      await agreed(async (module) => {
        let lastHint: string;
        const options = (identity) => ({
          ciphers,
          checkServerIdentity: () => undefined,
          pskCallback(hint) {
            lastHint = hint;
            return { psk, identity };
          },
        });
        expect(await visit(module, port, options("caf\u00e9"))).toBe(true);
        expect(lastHint).toBe(maxVersion === "TLSv1.2" ? "hint" : null);
        return visit(module, port, options("stranger"));
      });
    }
  });
});

describe("a client", () => {
  test("gives the system's error for a closed port, with our number", async () => {
    const [error] = await once((await standIn()).connect(await freePort(), LOOPBACK), "error");
    expect(error).toMatchObject({ code: "ECONNREFUSED", syscall: "connect", tlsCode: codeOf("NET_CONNECT_FAILED") });
  });

  test("has our number and flags beside the code of a bad certificate", async () => {
    const port = await nodeServer(credentialOf(issueLeaf(root, { validity: [-2, -1] })));
    const [error] = await once((await standIn()).connect(port, LOOPBACK, { ca }), "error");
    const tlsCode = codeOf("X509_CERT_VERIFY_FAILED");
    expect(error).toMatchObject({ message: "certificate has expired", tlsCode, flags: 1 });
    const elsewhere = (await standIn()).connect(await nodeServer(credential), LOOPBACK, { ca, servername: "a.test" });
    expect((await once(elsewhere, "error"))[0]).toMatchObject({ host: "a.test", tlsCode, flags: 4, alert: 42 });
  });

  test("names a server that speaks no TLS, or another version", async () => {
    const plain = await serve(
      net.createServer((socket) => socket.once("data", () => socket.end("220 hello, and good day\r\n"))),
    );
    expect(await agreed((module) => visit(module, plain, {}))).toBe("ERR_SSL_WRONG_VERSION_NUMBER");
    const newer = await nodeServer({ ...credential, minVersion: "TLSv1.3" });
    const options = { secureProtocol: "TLSv1_2_method" };
    expect(await agreed((module) => visit(module, newer, options))).toBe("ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION");
  });

  test("asks for a name only when it is given one", async () => {
    const port = await serve(tls.createServer(credential, (socket) => socket.end(`${socket.servername}`)));
    for (const [servername, asked] of [
      [undefined, "false"],
      ["localhost", "localhost"],
    ]) {
      const ask = (module) => roundTrip(module.connect({ host: "localhost", family: 4, port, ca, servername }), "?");
      expect(await agreed(ask)).toBe(asked);
    }
  });

  test("trusts Node's roots without ca, and those of NODE_EXTRA_CA_CERTS, whatever else the environment says", async () => {
    const port = await nodeServer(credential);
    const entry = join((await buildOf("node-tls")).folder, "dist/node.js");
    const program = `import tls from ${JSON.stringify(entry)};
      for (const more of [{}, { ca: tls.rootCertificates }]) await new Promise((done) => {
        const socket = tls.connect(${port}, "${LOOPBACK}", more, () => socket.destroy(console.log("trusted")));
        socket.on("error", (error) => console.log(error.code)).on("close", done);
      });`;
    const outputs = await inScratchFolder(
      new Map([
        ["ca.pem", ca],
        ["main.mjs", program],
      ]),
      (cwd) =>
        Promise.all(
          [{ NODE_EXTRA_CA_CERTS: "ca.pem" }, { NODE_TLS_REJECT_UNAUTHORIZED: "0" }].map((env) =>
            promisify(execFile)(process.execPath, ["main.mjs"], { cwd, env, timeout: 30_000 }),
          ),
        ),
    );
    const refused = "UNABLE_TO_VERIFY_LEAF_SIGNATURE\n";
    expect(outputs.map(({ stdout }) => stdout)).toEqual([`trusted\n${refused}`, refused + refused]);
  });

  test.each([0, 100_000])("takes a highWaterMark of %d", async (highWaterMark) => {
    const port = await nodeServer(credential);
    const look = (socket) => [socket.readableHighWaterMark, socket.writableHighWaterMark];
    expect(await agreed((module) => visit(module, port, { highWaterMark }, look))).toEqual([
      highWaterMark,
      highWaterMark,
    ]);
  });

  test("that is destroyed opens no connection", async () => {
    const port = await nodeServer(credential);
    const socket = new (await standIn()).TLSSocket().destroy();
    expect(codeThrownBy(() => socket.connect(port, LOOPBACK))).toBe("ERR_SOCKET_CLOSED");
  });

  test("follows the defaults of the default export", async () => {
    const port = await nodeServer(credential);
    const protocol = await agreed(async (module) => {
      const whole = module.default ?? module;
      whole.DEFAULT_MAX_VERSION = "TLSv1.2";
      const result = visit(module, port, {}, (socket) => socket.getProtocol());
      whole.DEFAULT_MAX_VERSION = "TLSv1.3";
      return result;
    });
    expect(protocol).toBe("TLSv1.2");
  });

  test.each([{ pfx: Buffer.alloc(9) }, { sigalgs: "ed25519" }, { requestOCSP: true }, { onread: {} }])(
    "refuses %o by name",
    async (options) => {
      const ours = await standIn();
      const error = { code: "ERR_INVALID_ARG_VALUE", message: expect.stringContaining(Object.keys(options)[0]) };
      expect(() => ours.connect({ port: 1, host: LOOPBACK, ...options })).toThrow(expect.objectContaining(error));
    },
  );
});
