import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { resolvePeer } from "../../config-schema/resolve/peer.js";
import { summaryOf } from "../../generator/jobs/report/check.js";
import { connectPair, transportPair } from "../../generator/jobs/selftest/memory.js";
import { toPem } from "../../generator/jobs/selftest/pki.js";
import { buildOf, readTree, unspecialisedOf } from "../support/builds.js";
import { codeOf, LOOPBACK, listen } from "../support/ends.js";
import { toHex } from "../support/hex.js";
import { credentialOf, issueCa, issueLeaf, newKeys, spkiOf } from "./pki.js";
import { errorOf, handshake, signWith } from "./support.js";

const [NOT_TRUSTED, MISSING, SKIPPED] = [0x8, 0x40, 0x80];
const [BAD_CERTIFICATE, UNSUPPORTED_CERTIFICATE] = [42, 43];
const VERIFY_FAILED = codeOf("X509_CERT_VERIFY_FAILED");
const VERSIONS = [
  ["TLS 1.3", {}],
  ["TLS 1.2", { maxVersion: "TLSv1.2" }],
  ["DTLS 1.2", { transport: "datagram" }],
];

const full = await buildOf("full");
const root = issueCa("Root");
const [host, device, stranger] = [1, 2, 3].map(() => issueLeaf(root));
const pinOf = ({ keys }) => spkiOf(keys);
const secret = Buffer.alloc(16, 1);

describe.each(VERSIONS)("in %s", (_name, version) => {
  const meet = (client, server) => handshake(full, { ...version, ...client }, { ...version, ...server });
  const rawServer = { key: host.key };
  const pinning = { trustedKeys: pinOf(host) };

  test("each end learns the other's key, and needs no name", async () => {
    const { client, server } = await meet(
      { ...pinning, key: device.key, servername: undefined },
      { ...rawServer, trustedKeys: [pinOf(stranger), pinOf(device)] },
    );
    expect([client, server].map((end) => [toHex(end.peerPublicKey), end.verifyFlags, end.peerCertificate])).toEqual([
      [toHex(pinOf(host)), 0, undefined],
      [toHex(pinOf(device)), 0, undefined],
    ]);
  });

  test("a wrong key is refused by either role", async () => {
    const refusal = { code: VERIFY_FAILED, alert: BAD_CERTIFICATE, flags: NOT_TRUSTED };
    expect((await meet(pinning, { key: stranger.key })).client).toMatchObject(refusal);
    const { server } = await meet({ ...pinning, key: stranger.key }, { ...rawServer, trustedKeys: pinOf(device) });
    expect(server).toMatchObject(refusal);
  });

  test("a certificate in place of a key is refused, even one for that key", async () => {
    const refusal = { code: codeOf("SSL_HANDSHAKE_FAILURE"), alert: UNSUPPORTED_CERTIFICATE };
    expect((await meet(pinning, credentialOf(host))).client).toMatchObject(refusal);
    for (const authMode of ["required", "optional"]) {
      const { server } = await meet(
        { ca: root.cert, ...credentialOf(device) },
        { ...credentialOf(host), trustedKeys: pinOf(device), authMode },
      );
      expect(server).toMatchObject(refusal);
    }
  });

  test("a key in place of a certificate is refused", async () => {
    expect((await meet({ ca: root.cert }, rawServer)).server.alert).toBe(UNSUPPORTED_CERTIFICATE);
    const { server } = await meet(
      { ...pinning, key: device.key },
      { ...rawServer, ca: root.cert, authMode: "required" },
    );
    expect(server.code).toBe(codeOf("SSL_NO_CLIENT_CERTIFICATE"));
  });

  test("a server with trustedKeys demands a key, unless authMode says otherwise", async () => {
    const server = { ...rawServer, trustedKeys: pinOf(device) };
    expect((await meet(pinning, server)).server.code).toBe(codeOf("SSL_NO_CLIENT_CERTIFICATE"));
    const lenient = { ...server, authMode: "optional" };
    expect((await meet(pinning, lenient)).server.verifyFlags).toBe(MISSING);
    expect((await meet({ ...pinning, key: stranger.key }, lenient)).server.verifyFlags).toBe(NOT_TRUSTED);
    expect((await meet({ ...pinning, key: device.key }, rawServer)).server.verifyFlags).toBe(SKIPPED);
  });

  test("one server takes raw keys, certificates and pre-shared keys, and prefers a certificate", async () => {
    const server = { ...credentialOf(host), ca: root.cert, trustedKeys: pinOf(device), psk: () => secret };
    const shown = (end) => (end.peerPublicKey ? "key" : end.peerCertificate ? "certificate" : (end.code ?? "nothing"));
    for (const [options, expected] of [
      [{ ...pinning, key: device.key }, ["key", "key"]],
      [{ ...pinning, ...credentialOf(stranger) }, ["key", "certificate"]],
      [{ ca: root.cert, key: device.key }, ["certificate", "key"]],
      [{ ca: root.cert, ...pinning, ...credentialOf(stranger) }, ["certificate", "certificate"]],
      [{ psk: secret, pskIdentity: "device" }, ["nothing", "nothing"]],
    ]) {
      expect(Object.values(await meet(options, server)).map(shown)).toEqual(expected);
    }
  });

  test("a client that cannot take the server's raw key falls back on a pre-shared one", async () => {
    const { server } = await meet(
      { ca: root.cert, psk: secret, pskIdentity: "a" },
      { ...rawServer, psk: () => secret },
    );
    expect(toHex(server.pskIdentity)).toBe("61");
  });

  test("a signer signs for publicKey, and SNICallback may give a raw key", async () => {
    const requests = [];
    const signer = (request) => requests.push(toHex(request.certificate)) && signWith(host, request);
    expect((await meet(pinning, { publicKey: pinOf(host), signer })).client.verifyFlags).toBe(0);
    expect(requests).toEqual([toHex(pinOf(host))]);
    for (const named of [rawServer, { publicKey: pinOf(host) }, { ...credentialOf(host), publicKey: pinOf(host) }]) {
      const { client } = await meet(pinning, { key: stranger.key, signer, SNICallback: () => named });
      expect(client.verifyFlags).toBe(0);
    }
  });

  test("a session resumes while its key is trusted, and not after", async () => {
    const server = full.core.createServer({ ...version, ...rawServer });
    async function visit(options, session?) {
      const links = transportPair();
      const client = full.core.createClient({ ...version, ...options });
      const ends = await Promise.allSettled([
        client.connect(links.client, { servername: "localhost", session }),
        server.accept(links.server).then((connection) => connection.close()),
      ]);
      await ends[0].value?.read();
      return ends[0].value ?? ends[0].reason;
    }
    const session = (await visit(pinning)).getSession();
    const again = await visit({ trustedKeys: async (key) => pinOf(host).equals(key) }, session);
    expect([again.resumed, again.verifyFlags, toHex(again.peerPublicKey)]).toEqual([true, 0, toHex(pinOf(host))]);
    expect((await visit({ trustedKeys: pinOf(stranger) }, session)).code).toBe(VERIFY_FAILED);
    expect((await visit({ ca: root.cert }, session)).alert).toBe(UNSUPPORTED_CERTIFICATE);
    const lenient = await visit({ trustedKeys: pinOf(stranger), authMode: "optional" }, session);
    expect([lenient.resumed, lenient.verifyFlags]).toEqual([true, NOT_TRUSTED]);
  });
});

describe("a function as trustedKeys", () => {
  const verdictOf = async (trustedKeys) => (await handshake(full, { trustedKeys }, { key: host.key })).client;

  test.each([false, undefined, 1, -1, "yes", Promise.resolve(false)])("refuses with %s", async (answer) => {
    expect((await verdictOf(() => answer)).code).toBe(VERIFY_FAILED);
  });

  test("fails the handshake when it throws, and cannot spoil the key", async () => {
    const cause = new Error("down");
    expect(await verdictOf(() => Promise.reject(cause))).toMatchObject({ code: codeOf("X509_FATAL_ERROR"), cause });
    expect(toHex((await verdictOf((key) => !!key.fill(0))).peerPublicKey)).toBe(toHex(pinOf(host)));
  });
});

describe("saved connections", () => {
  const datagram = { transport: "datagram" };
  async function savedClient(options) {
    const server = { ...datagram, ...credentialOf(host), publicKey: pinOf(host) };
    const ends = await Promise.all(
      connectPair([full, { ...datagram, servername: "localhost", ...options }], [full, server]),
    );
    return (await Promise.all(ends.map((end) => end.save())))[0];
  }
  const restore = (library, options, saved) =>
    library.core
      .createClient({ ...datagram, ...options })
      .restore(transportPair().client, saved)
      .then(
        (connection) => connection.close().then(() => toHex(connection.peerPublicKey)),
        (error) => error.code,
      );

  test("keep their raw key, which is judged again", async () => {
    const saved = await savedClient({ trustedKeys: pinOf(host) });
    expect(await restore(full, { trustedKeys: pinOf(host) }, saved)).toBe(toHex(pinOf(host)));
    expect(await restore(full, { trustedKeys: pinOf(stranger) }, saved)).toBe(VERIFY_FAILED);
    expect(await restore(full, { ca: root.cert }, saved)).toBe(VERIFY_FAILED);
  });

  test("with a certificate are refused once only raw keys are trusted", async () => {
    expect(await restore(full, { trustedKeys: pinOf(host) }, await savedClient({ ca: root.cert }))).toBe(VERIFY_FAILED);
  });

  test("open in a build without raw keys, unless they have one", async () => {
    const plain = await unspecialisedOf("full", "TLSMITH_RAW_PUBLIC_KEYS=false");
    const options = { ca: root.cert };
    expect(await restore(plain, options, await savedClient(options))).toBe(undefined);
    const saved = await savedClient({ trustedKeys: pinOf(host) });
    expect(await restore(plain, options, saved)).toBe(codeOf("SSL_VERSION_MISMATCH"));
  });
});

describe("files", () => {
  const rsa = newKeys("rsa");
  const pem = (keys) => keys.publicKey.export({ type: "spki", format: "pem" });
  const FORMS = [
    [host.keys, "pkcs8"],
    [host.keys, "sec1"],
    [newKeys("P-384"), "sec1"],
    [rsa, "pkcs8"],
    [rsa, "pkcs1"],
    [newKeys("ed25519"), "pkcs8"],
  ];

  test.each(["node", "webcrypto", "noble", "tiny"])(
    "the %s backend finds the public half of a key",
    async (backend) => {
      const keyTypes = ["noble", "tiny"].includes(backend) ? ["ecdsa", "ed25519"] : ["ecdsa", "ed25519", "rsa"];
      const library = await unspecialisedOf({
        TLSMITH_CRYPTO: backend,
        MBEDTLS_SSL_PROTO_TLS1_3: true,
        TLSMITH_SIGNATURE_KEYS: keyTypes,
        TLSMITH_RAW_PUBLIC_KEYS: true,
        TLSMITH_X509: false,
      });
      for (const [keys, type] of FORMS.filter(([keys]) => keys !== rsa || keyTypes.includes("rsa"))) {
        const key = keys.privateKey.export({ type, format: "der" });
        const isHidden = backend === "webcrypto" && keys.publicKey.asymmetricKeyType === "ed25519";
        if (isHidden) expect(() => library.core.createServer({ key })).toThrow("option publicKey is required");
        const server = { key, publicKey: isHidden ? pem(keys) : undefined };
        const { client } = await handshake(library, { trustedKeys: pem(keys) }, server);
        expect(toHex(client.peerPublicKey), client.message).toBe(toHex(spkiOf(keys)));
      }
      const accept = async (options) => library.core.createServer(options).accept(transportPair().server);
      await expect(accept({ key: stranger.key, publicKey: pinOf(host) })).rejects.toThrow(
        "does not match its public key",
      );
    },
  );

  test("one file may hold several keys", async () => {
    const trustedKeys = Buffer.from(`${pem(stranger.keys)}a comment\n${pem(host.keys)}`);
    expect((await handshake(full, { trustedKeys }, { key: host.key })).client.verifyFlags).toBe(0);
  });

  test.each([
    [{ trustedKeys: [] }, "option trustedKeys is empty"],
    [{ trustedKeys: "keys.pem" }, "not its path"],
    [{ trustedKeys: host.cert }, "option trustedKeys holds no PUBLIC KEY, only CERTIFICATE"],
    [{ trustedKeys: host.der }, "option trustedKeys holds no PUBLIC KEY, only CERTIFICATE"],
    [{ trustedKeys: rsa.publicKey.export({ type: "pkcs1", format: "pem" }) }, "option trustedKeys is PKCS#1"],
    [{ trustedKeys: rsa.publicKey.export({ type: "pkcs1", format: "der" }) }, "option trustedKeys is PKCS#1"],
    [{ trustedKeys: host.key }, "only PRIVATE KEY"],
    [{ trustedKeys: toPem("PUBLIC KEY", pinOf(host).subarray(0, -1)) }, "option trustedKeys is damaged"],
    [{ trustedKeys: [pinOf(host), spkiOf(newKeys("P-521"))] }, "option trustedKeys has a kind or size of key"],
    [{ trustedKeys: pinOf(host), authMode: "none" }, "option trustedKeys is never used"],
    [{ ca: root.cert, publicKey: pinOf(host) }, "option key is required"],
    [{ ca: root.cert, ...credentialOf(host), publicKey: pinOf(device) }, "option publicKey is not the key of cert"],
    [
      { ca: root.cert, key: generateKeyPairSync("x25519").privateKey.export({ type: "pkcs8", format: "pem" }) },
      "option key has a kind",
    ],
    [{ key: host.key }, "option ca is required"],
  ])("bad options are named: %#", (options, message) => {
    expect(() => full.core.createClient(options)).toThrow(message);
  });
});

test("without raw keys, a key still needs its certificate", async () => {
  const { core } = await unspecialisedOf("full", "TLSMITH_RAW_PUBLIC_KEYS=false");
  expect(() => core.createServer({ key: host.key })).toThrow("option cert is required");
  expect(() => core.createClient({ trustedKeys: pinOf(host) })).toThrow("see TLSMITH_RAW_PUBLIC_KEYS");
});

test("the Node entry says whether a raw key is trusted", async () => {
  const options = { key: host.key, trustedKeys: pinOf(device) };
  const server = full.node.createServer({ ...options, requestCert: true, rejectUnauthorized: false });
  const target = { host: LOOPBACK, port: await listen(server) };
  async function verdicts(options) {
    const client = full.node.connect({ ...target, ...options });
    const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);
    const sockets = [client, accepted].map((socket) => socket.on("error", () => undefined));
    const found = sockets.map((socket) => [socket.authorized, socket.authorizationError, socket.getPeerCertificate()]);
    for (const socket of sockets) socket.destroy();
    return found;
  }
  const [trusted, untrusted] = [
    [true, undefined, {}],
    [false, "the key is not trusted", {}],
  ];
  expect(await verdicts({ key: device.key, trustedKeys: pinOf(host) })).toEqual([trusted, trusted]);
  const wrong = { key: stranger.key, trustedKeys: pinOf(stranger) };
  expect(await verdicts({ ...wrong, rejectUnauthorized: false })).toEqual([untrusted, untrusted]);
  const [error] = await once(full.node.connect({ ...target, ...wrong }), "error");
  expect(error.code).toBe(VERIFY_FAILED);
  expect(() => full.node.createServer({ ...options, requestCert: false })).toThrow("option trustedKeys");
});

test("gateway shows its certificate to a client that would take a raw key, until it is told otherwise", async () => {
  const gateway = await buildOf("gateway");
  const client = [full, { transport: "datagram", servername: "localhost", trustedKeys: pinOf(host) }];
  async function alertAt(options) {
    const ends = await Promise.allSettled(connectPair(client, [gateway, { ...credentialOf(host), ...options }]));
    for (const end of ends) await end.value?.close();
    return ends.map(({ reason }) => reason?.code);
  }
  expect(await alertAt({})).toEqual([codeOf("SSL_HANDSHAKE_FAILURE"), codeOf("SSL_FATAL_ALERT_MESSAGE")]);
  expect(await alertAt({ publicKey: pinOf(host) })).toEqual([undefined, undefined]);
});

describe("pinned-client", () => {
  test("trusts nothing by default, and has no ca", async () => {
    const { core } = await buildOf("pinned-client");
    expect(errorOf(() => core.createClient({}))).toMatchObject({
      code: codeOf("SSL_CA_CHAIN_REQUIRED"),
      message: expect.stringContaining("option trustedKeys"),
    });
    expect(() => core.createClient({ trustedKeys: pinOf(host), ca: root.cert })).toThrow("option ca");
  });

  test.skipIf(process.env.TLSMITH_UNSPECIALISED)("holds no X.509", async () => {
    const files = readTree((await buildOf("pinned-client")).folder);
    expect([...files.keys()].filter((path) => /x509\.js|x509\/(certificate|frame|names|verify)/.test(path))).toEqual(
      [],
    );
  });

  test("talks to its --peer", async () => {
    const peer = await unspecialisedOf((await resolvePeer(await resolveConfig("pinned-client"))).config);
    const client = [await buildOf("pinned-client"), { trustedKeys: pinOf(host) }];
    const [end] = await Promise.all(connectPair(client, [peer, { key: host.key }]));
    expect(toHex(end.peerPublicKey)).toBe(toHex(pinOf(host)));
    expect(errorOf(() => peer.core.createServer(credentialOf(host))).message).toContain("option cert");
  });
});

test.each([
  [{ TLSMITH_X509: false }, /TLSMITH_X509 is off.*TLSMITH_RAW_PUBLIC_KEYS/],
  [
    { TLSMITH_RAW_PUBLIC_KEYS: true, TLSMITH_NODE_COMPAT: true },
    /TLSMITH_RAW_PUBLIC_KEYS = true contradicts TLSMITH_NODE_COMPAT/,
  ],
  [{ extends: "psk-client", TLSMITH_RAW_PUBLIC_KEYS: true }, /TLSMITH_RAW_PUBLIC_KEYS needs certificates/],
  [{ extends: "pinned-client", MBEDTLS_X509_ON_DEMAND_PARSING: true }, /PARSING needs X.509, but TLSMITH_X509 = false/],
])("the config %o is refused", async (config, message) => {
  await expect(resolveConfig(config)).rejects.toThrow(message);
});

test.each([
  ["pinned-client", "raw public keys (ecdsa)"],
  ["gateway", "pre-shared keys, certificates (ecdsa), raw public keys (ecdsa)"],
  ["baremetal", "certificates (ecdsa)"],
])("check says how %s authenticates", async (preset, expected) => {
  expect(summaryOf(await resolveConfig(preset)).match(/authentication +(.*)/)?.[1]).toBe(expected);
});
