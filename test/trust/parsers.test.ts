import { createHash, createPrivateKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { presetNames, resolveConfig } from "../../config-schema/index.js";
import { presetPath } from "../../config-schema/resolve/presets.js";
import { inScratchFolder } from "../../generator/base/files.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { createPki, rawKeyOf, toPem } from "../../generator/jobs/selftest/pki.js";
import { optionsFor } from "../../generator/jobs/selftest/scenario.js";
import { ack, eavesdropper, message, SUITE } from "../dtls13/records.js";
import { pair13 } from "../dtls13/support.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";
import { codeOf, handshake, scenarioFor } from "../support/ends.js";
import { seededBytes } from "../support/seeded.js";
import * as pki from "../x509/pki.js";
import { mutator } from "./mutations.js";
import { CCS, confront, scriptedPeer } from "./scripted-peer.js";

/** `npm run fuzz` asks for a million. */
const INPUTS = Number(process.env.TLSMITH_FUZZ_INPUTS ?? 10_000);

const HEADER = `#ifndef CONFIG_H
#define CONFIG_H
#define LIMIT (2 * 1024) /* bytes */
#define MBEDTLS_SSL_PROTO_TLS1_2
#if defined(MBEDTLS_SSL_PROTO_TLS1_2) && LIMIT > 0x100
#define MBEDTLS_SSL_MAX_CONTENT_LEN \\
  LIMIT
#elif !LIMIT
#undef MBEDTLS_SSL_PROTO_TLS1_2
#endif
${["SSL_TLS_C", "SSL_CLI_C", "KEY_EXCHANGE_PSK_ENABLED", "AES_C", "CCM_C", "SHA256_C"].map((name) => `#define MBEDTLS_${name}`).join("\n")}
#endif
`;

const [EPHEMERAL, PSK_EPHEMERAL] = ["EPHEMERAL", "PSK_EPHEMERAL"].map(
  (mode) => `MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_${mode}_ENABLED`,
);

function isOurs(error) {
  return error.name === "ConfigError" || (error.name === "TlsError" && error.code !== codeOf("SSL_INTERNAL_ERROR"));
}

/**
 * A test that gives `share` of the inputs to a target. `prepare` gives the samples, and what takes one. The
 * changes are seeded, but keys are fresh, so a finding is printed whole.
 */
function fuzz(name: string, share: number, prepare) {
  test(`${name}: only success or our own error comes of a changed one`, { timeout: 180_000 + INPUTS * 5 }, () =>
    inScratchFolder(new Map(), async (folder) => {
      const { below, mutate } = mutator(name);
      const samples = await prepare(await buildOf("full"), folder, below);
      const findings = new Map();
      let refusals = 0;
      for (let count = 0; count < INPUTS * share; count++) {
        let input = Buffer.of();
        try {
          await samples[count % samples.length]((bytes) => {
            input = mutate(bytes);
            return input;
          });
        } catch (error) {
          refusals++;
          if (!isOurs(error))
            findings.set(String(error.cause ?? error), `${(error.cause ?? error).stack}\n${input.toString("hex")}`);
        }
      }
      expect([...findings.values()]).toEqual([]);
      expect(refusals).toBeGreaterThan(0);
    }),
  );
}

const pkis = () =>
  Promise.all(
    ["secp256r1", "rsa", "ed25519"].map((kind) =>
      createPki({ leaf: kind, issuer: kind, hash: "sha256", isPss: kind === "rsa" }),
    ),
  );

/** A transport that gives `chunks` and then ends. */
function replay(chunks: Uint8Array[]) {
  const rest = [...chunks];
  return { send() {}, receive: async () => rest.shift() };
}

/** Damage alone would never get past the checksum. */
function withChecksum(change) {
  return (saved: Uint8Array) => {
    const content = change(saved.subarray(0, -8));
    return Buffer.concat([content, createHash("sha256").update(content).digest().subarray(0, 8)]);
  };
}

fuzz("certificates", 0.32, async (full) => {
  const { certificateInfo, verifyChain } = await import(pathToFileURL(join(full.folder, "dist/x509.js")).href);
  return (await pkis()).flatMap(({ ca, server }) => [
    (change) => certificateInfo(change(server.cert)),
    (change) => certificateInfo(change(ca)),
    (change) => certificateInfo(change(Buffer.from(toPem("CERTIFICATE", server.cert)))),
    (change) => verifyChain([change(server.cert)], { ca, servername: "localhost" }),
    (change) => verifyChain([server.cert], { ca: change(ca), servername: "127.0.0.1" }),
  ]);
});

fuzz("revocation lists and name constraints", 0.08, async (full) => {
  const { verifyChain } = await import(pathToFileURL(join(full.folder, "dist/x509.js")).href);
  const point = pki.sequence(pki.element(0xa0, pki.element(0xa0, pki.element(0x86, "http://ca.test/1"))));
  const names = [pki.dns("localhost"), pki.directory(pki.commonName("Leaf"))];
  const constraints = pki.nameConstraints(names, [pki.address("0a000000ff000000"), pki.element(0x81, "mail.test")]);
  const root = pki.issueCa("Root", undefined, { extensions: [pki.authority(), constraints] });
  const extensions = [pki.altNames(...names, pki.address("7f000001")), pki.extension("551d1f", pki.sequence(point))];
  const leaf = pki.issue("Leaf", root, { extensions });
  const entries = [pki.entry(root, pki.extension("551d15", pki.bytes("0a0101")))];
  const crl = pki.derOf(pki.issueList(root, entries, { extensions: [pki.extension("551d1c", point, true)] }));
  await verifyChain(leaf.der, { ca: root.der, crl });
  /** A change to the value of an extension, under a good signature. */
  const signed = (change, index: number) => {
    const [id, value] = [
      ["551d11", pki.sequence(...names)],
      ["551d1f", pki.sequence(point)],
    ][index];
    const changed = extensions.with(index, pki.extension(id, change(value)));
    return pki.issue("Leaf", root, { keys: leaf.keys, extensions: changed }).der;
  };
  return [
    (change) => verifyChain(leaf.der, { ca: root.der, crl: change(crl) }),
    (change) => verifyChain(leaf.der, { ca: change(root.der), crl }),
    (change) => verifyChain(signed(change, 0), { ca: root.der, crl }),
    (change) => verifyChain(signed(change, 1), { ca: root.der, crl }),
  ];
});

fuzz("keys", 0.15, async (full) =>
  (await pkis()).flatMap(({ server: { cert, key } }) => {
    const object = createPrivateKey({ key: Buffer.from(key), format: "der", type: "pkcs8" });
    const type = { ec: "sec1", rsa: "pkcs1", ed25519: "pkcs8" }[object.asymmetricKeyType];
    const forms = [key, object.export({ type, format: "der" }), Buffer.from(object.export({ type, format: "pem" }))];
    return forms.map((form) => (change) => full.core.createServer({ cert, key: change(form) }));
  }),
);

fuzz("raw keys", 0.05, async (full) => {
  // Only the node backend leaves it to the platform to find the public half of a key.
  const builds = [full, await unspecialisedOf("full", "TLSMITH_CRYPTO=webcrypto")];
  return (await pkis()).flatMap(({ server }) => [
    (change) => full.core.createClient({ trustedKeys: change(rawKeyOf(server)) }),
    ...builds.map(
      ({ core }) =>
        (change) =>
          core.createServer({ key: change(server.key) }),
    ),
  ]);
});

fuzz("records", 0.15, async (full, _folder, below) => {
  const samples = [];
  for (const [suite, transport] of [
    ["PSK-AES128-CCM8", "datagram"],
    ["PSK-CHACHA20-POLY1305", "stream"],
    ["PSK-AES128-CBC-SHA256", "datagram"],
    ["PSK-AES256-CBC-SHA384", "stream"],
    ["TLS_AES_128_CCM_8_SHA256", "datagram"],
  ]) {
    const scenario = await scenarioFor(full, suite, transport, true);
    // Keys of ECDHE come from the platform, and so cannot be had again.
    const build =
      scenario.suite.version === "1.3"
        ? await unspecialisedOf("full", `${PSK_EPHEMERAL}=false`, `${EPHEMERAL}=false`)
        : full;
    const { timers, now } = virtualClock(1e12);
    const shared = { timers, now, ALPNProtocols: ["coap"], servername: "localhost", peer: "peer" };
    const optionsOf = (role: string) => ({ ...optionsFor(role, scenario), ...shared, random: seededBytes(role) });
    const sent = { client: [], server: [] };
    const tap = (bytes, from) => [sent[from].push(Buffer.from(bytes)) && bytes];
    const ends = await Promise.all(
      handshake(build, build, scenario, { client: optionsOf("client"), server: optionsOf("server"), tap }),
    );
    for (const end of ends) await end.write(Buffer.from("data"));
    await Promise.all(ends.map((end) => end.close()));

    // The same seed makes an end answer as it did then, so the recording leads it through the whole handshake.
    for (const [role, chunks] of [
      ["client", sent.server],
      ["server", sent.client],
    ]) {
      const run = async (input) => {
        const options = optionsOf(role);
        const connection = await (role === "client"
          ? build.core
              .createClient(supported(build, "CLIENT", options))
              .connect(replay(input), { servername: "localhost" })
          : build.core.createServer(supported(build, "SERVER", options)).accept(replay(input), { peer: "peer" }));
        return connection.read().finally(() => connection.close());
      };
      expect(String(Buffer.from(await run(chunks)))).toBe("data");
      samples.push((change) => {
        const at = below(chunks.length);
        return run(chunks.with(at, change(chunks[at])));
      });
    }
  }
  return samples;
});

fuzz("handshake messages", 0.03, async (full, _folder, below) => {
  const peer = await scriptedPeer();
  const kinds = [
    ["TLS_AES_128_GCM_SHA256", "stream", false],
    ["TLS_AES_128_GCM_SHA256", "stream", true],
    ["ECDHE-ECDSA-AES128-GCM-SHA256", "stream"],
    ["ECDHE-PSK-CHACHA20-POLY1305", "datagram"],
    ["TLS_ECJPAKE_WITH_AES_128_CCM_8", "stream"],
    ["PSK-AES128-CBC-SHA256", "stream"],
    ["TLS_AES_128_GCM_SHA256", "datagram", false],
  ];
  const scenarios = await Promise.all(kinds.map((kind) => scenarioFor(full, ...kind)));
  scenarios.push({ ...scenarios[0], group: "X25519MLKEM768" });
  scenarios.push({ ...scenarios[3], srtpProfile: "SRTP_AES128_CM_SHA1_80" });
  const features = { ALPNProtocols: ["h2"], recordSizeLimit: 1000 };
  return scenarios.flatMap((scenario) =>
    ["client", "server"].map((role) => async (change) => {
      const at = below(role === "client" ? 8 : 5);
      const script = ({ type, index, body, send }) => send(index === at && type !== CCS ? change(body) : body);
      const { error } = await confront({ victim: full, peer, role, scenario }, script, {
        victim: features,
        peer: features,
      });
      if (error) throw error;
    }),
  );
});

fuzz("records of DTLS 1.3 that are authentic", 0.03, async () => {
  const contents = [
    [22, message(24, 3, [1])],
    [22, message(10, 3, [0, 3, 2, 1, 1, 0])],
    [22, message(9, 3, [2])],
    [26, ack([3, 0], [2, 1])],
  ];
  return contents.map(([type, content]) => async (change) => {
    const spy = eavesdropper();
    const net = await pair13({ client: { ...SUITE, keylog: spy.keylog } });
    const seal = (sequence, ...record) => spy.seal("client", 3, sequence, ...record, { cid: net.server.cid });
    net.inject("server", seal(10, type, change(content)));
    net.inject("server", seal(11, 23, "data"));
    await net.server.read().finally(() => Promise.all([net.server.close(), net.client.close()]));
  });
});

fuzz("saved states", 0.15, async (full) => [
  ...(await savedStates(full, await scenarioFor(full, "PSK-AES128-CCM8", "datagram"))),
  ...(await savedStates(full, await scenarioFor(full, "TLS_AES_128_CCM_8_SHA256", "datagram", true))).slice(1),
]);

async function savedStates(full, scenario) {
  const [client, server] = await Promise.all(handshake(full, full, scenario, { client: { recordSizeLimit: 100 } }));
  const [session, saved] = [client.getSession(), await server.save()];
  await client.close();
  const { timers } = virtualClock();
  const connector = full.core.createClient({ ...optionsFor("client", scenario), timers });
  const acceptor = full.core.createServer({ ...optionsFor("server", scenario), timers });
  return [
    (change) => connector.connect(replay([]), { session: withChecksum(change)(session) }),
    async (change) => {
      const connection = await acceptor.restore(
        { send() {}, receive: () => new Promise(() => {}) },
        withChecksum(change)(saved),
      );
      await connection.write(Uint8Array.of(1)).finally(() => connection.close());
    },
  ];
}

fuzz("config files", 0.07, (_full, folder) => {
  const files = [
    ...presetNames().map((name) => ["config.jsonc", readFileSync(presetPath(name))]),
    ...Array(5).fill(["config.h", Buffer.from(HEADER)]),
  ];
  return files.map(([name, bytes]) => (change) => {
    writeFileSync(join(folder, name), change(bytes));
    return resolveConfig(join(folder, name));
  });
});
