import { describe, expect, test } from "vitest";
import { CURVES, SUITES } from "../../config-schema/tables/algorithms.js";
import { talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { createPki } from "../../generator/jobs/selftest/pki.js";
import { createScenario } from "../../generator/jobs/selftest/scenario.js";
import { unspecialisedOf } from "../support/builds.js";
import { needPeer } from "../support/peers.js";
import { BACKENDS, isPure, widestBuild } from "./backends.js";

const ROLES = ["client", "server"] as const;
const suiteNamed = (name: string) => SUITES.find((suite) => suite.name === name);
const TLS13 = suiteNamed("TLS_AES_128_GCM_SHA256");

const KEYS = [
  { leaf: "secp384r1", issuer: "secp384r1", hash: "sha384" },
  { leaf: "ed25519", issuer: "ed25519", hash: "sha512" },
];
const RSA_KEYS = [
  { leaf: "rsa", issuer: "rsa", hash: "sha256" },
  { leaf: "rsa", issuer: "rsa", hash: "sha512", isPss: true },
];

describe.each(BACKENDS)("%s talks to OpenSSL", (backend) => {
  const suites = SUITES.filter(
    ({ keyExchange }) => keyExchange !== "ECJPAKE" && (!isPure(backend) || keyExchange !== "ECDHE_RSA"),
  );

  // A backend cannot tell the transports apart, so each suite of version 1.2 gets one role over each.
  test.for(suites)("with $name", async (suite, context) => {
    needPeer(context, "openssl");
    const library = await widestBuild(backend);
    const scenario = await createScenario(library.config, "stream", suite);
    for (const [index, role] of ROLES.entries()) {
      const transport = suite.version === "1.2" && (suite.id + index) % 2 ? "datagram" : "stream";
      expect(await talkToOpenssl(library, role, { ...scenario, transport })).toContain(`is ${suite.opensslName}\n`);
    }
  });

  test.for(CURVES)("over $name", async (curve, context) => {
    needPeer(context, "openssl");
    const library = await widestBuild(backend);
    const scenario = await createScenario(library.config, "stream", TLS13);
    for (const role of ROLES) {
      const output = await talkToOpenssl(library, role, scenario, { options: { ecdhCurve: curve.name } });
      expect(output).toMatch(new RegExp(`(Shared groups|Temp Key): .*(${curve.name}|${curve.opensslName})`));
    }
  });

  test.for(isPure(backend) ? KEYS : [...KEYS, ...RSA_KEYS])("with $leaf keys and $hash", async (kinds, context) => {
    needPeer(context, "openssl");
    const scenario = { transport: "stream", suite: TLS13, pki: await createPki(kinds), isMutual: true };
    for (const role of ROLES) {
      expect(await talkToOpenssl(await widestBuild(backend), role, scenario)).toMatch(/Peer signature type/);
    }
  });
});

const RSA_CLIENTS = BACKENDS.filter(isPure).flatMap((backend) => RSA_KEYS.map((kinds) => ({ backend, ...kinds })));
test.for(RSA_CLIENTS)("a $backend client checks an RSA server under $hash", async ({ backend, ...kinds }, context) => {
  needPeer(context, "openssl");
  const library = await unspecialisedOf("full", `TLSMITH_CRYPTO=${backend}`, "MBEDTLS_SSL_CONF_ENDPOINT=client");
  const pki = await createPki(kinds);
  for (const suite of [TLS13, ...SUITES.filter(({ keyExchange }) => keyExchange === "ECDHE_RSA")]) {
    const output = await talkToOpenssl(library, "client", { transport: "stream", suite, pki, isMutual: false });
    expect(output).toContain(`is ${suite.opensslName}\n`);
  }
});

test.each(BACKENDS.filter(isPure))("a %s client refuses an RSA key of its own, and says why", async (backend) => {
  const { core } = await unspecialisedOf("mqtt-client", `TLSMITH_CRYPTO=${backend}`);
  const { ca, client } = await createPki(RSA_KEYS[0]);
  expect(() => core.createClient({ ca, ...client })).toThrow(`RSA key, with which the ${backend} backend cannot sign`);
});
