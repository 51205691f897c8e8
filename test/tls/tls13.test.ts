import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import tls from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { inScratchFolder } from "../../generator/base/files.js";
import {
  credentialFiles,
  nodeOptions,
  opensslArguments,
  talkToOpenssl,
} from "../../generator/jobs/selftest/openssl.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import {
  codeOf,
  failuresOf,
  freePort,
  handshake,
  LOOPBACK,
  listen,
  nodeTlsOptions,
  roundTrip,
  scenarioFor,
} from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";

const TLS13 = "TLS_AES_128_GCM_SHA256";
const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const ROLES = ["client", "server"];

/** Our socket in `role`, and that of node:tls at the other end, both open. */
async function withNodeTls(library, role: string, scenario, ours = {}, theirs = {}) {
  const own = nodeOptions(library, role, scenario, ours);
  const other = { ...nodeTlsOptions(scenario, otherRole(role)), ...theirs };
  const server = role === "client" ? tls.createServer(other) : library.node.createServer(own);
  const address = { host: LOOPBACK, port: await listen(server) };
  const client =
    role === "client" ? library.node.connect({ ...own, ...address }) : tls.connect({ ...other, ...address });
  const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);
  for (const socket of [client, accepted]) onTestFinished(() => void socket.on("error", () => {}).destroy());
  return role === "client" ? [client, accepted] : [accepted, client];
}

async function expectEcho(from, to) {
  from.write("ping");
  expect(String((await once(to, "data"))[0])).toBe("ping");
}

describe.each(ROLES)("as a %s", (role) => {
  test("goes through a HelloRetryRequest", async (context) => {
    const full = await buildOf("full");
    for (const usesPsk of [false, true]) {
      const scenario = await scenarioFor(full, TLS13, "stream", usesPsk);
      const [client, server] = [{ ecdhCurve: "X25519:P-384" }, { ecdhCurve: "P-384" }];
      const [ours, theirs] = role === "client" ? [client, server] : [server, client];
      await expectEcho(...(await withNodeTls(full, role, scenario, ours, theirs)));
      needPeer(context, "openssl");
      const output = await talkToOpenssl(full, role, scenario, {
        options: ours,
        args: ["-groups", theirs.ecdhCurve, "-msg"],
      });
      expect(output.match(/, ClientHello/g)).toHaveLength(2);
    }
  });

  test.for([
    ["psk", "PSK_EPHEMERAL", false],
    ["psk_ephemeral", "PSK", true],
  ])("uses an external key in mode %s with OpenSSL", async ([, other, hasShare], context) => {
    needPeer(context, "openssl");
    const off = [other, "EPHEMERAL"].map((mode) => `MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_${mode}_ENABLED=false`);
    const library = await unspecialisedOf("full", ...off);
    const output = await talkToOpenssl(library, role, await scenarioFor(library, TLS13), { args: ["-trace"] });
    expect(/ServerHello(?:(?!Record).)*key_share/s.test(output)).toBe(hasShare);
  });

  test.each([TLS13, ECDSA])("exports the same keys and agrees on ALPN with node:tls under %s", async (suite) => {
    const full = await buildOf("full");
    const ours = { ALPNProtocols: ["mqtt", "h2"] };
    const [own, other] = await withNodeTls(full, role, await scenarioFor(full, suite), ours, {
      ALPNProtocols: ["coap", "h2"],
    });
    for (const label of ["EXPERIMENTAL test", ""]) {
      for (const context of [undefined, Buffer.from("context")]) {
        const exported = await own.connection.exportKeyingMaterial(100, label, context);
        expect(Buffer.from(exported)).toEqual(other.exportKeyingMaterial(100, label, context));
      }
    }
    expect([own.alpnProtocol, other.alpnProtocol, own.getProtocol()]).toEqual(["h2", "h2", other.getProtocol()]);
    expect(own.getPeerCertificate().fingerprint256).toBe(other.getCertificate().fingerprint256);
    expect([own.authorized, other.authorized]).toEqual([true, true]);
  });

  test.for([TLS13, ECDSA])(
    "logs the same secrets and exports the same key as OpenSSL under %s",
    async (suite, context) => {
      needPeer(context, "openssl");
      const full = await buildOf("full");
      const lines = [];
      let exported: Uint8Array;
      const output = await talkToOpenssl(full, role, await scenarioFor(full, suite), {
        options: { keylog: (line) => lines.push(line) },
        args: ["-keylogfile", "keys.log", "-keymatexport", "EXPERIMENTAL test", "-keymatexportlen", "40"],
        async meanwhile(socket, _peer, folder) {
          exported = await socket.connection.exportKeyingMaterial(40, "EXPERIMENTAL test");
          const theirs = readFileSync(join(folder, "keys.log"), "utf8")
            .split(/(?<=\n)/)
            .filter((line) => !line.startsWith("#"));
          expect(lines.sort()).toEqual(theirs.sort());
        },
      });
      expect(output).toContain(`Keying material: ${Buffer.from(exported).toString("hex").toUpperCase()}`);
    },
  );

  test("updates its keys before their limit, and pads its records", async (context) => {
    const library = await unspecialisedOf(
      "full",
      "TLSMITH_KEY_UPDATE_INTERVAL=3",
      "MBEDTLS_SSL_TLS1_3_PADDING_GRANULARITY=128",
    );
    const scenario = await scenarioFor(library, TLS13);
    const [own, other] = await withNodeTls(library, role, scenario);
    for (let count = 0; count < 10; count++) await expectEcho(own, other);
    needPeer(context, "openssl");
    const output = await talkToOpenssl(library, role, scenario, {
      args: ["-msg"],
      async meanwhile(socket, peer) {
        // Writes that wait would share a record.
        for (let count = 0; count < 9; count++) await new Promise((done) => socket.write(`line ${count}\n`, done));
        await peer.waitFor(/line 8/);
      },
    });
    expect(output.match(/<<<.*KeyUpdate/g).length).toBeGreaterThanOrEqual(3);
    // 128 bytes and a tag.
    expect(output).toMatch(/<<<.*RecordHeader.*\n +17 03 03 00 90/);
  });

  test("reads padded records, and a hello without the middlebox disguise", async (context) => {
    needPeer(context, "openssl");
    const full = await buildOf("full");
    const output = await talkToOpenssl(full, role, await scenarioFor(full, TLS13), {
      args: ["-record_padding", "512", "-no_middlebox", "-msg"],
    });
    expect(output).toMatch(/>>>.*RecordHeader.*\n +17 03 03 02 10/);
    expect(/<<<.*RecordHeader.*\n +14 03 03/.test(output)).toBe(role === "client");
  });

  test.each([
    ["TLSv1.2", "TLSv1.3", "TLSv1.3"],
    ["TLSv1.2", "TLSv1.2", "TLSv1.2"],
    ["TLSv1.3", "TLSv1.3", "TLSv1.3"],
  ])("negotiates with a peer of %s to %s", async (minVersion, maxVersion, expected) => {
    const full = await buildOf("full");
    const any = { ciphers: undefined };
    const sockets = await withNodeTls(full, role, await scenarioFor(full, TLS13), any, {
      ...any,
      minVersion,
      maxVersion,
    });
    expect(sockets.map((socket) => socket.getProtocol())).toEqual([expected, expected]);
  });
});

test.for([
  ["full", "client"],
  ["full", "server"],
  ["web-client", "client"],
  ["tls13-psk", "client"],
])("%s as a %s takes tickets and a KeyUpdate at any time, and answers it", async ([name, role], context) => {
  needPeer(context, "openssl");
  const library = await buildOf(name);
  const output = await talkToOpenssl(library, role, await scenarioFor(library, TLS13), {
    args: ["-msg"],
    async meanwhile(socket, peer) {
      peer.write("K\n");
      await peer.waitFor(/>>>.*KeyUpdate/);
      peer.write("after the update\n");
      expect(String((await once(socket, "data"))[0])).toBe("after the update\n");
      socket.write("answer\n");
      await peer.waitFor(/^answer/m);
    },
  });
  expect(output).toMatch(/<<<.*KeyUpdate/);
  expect(output).toMatch(/NewSessionTicket/);
});

test("a client whose only mode for keys is psk_ke names no mode when it has no key", async () => {
  const library = await unspecialisedOf({
    MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: TLS13,
    MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ENABLED: true,
    MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED: true,
  });
  await expectEcho(...(await withNodeTls(library, "client", await scenarioFor(library, TLS13, "stream", false))));
});

test("a client echoes the cookie of a stateless server", async (context) => {
  needPeer(context, "openssl");
  // Such a server of OpenSSL's takes the ChangeCipherSpec of the middlebox disguise for a new connection.
  const library = await unspecialisedOf("web-client", "MBEDTLS_SSL_TLS1_3_COMPATIBILITY_MODE=false");
  const output = await talkToOpenssl(library, "client", await scenarioFor(library, TLS13), {
    args: ["-stateless", "-msg"],
  });
  expect(output.match(/, ClientHello/g)).toHaveLength(2);
});

test.for([
  ["P-256", 0],
  ["P-384", 0],
  ["P-256", 16],
])(
  "a server on %s that reads %i records ahead skips early data that it did not accept",
  async ([ecdhCurve, ahead], context) => {
    needPeer(context, "openssl");
    const full = await (ahead ? unspecialisedOf("full", `TLSMITH_TLS1_3_READ_AHEAD=${ahead}`) : buildOf("full"));
    const scenario = await scenarioFor(full, TLS13);
    await inScratchFolder(
      new Map([...credentialFiles(scenario, "server"), ["early.txt", "too early\n".repeat(500)]]),
      async (folder) => {
        const start = (...args: string[]) => {
          const peer = background(
            "openssl",
            [
              ...args,
              ...opensslArguments(scenario, "server").filter(
                (word, index, all) => ![word, all[index - 1]].includes("-Verify"),
              ),
            ],
            folder,
          );
          return peer;
        };
        // Only OpenSSL's own server grants a session that allows early data.
        const granting = start("s_server", "-accept", `${LOOPBACK}:0`, "-early_data");
        const [, grantingPort] = await granting.waitFor(/ACCEPT .*:(\d+)/);
        const first = start("s_client", "-connect", `${LOOPBACK}:${grantingPort}`, "-sess_out", "session.pem");
        first.write("established\n");
        await granting.waitFor(/^established/m);
        granting.write("after the ticket\n");
        await first.waitFor(/after the ticket/);

        const options = nodeOptions(full, "server", { ...scenario, isMutual: false }, { ecdhCurve });
        const port = await listen(full.node.createServer(options, (socket) => socket.pipe(socket)));
        const client = start(
          "s_client",
          "-connect",
          `${LOOPBACK}:${port}`,
          "-sess_in",
          "session.pem",
          "-early_data",
          "early.txt",
          "-groups",
          "P-256:P-384",
        );
        await client.waitFor(/Early data was rejected/);
        client.write("on time\n");
        await client.waitFor(/^on time/m);
        expect(client.output()).not.toContain("too early");
      },
    );
  },
);

test("a server passes over suites, groups and extensions that it does not know", async (context) => {
  needPeer(context, "openssl");
  const library = await unspecialisedOf("full", "MBEDTLS_SSL_CONF_SINGLE_EC=P-256");
  const args = [
    "-groups",
    "X448:ffdhe2048:P-256",
    "-serverinfo",
    "4242",
    "-status",
    "-ciphersuites",
    `TLS_AES_128_CCM_8_SHA256:${TLS13}`,
  ];
  expect(await talkToOpenssl(library, "server", await scenarioFor(library, TLS13), { args })).toContain(
    `Cipher is ${TLS13}`,
  );
});

test("no protocol in common is no_application_protocol", async () => {
  const full = await buildOf("full");
  const ends = handshake(full, full, await scenarioFor(full, TLS13), {
    client: { ALPNProtocols: ["a"] },
    server: { ALPNProtocols: ["b"] },
  });
  expect(await failuresOf(ends)).toMatchObject([{ alert: 120 }, { code: codeOf("SSL_NO_APPLICATION_PROTOCOL") }]);
});

test("the trace has levels, and no secret", async () => {
  const full = await buildOf("full");
  const [lines, secrets] = [[], []];
  const client = {
    debug: (level, message) => lines.push(`${level} ${message}`),
    keylog: (line) => secrets.push(line.trim().split(" ")[2]),
  };
  await failuresOf(handshake(full, full, await scenarioFor(full, TLS13), { client }));
  expect(lines).toEqual(
    expect.arrayContaining([
      "2 sending handshake message 1",
      "2 received handshake message 20",
      expect.stringMatching(/^1 /),
    ]),
  );
  expect(secrets.filter((secret) => lines.join().includes(secret))).toEqual([]);
});

describe("GnuTLS", () => {
  const priority = (usesPsk: boolean, groups: string) =>
    `NORMAL:-VERS-ALL:+VERS-TLS1.3:-GROUP-ALL:${groups}${usesPsk ? ":+ECDHE-PSK:+PSK" : ""}`;
  function credentials(scenario, role: string, folder: string) {
    if (!scenario.psk) return ["--x509cafile", "ca.pem", "--x509certfile", "cert.pem", "--x509keyfile", "key.pem"];
    const key = Buffer.from(scenario.psk).toString("hex");
    writeFileSync(join(folder, "keys.txt"), `tlsmith:${key}\n`);
    return role === "client" ? ["--pskusername", "tlsmith", "--pskkey", key] : ["--pskpasswd", "keys.txt"];
  }

  test.for([false, true])(
    "connects, is asked to retry, resumes and updates its keys (PSK: %s)",
    async (usesPsk, context) => {
      needPeer(context, "gnutls-cli");
      const full = await buildOf("full");
      const scenario = await scenarioFor(full, TLS13, "stream", usesPsk);
      const port = await listen(
        full.node.createServer(nodeOptions(full, "server", scenario, { ecdhCurve: "P-384" }), (socket) =>
          socket.pipe(socket),
        ),
      );
      await inScratchFolder(credentialFiles(scenario, "client"), async (folder) => {
        const args = [
          LOOPBACK,
          "-p",
          `${port}`,
          "--inline-commands",
          "--single-key-share",
          ...(usesPsk ? [] : ["--resume", "--waitresumption"]),
        ];
        const peer = background(
          "gnutls-cli",
          [
            ...args,
            "--priority",
            priority(usesPsk, "+GROUP-X25519:+GROUP-SECP384R1:+GROUP-SECP256R1"),
            ...credentials(scenario, "client", folder),
          ],
          folder,
        );
        peer.write("^rekey^\nhello gnutls\n");
        await peer.waitFor(/^hello gnutls/m);
        peer.endInput();
        await peer.waitFor(/Rekey was completed/);
        expect(peer.output()).toMatch(usesPsk ? /PSK authentication/ : /resumed session/);
      });
    },
  );

  test.for([false, true])("serves our client after a retry (PSK: %s)", async (usesPsk, context) => {
    needPeer(context, "gnutls-serv");
    const full = await buildOf("full");
    const scenario = await scenarioFor(full, TLS13, "stream", usesPsk);
    await inScratchFolder(credentialFiles(scenario, "server"), async (folder) => {
      const port = await freePort();
      const args = [
        "--echo",
        "-p",
        `${port}`,
        "--priority",
        priority(usesPsk, "+GROUP-SECP384R1"),
        ...(usesPsk ? [] : ["--require-client-cert", "--verify-client-cert"]),
      ];
      const peer = background("gnutls-serv", [...args, ...credentials(scenario, "server", folder)], folder);
      await peer.waitFor(/IPv4.*done/);
      expect(
        await roundTrip(
          full.node.connect({ ...nodeOptions(full, "client", scenario), host: LOOPBACK, port }),
          "hello\n",
        ),
      ).toBe("hello\n");
    });
  });
});
