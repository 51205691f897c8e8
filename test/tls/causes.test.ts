import { createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { configOptionsOf } from "../../generator/build/option-names.js";
import { buildOf, readTree, unspecialisedOf } from "../support/builds.js";
import { codeOf, failuresOf, handshake, LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { joinExtensions, withExtensions } from "../trust/hellos.js";
import { confront, presetCases, scriptedPeer, testIf } from "../trust/scripted-peer.js";
import {
  address,
  altNames,
  authority,
  bytes,
  credentialOf,
  dns,
  extension,
  issue,
  issueCa,
  issueLeaf,
  sequence,
} from "../x509/pki.js";
import { entryOf, errorOf } from "../x509/support.js";

const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const TLS13 = "TLS_AES_128_GCM_SHA256";
const root = issueCa("Root");
const psk = new Uint8Array(16);

function expectCause(error, code: string, ...words: (string | RegExp)[]) {
  for (const word of words) expect(error.message).toMatch(word);
  expect(error.code).toBe(codeOf(code));
}

// A DTLS server takes nothing but a hello from a client that it does not know.
const cases = (await presetCases()).filter(
  ([, , role, { transport }, constants]) => constants.HAS_ERROR_TEXT && (transport === "stream" || role === "client"),
);

describe.each(cases)("%s", (_label, name, role, scenario, constants) => {
  const meet = async (script, more?) =>
    confront({ victim: await buildOf(name), peer: await scriptedPeer(), role, scenario }, script, more);
  const is13 = scenario.suite.version === "1.3";

  /** The error of a build whose peer answers with an alert. */
  async function alerted(alert: number) {
    // A packed flight of DTLS 1.3 has no room for a record of another type.
    const peer = { datagramPacking: !is13 };
    const { error } = await meet(({ index, record, send }) => [index || record(21, Buffer.of(2, alert)), send()], {
      peer,
    });
    expect(error).toMatchObject({ code: codeOf("SSL_FATAL_ALERT_MESSAGE"), alert });
    return error;
  }

  test("names an alert of the peer", async () => {
    expect((await alerted(40)).message).toContain("handshake_failure");
    expect((await alerted(80)).message).toContain("internal_error");
    if (scenario.psk) expect((await alerted(115)).message).toContain("unknown_psk_identity");
    if (scenario.isMutual) expect((await alerted(48)).message).toContain("unknown_ca");
    expect((await alerted(255)).message).toContain("255");
  });

  testIf(role === "client")("says which extension it has not offered", async () => {
    const unasked = (type: number) =>
      is13
        ? (message) => message.send(message.type === 8 ? joinExtensions([[type, Buffer.of()]]) : message.body)
        : withExtensions((extensions) => extensions.set(type, Buffer.of()));
    const name = constants.HAS_ERROR_DETAIL ? "status_request" : /status_request|\b5\b/;
    expectCause((await meet(unasked(5))).error, "SSL_UNSUPPORTED_EXTENSION", name);
    expectCause((await meet(unasked(4660))).error, "SSL_UNSUPPORTED_EXTENSION", "4660");
  });
});

test.each(["full", "web-client", "mqtt-client"])("%s names the alert for a missing certificate", async (name) => {
  const full = await buildOf("full");
  const ends = handshake(await buildOf(name), full, await scenarioFor(full, TLS13), {
    client: { cert: undefined, key: undefined },
  });
  const [error] = await failuresOf([ends[0].then((client) => client.read()), ends[1]]);
  expectCause(error, "SSL_FATAL_ALERT_MESSAGE", "certificate_required");
  expect(error.alert).toBe(116);
});

test.each(["tls13-psk", "psk-client", "baremetal"])("%s, which has no words, carries none", async (name) => {
  const shipped = [...readTree(`${(await buildOf(name)).folder}/dist`)].filter(([path]) => path.endsWith(".js"));
  expect(shipped.length).toBeGreaterThan(1);
  expect(shipped.join()).not.toMatch(/handshake_failure|unknown_ca|openssl|PKCS#|subjectAltName|MBEDTLS_SSL_/);
});

describe.each([
  ["full", TLS13, "stream"],
  ["full", ECDSA, "datagram"],
  ["web-client", TLS13, "stream"],
  ["suite-b", ECDSA, "stream"],
])("%s under %s over a %s", (name, suite, transport) => {
  async function refusalOf(leaf, chain = "") {
    const [library, full] = [await buildOf(name), await buildOf("full")];
    const ends = handshake(library, full, await scenarioFor(library, suite, transport), {
      client: { ca: root.cert },
      server: { cert: leaf.cert + chain, key: leaf.key },
    });
    return (await failuresOf(ends))[0];
  }

  test("gives the names of a certificate for other hosts", async () => {
    const names = altNames(dns("one.example"), dns("*.two.example"), address("c0000201"));
    const error = await refusalOf(issueLeaf(root, { extensions: [names] }));
    expectCause(error, "X509_CERT_VERIFY_FAILED", "one.example", "*.two.example", "192.0.2.1");
    // Without SNI, a server of several names cannot know which is wanted.
    expect(error.message.includes("MBEDTLS_SSL_SERVER_NAME_INDICATION")).toBe(name === "suite-b");
  });

  test("lets no control character of such a name into its message", async () => {
    const error = await refusalOf(issueLeaf(root, undefined, "one\u001b[2J\n.example"));
    expectCause(error, "X509_CERT_VERIFY_FAILED", /^[ -~]+$/);
  });

  test("says that a certificate lacks subjectAltName", async () => {
    expectCause(await refusalOf(issue("localhost", root)), "X509_CERT_VERIFY_FAILED", "subjectAltName");
  });

  test("names a critical extension that it cannot honour, in the leaf or above it", async () => {
    const unknown = extension("2a0304", bytes("0500"), true);
    const leaf = issueLeaf(root, { extensions: [altNames(dns("localhost")), unknown] });
    expectCause(await refusalOf(leaf), "X509_CERT_VERIFY_FAILED", "1.2.3.4");
    const constraints = extension("551d1e", sequence(), true);
    const middle = issueCa("Middle", root, { extensions: [authority(), constraints] });
    expectCause(await refusalOf(issueLeaf(middle), middle.cert), "X509_CERT_VERIFY_FAILED", "nameConstraints");
  });
});

describe("an option that the build lacks", () => {
  const GIVEN = {
    hue: { psk, pskIdentity: "id" },
    "web-client": { ca: root.cert },
    "mqtt-client": { ca: root.cert },
    "suite-b": credentialOf(issueLeaf(root)),
    gateway: { psk: () => psk },
  };

  test.each([
    ["hue", "ALPNProtocols", "MBEDTLS_SSL_ALPN"],
    ["hue", "ca", "MBEDTLS_SSL_CIPHERSUITES"],
    ["web-client", "cert", "TLSMITH_CLIENT_CERTIFICATE"],
    ["web-client", "verifyCallback", "MBEDTLS_X509_REMOVE_VERIFY_CALLBACK"],
    ["mqtt-client", "keylog", "MBEDTLS_SSL_EXPORT_KEYS"],
    ["mqtt-client", "psk", "MBEDTLS_SSL_CIPHERSUITES"],
    ["suite-b", "ALPNProtocols", "MBEDTLS_SSL_ALPN"],
    ["gateway", "ticketKeys", "MBEDTLS_SSL_SESSION_TICKETS"],
  ])("in %s, %s, points to %s", async (name, option, configOption) => {
    const { core, node, config, folder } = await buildOf(name);
    const options = { ...GIVEN[name], [option]: "given" };
    const isServer = config.constants.HAS_SERVER;
    const port = await listen(createServer());
    const connect = () => node.connect({ ...options, host: LOOPBACK, port });
    expectCause(errorOf(isServer ? () => node.createServer(options) : connect), "SSL_BAD_CONFIG", option, configOption);
    const error = errorOf(() => (isServer ? core.createServer(options) : core.createClient(options)));
    // To stay small, the core of a build without detail leaves the list to its README.
    expectCause(error, "SSL_BAD_CONFIG", option, config.constants.HAS_ERROR_DETAIL ? configOption : "README");
    expect(readTree(folder).get("README.md")).toMatch(new RegExp(`${option}.*${configOption}`));
  });

  test.each(Object.keys(GIVEN))("in %s is never without its config option in dist/node.js", async (name) => {
    const { node, config } = await buildOf(name);
    const port = await listen(createServer());
    const absent = Object.entries(configOptionsOf(config.constants, true));
    expect(absent.length).toBeGreaterThan(5);
    // The Node entry lets this one pass.
    for (const [option, configOption] of absent.filter(([option]) => option !== "honorCipherOrder")) {
      const options = { ...GIVEN[name], host: LOOPBACK, port, [option]: "given" };
      const { message } = errorOf(() => (config.constants.HAS_SERVER ? node.createServer : node.connect)(options));
      expect.soft(message).toMatch(new RegExp(`${option} .*${configOption}`));
    }
  });

  test("in dist/x509.js points to its config option too", async () => {
    const { verifyChain } = await entryOf(await buildOf("suite-b"));
    const error = await verifyChain(root.cert, { ca: root.cert, verifyCallback: () => 0 }).catch((error) => error);
    expectCause(error, "SSL_BAD_CONFIG", "verifyCallback", "MBEDTLS_X509_REMOVE_VERIFY_CALLBACK");
  });
});

test.each(["hue", "full"])("%s says that pskIdentity is missing", async (name) => {
  const { core } = await buildOf(name);
  expectCause(
    errorOf(() => core.createClient({ psk })),
    "SSL_BAD_CONFIG",
    /pskIdentity.*(required|missing)/,
  );
});

test.each(["ca", "cert", "key"])("a build without PEM says what to do with PEM as %s", async (option) => {
  const { core } = await unspecialisedOf("suite-b", "MBEDTLS_PEM_PARSE_C=false");
  const leaf = issueLeaf(root);
  const der = { ca: root.der, cert: leaf.der, key: leaf.keys.privateKey.export({ type: "pkcs8", format: "der" }) };
  const pem = { ca: root.cert, ...credentialOf(leaf) }[option];
  for (const file of [pem, Buffer.from(pem)]) {
    const error = errorOf(() => core.createClient({ ...der, [option]: file }));
    expectCause(error, "SSL_BAD_CONFIG", `option ${option} `, /-outform der/i, "MBEDTLS_PEM_PARSE_C");
  }
});
