import { describe, expect, test } from "vitest";
import { ConfigError, jsonSchema, resolveConfig } from "../index.js";
import { OPTION_NAMES } from "../options/index.js";

const PSK_CLIENT = {
  MBEDTLS_SSL_CONF_TRANSPORT: "datagram",
  MBEDTLS_SSL_CONF_ENDPOINT: "client",
  MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_PSK_WITH_AES_128_GCM_SHA256",
};

async function problemsOf(config, ...set: string[]) {
  const error = await resolveConfig(config, { set }).then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(ConfigError);
  return error.problems.map(({ message }) => message);
}

test("three options make a whole config, with the security checks on and the rest off", async () => {
  const { constants, warnings } = await resolveConfig(PSK_CLIENT);
  expect(constants).toMatchObject({
    HAS_DTLS: true,
    HAS_TLS: false,
    HAS_SERVER: false,
    HAS_X509: false,
    HAS_ECDHE: false,
  });
  expect(constants).toMatchObject({
    HAS_ANTI_REPLAY: true,
    HAS_EXTENDED_MASTER_SECRET: true,
    HAS_ALPN: false,
    HAS_RESUMPTION: false,
  });
  expect(warnings).toEqual([]);
});

test.each([
  "PSK-AES128-GCM-SHA256",
  "tls_psk_with_aes_128_gcm_sha256",
  "MBEDTLS_SUITE_TLS_PSK_WITH_AES_128_GCM_SHA256",
  "MBEDTLS_TLS_PSK_WITH_AES_128_GCM_SHA256",
])("a suite may be spelt %s", async (name) => {
  const spelt = {
    ...PSK_CLIENT,
    MBEDTLS_SSL_CONF_ENDPOINT: "MBEDTLS_SSL_IS_CLIENT",
    MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: name,
  };
  expect((await resolveConfig(spelt)).config).toEqual((await resolveConfig(PSK_CLIENT)).config);
});

test("what an option needs is switched on, with the reason", async () => {
  const { options } = await resolveConfig({ MBEDTLS_X509_ALWAYS_FLUSH: true });
  expect(options.MBEDTLS_X509_ON_DEMAND_PARSING).toMatchObject({
    value: true,
    reason: "needed by MBEDTLS_X509_ALWAYS_FLUSH",
  });
});

test("null unsets an inherited option, and a new choice drops the inherited ones that it rules out", async () => {
  const { constants } = await resolveConfig({
    extends: "psk-client",
    MBEDTLS_SSL_CONF_READ_TIMEOUT: null,
    MBEDTLS_SSL_CONF_TRANSPORT: "stream",
  });
  expect(constants).toMatchObject({
    READ_TIMEOUT: undefined,
    HS_TIMEOUT_MIN: undefined,
    HAS_TLS: true,
    HAS_DTLS: false,
  });
});

test("a client whose one curve rules out every key that it accepts is refused", async () => {
  const config = {
    MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
    MBEDTLS_SSL_CONF_SINGLE_EC: "x25519",
    TLSMITH_SIGNATURE_KEYS: ["ecdsa"],
  };
  await expect(resolveConfig(config)).rejects.toThrow(/TLSMITH_SIGNATURE_KEYS lacks "ed25519"/);
  expect((await resolveConfig({ ...config, MBEDTLS_SSL_CONF_ENDPOINT: "server" })).shape.roles).toEqual(["server"]);
});

test("switching a check off names the risk", async () => {
  const { warnings } = await resolveConfig({ ...PSK_CLIENT, MBEDTLS_SSL_DTLS_ANTI_REPLAY: false });
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/ANTI_REPLAY = false: .*delivered again/),
  ]);
});

test.each([
  [{}, ["1.2"]],
  [{ MBEDTLS_SSL_PROTO_TLS1_3: true }, ["1.3"]],
  [{ MBEDTLS_SSL_PROTO_TLS1_3: true, MBEDTLS_SSL_PROTO_TLS1_2: true }, ["1.2", "1.3"]],
  [{ MBEDTLS_SSL_PROTO_TLS1_3: true, MBEDTLS_SSL_PROTO_DTLS: true }, ["1.2", "1.3"]],
  [{ MBEDTLS_SSL_CONF_MAX_MINOR_VER: 4 }, ["1.2", "1.3"]],
  [{ MBEDTLS_SSL_CONF_MIN_MINOR_VER: 3, MBEDTLS_SSL_CONF_MAX_MINOR_VER: 4 }, ["1.2", "1.3"]],
  [{ MBEDTLS_SSL_CONF_MIN_MINOR_VER: "1.3" }, ["1.3"]],
  [{ MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_AES_256_GCM_SHA384" }, ["1.3"]],
  [{ extends: "mqtt-client", MBEDTLS_SSL_CONF_MIN_MINOR_VER: 4, MBEDTLS_SSL_CONF_MAX_MINOR_VER: 4 }, ["1.3"]],
  [{ extends: "full", MBEDTLS_SSL_CONF_MAX_MINOR_VER: 3 }, ["1.2"]],
])("%j has the versions %j", async (config, versions) => {
  expect((await resolveConfig(config)).shape.versions).toEqual(versions);
});

describe("refuses, with the cause and the fix,", () => {
  test.each([
    [
      "a misspelt name",
      { MBEDTLS_SSL_CONF_ENDPIONT: "client" },
      /no option .*Did you mean MBEDTLS_SSL_CONF_ENDPOINT\?/,
    ],
    ["a misspelt value", { MBEDTLS_SSL_CONF_ENDPOINT: "clinet" }, /Did you mean "client"\?/],
    ["a number out of range", { MBEDTLS_SSL_MAX_CONTENT_LEN: 20000 }, /from 64 to 16384/],
    [
      "a PSK suite with certificate options",
      { ...PSK_CLIENT, MBEDTLS_SSL_CONF_AUTHMODE: "required" },
      /AUTHMODE needs certificates, but MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE.*Remove it, or/,
    ],
    [
      "a minimum above the maximum",
      { MBEDTLS_SSL_CONF_MIN_MINOR_VER: 4, MBEDTLS_SSL_CONF_MAX_MINOR_VER: 3 },
      /MIN_MINOR_VER.*contradicts.*MAX_MINOR_VER.*Lower/,
    ],
    [
      "a DTLS option on a stream",
      { MBEDTLS_SSL_CONF_TRANSPORT: "stream", MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN: 5 },
      /needs DTLS, but MBEDTLS_SSL_CONF_TRANSPORT.*"datagram"/,
    ],
    ["TLS 1.0", { MBEDTLS_SSL_CONF_MIN_MINOR_VER: "1.0" }, /RFC 8996/],
    ["TLS 1.0 by its flag", { MBEDTLS_SSL_PROTO_TLS1: true }, /RFC 8996.*Use MBEDTLS_SSL_PROTO_TLS1_2/],
    ["RC4", { MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_RSA_WITH_RC4_128_SHA" }, /RC4.*refused/],
    ["SHA-1", { MBEDTLS_SSL_CONF_SINGLE_SIG_HASH: "sha1" }, /SHA-1 signatures are refused/],
    [
      "DTLS 1.3 by version",
      { MBEDTLS_SSL_CONF_TRANSPORT: "datagram", MBEDTLS_SSL_CONF_MIN_MINOR_VER: "1.3" },
      /version 1\.3 needs TLSMITH_DTLS1_3/,
    ],
    [
      "DTLS 1.3 by suite",
      { ...PSK_CLIENT, MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "TLS_AES_128_GCM_SHA256" },
      /version 1\.3 needs TLSMITH_DTLS1_3/,
    ],
    [
      "a role and its opposite",
      { MBEDTLS_SSL_CONF_ENDPOINT: "client", MBEDTLS_SSL_SRV_C: true },
      /SRV_C.*contradicts.*ENDPOINT/,
    ],
    [
      "enforcing what is off",
      { MBEDTLS_SSL_EXTENDED_MASTER_SECRET: false, MBEDTLS_SSL_CONF_ENFORCE_EXTENDED_MASTER_SECRET: true },
      /ENFORCE.*contradicts/,
    ],
    [
      "tickets without resumption",
      { MBEDTLS_SSL_SESSION_TICKETS: true, MBEDTLS_SSL_NO_SESSION_RESUMPTION: true },
      /TICKETS.*contradicts.*NO_SESSION_RESUMPTION/,
    ],
  ])("%s", async (_name, config, pattern) => {
    expect((await problemsOf(config)).join("\n")).toMatch(pattern);
  });

  test("every fault at once", async () => {
    expect(
      await problemsOf({ ...PSK_CLIENT, NOPE: 1, MBEDTLS_ERROR_C: "maybe" }, "MBEDTLS_PEM_PARSE_C=true"),
    ).toHaveLength(3);
  });
});

test("the JSON Schema describes every option", () => {
  const { properties } = jsonSchema();
  expect(OPTION_NAMES.filter((name) => !properties[name]?.description)).toEqual([]);
});

describe("what a preset has beyond a config's choices gives way to them", () => {
  const DATAGRAMS = "MBEDTLS_SSL_CONF_TRANSPORT=datagram";
  const PSK = "MBEDTLS_KEY_EXCHANGE_PSK_ENABLED";

  test.each([
    ["full", [], { HAS_JPAKE: true, HAS_TLS12_CERTIFICATES: true }],
    ["full", [`${PSK}=true`], { HAS_JPAKE: false, HAS_TLS12_ECDHE: false, HAS_DTLS13: true }],
    ["full", ["MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED=true"], { HAS_JPAKE: true, HAS_TLS12_CERTIFICATES: true }],
    ["full", ["MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED=false"], { HAS_JPAKE: false, HAS_TLS12_CERTIFICATES: true }],
    ["full", [DATAGRAMS], { HAS_DTLS13: true }],
    ["full", [DATAGRAMS, `${PSK}=true`, "TLSMITH_CRYPTO=noble"], { HAS_DTLS13: false, HAS_X509: false }],
    ["full", [DATAGRAMS, `${PSK}=true`, "TLSMITH_DTLS1_3=true"], { HAS_DTLS13: true }],
    ["full", ["TLSMITH_TLS1_3_HELLO_RETRY=false"], { HAS_DTLS13: false, HAS_TLS13: true }],
    ["full", ["MBEDTLS_SSL_EXPORT_KEYS=false"], { HAS_SRTP: false, HAS_EXPORTER: false }],
    ["full", ["MBEDTLS_SSL_EXPORT_KEYS=null"], { HAS_SRTP: false, HAS_EXPORTER: false }],
    ["full", ["TLSMITH_MAX_HANDSHAKE_LEN=1024"], { HAS_HYBRID: false }],
    ["web-client", ["TLSMITH_CRYPTO=null"], { BACKEND: "node", USES_TINY_SHA256: false }],
  ])("%s with %j", async (preset, set, expected) => {
    const { config, constants } = await resolveConfig(preset, { set });
    expect(constants).toMatchObject(expected);
    expect((await resolveConfig(config)).constants).toEqual(constants);
  });
});
