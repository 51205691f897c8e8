import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { OPTION_NAMES } from "../../config-schema/options/index.js";
import { meaningOf } from "../../config-schema/readers/header/names.js";
import { toResolved } from "../../generator/jobs/generate.js";
import { folderWith } from "../cli/support.js";
import { needFetched } from "../peers/mbedtls.js";
import { defines, ECDSA, imported, namesOf, PSK, resolveAmong, warningsOf } from "./support.js";

const CID = `${PSK} SSL_PROTO_DTLS SSL_DTLS_CONNECTION_ID`;
const inVersion = (number: string, words: string) =>
  imported(words, "config.h", { define: `MBEDTLS_VERSION_NUMBER=${number}` });
const [BAREMETAL, V2, V3, V4] = ["0x02100000", "0x021c0000", "0x03060000", "0x04010000"];

test.for(["source", "3.6", "4.1"])(
  "every option of Mbed TLS (%s) has a meaning, and its default config imports",
  async (version, context) => {
    const include = join(needFetched(context, version), "include");
    const headers = ["mbedtls/config.h", "mbedtls/mbedtls_config.h", "psa/crypto_config.h"]
      .map((file) => join(include, file))
      .filter(existsSync);
    const text = headers.map((path) => readFileSync(path, "utf8")).join("\n");
    const names = text.match(/(?<=^(\/\/)? *#define +)(MBEDTLS|PSA|TF_PSA)_\w+(?<!_H)\b/gm);
    expect(names.length).toBeGreaterThan(250);
    expect(names.filter((name) => meaningOf(name).kind === "unknown")).toEqual([]);
    const config = await resolveConfig(headers[0]);
    expect(config.shape.suites.length).toBeGreaterThan(17);
    expect(warningsOf(config)).not.toMatch(/no such option|not found/);
  },
);

test("an option of ours is taken, unless C means something else by its name", () => {
  const others = OPTION_NAMES.filter((name) => meaningOf(name).kind !== "taken");
  expect(others.filter((name) => !/HMAC_DRBG|_ALT$|_RNG$|_RESTARTABLE$/.test(name))).toEqual([]);
  expect(meaningOf("MBEDTLS_ECP_RESTARTABLE").kind).toBe("C");
});

test("what tlsmith lacks is a warning, what concerns only C is counted, and a slip is neither", async () => {
  const config = await imported(`${PSK} CAMELLIA_C SSL_EARLY_DATA HAVE_ASM AES_ALT GMC_C X509_CHECK_KEYUSAGE`);
  expect(config.header.cOnly).toEqual(["MBEDTLS_HAVE_ASM", "MBEDTLS_AES_ALT"]);
  for (const text of [
    /Left out: MBEDTLS_CAMELLIA_C/,
    /Left out: MBEDTLS_SSL_EARLY_DATA/,
    /no such option: MBEDTLS_GMC_C/,
    /mean MBEDTLS_X509_CHECK_KEY_USAGE/,
  ])
    expect(warningsOf(config)).toMatch(text);
});

test.each([
  [`${PSK} SSL_MAX_CONTENT_LEN=1024`, "IN_CONTENT_LENGTH", { [V2]: 1024, [V3]: 16384 }],
  [
    `${PSK} SSL_MAX_CONTENT_LEN=1024 SSL_IN_CONTENT_LEN=MBEDTLS_SSL_MAX_CONTENT_LEN`,
    "IN_CONTENT_LENGTH",
    { [V3]: 1024 },
  ],
  [`${ECDSA} X509_REMOVE_HOSTNAME_VERIFICATION`, "CHECKS_HOSTNAME", { [BAREMETAL]: false, [V2]: true, [V3]: true }],
  [`${ECDSA} SSL_CONF_AUTHMODE=0`, "VERIFIES_PEERS", { [BAREMETAL]: false, [V2]: true, [V3]: true }],
  [ECDSA, "CHECKS_KEY_USAGE", { [V2]: false, [V3]: true }],
  [`${PSK} SSL_PROTO_TLS1_3 SSL_TLS1_3_KEY_EXCHANGE_MODE_PSK_ENABLED`, "HAS_TLS13", { [V2]: false, [V3]: true }],
  [`${ECDSA} SSL_PROTO_TLS1_3`, "HAS_TLS13", { "0x03020000": true, [V3]: false }],
  [
    `${PSK} SHA512_C SHA384_C AES_ONLY_128_BIT_KEY_LENGTH`,
    "HAS_SUITE_CHOICE",
    { [BAREMETAL]: false, [V2]: true, [V3]: false },
  ],
  [`${CID} SSL_CID_PADDING_GRANULARITY=4 SSL_CID_TLS1_3_PADDING_GRANULARITY=8`, "CID_PADDING", { [V2]: 4, [V3]: 8 }],
  [CID, "HAS_CID_COMPAT", { [V2]: true, "0x03020000": true, [V3]: false }],
  [`${CID} SSL_CID_OUT_LEN_MAX=4`, "CID_LENGTH", { [V3]: 4 }],
  [`${PSK} SSL_KEYING_MATERIAL_EXPORT`, "HAS_EXPORTER", { [V2]: false, [V3]: true }],
  [`${PSK} PSA_WANT_ALG_CCM=1`, "HAS_SUITE_CHOICE", { [V3]: false }],
  [`${PSK} PSA_WANT_ALG_CCM=1 PSA_CRYPTO_CONFIG`, "HAS_SUITE_CHOICE", { [V3]: true }],
  [
    `${PSK} CCM_C PSA_WANT_ALG_GCM=1 PSA_WANT_KEY_TYPE_AES=1 PSA_WANT_ALG_SHA_256=1`,
    "HAS_SUITE_CHOICE",
    { [V4]: false },
  ],
])("a name counts as in the header's version: %# %$", async (words, constant, byVersion) => {
  for (const [version, value] of Object.entries(byVersion))
    expect((await inVersion(version, words)).constants[constant], version).toBe(value);
});

test("a guess at the version drops no setting that tightens, and keeps none that loosens", async () => {
  const modeOf = async (mode: string) =>
    (await imported(`${ECDSA} SHA224_C SSL_CONF_AUTHMODE=${mode}`)).constants.AUTH_MODE;
  expect([await modeOf("MBEDTLS_SSL_VERIFY_REQUIRED"), await modeOf("MBEDTLS_SSL_VERIFY_NONE")]).toEqual([
    "required",
    undefined,
  ]);
});

test("a name that the version ignores is reported", async () => {
  expect(warningsOf(await imported(`${PSK} SHA224_C SSL_MAX_CONTENT_LEN=1024`))).toMatch(
    /Ignored, as Mbed TLS 3.x has no such option: MBEDTLS_SSL_MAX_CONTENT_LEN/,
  );
});

test.each([
  ["", "ecdsa_secp256r1_sha256", "ecdsa"],
  [" RSA_C PKCS1_V15", "ecdsa_secp256r1_sha256 rsa_pkcs1_sha256", "ecdsa rsa"],
  [" RSA_C PKCS1_V21 X509_RSASSA_PSS_SUPPORT", "ecdsa_secp256r1_sha256 rsa_pss_rsae_sha256", "ecdsa"],
  [" RSA_C PKCS1_V15 MPI_MAX_SIZE=48", "ecdsa_secp256r1_sha256", "ecdsa"],
  [" RSA_C PKCS1_V15 USE_TINYCRYPT", "ecdsa_secp256r1_sha256 rsa_pkcs1_sha256", "ecdsa"],
  [" SHA384_C ECP_DP_SECP384R1_ENABLED", "ecdsa_secp256r1_sha256 ecdsa_secp384r1_sha384", "ecdsa"],
])("with%s, chains may have %s", async (more, algorithms, keys) => {
  const { shape, options } = await imported(ECDSA + more);
  expect([namesOf(shape.chainAlgorithms).join(" "), options.TLSMITH_SIGNATURE_KEYS.value.join(" ")]).toEqual([
    algorithms,
    keys,
  ]);
});

test.each([
  ["SSL_IN_CONTENT_LEN=256", "IN_CONTENT_LENGTH", 256, false],
  ["SSL_CONF_READ_TIMEOUT=((uint32_t)5*1000)", "READ_TIMEOUT", 5000, false],
  ["SSL_CACHE_C SSL_CACHE_DEFAULT_TIMEOUT=0", "SESSION_TIMEOUT", 604_800, true],
  ["SSL_CACHE_C SSL_CACHE_DEFAULT_TIMEOUT=2592000", "SESSION_TIMEOUT", 604_800, true],
  ["SSL_SRV_C SSL_CACHE_C SSL_CACHE_DEFAULT_MAX_ENTRIES=0", "CACHE_MAX_ENTRIES", 1, true],
  ["SSL_PROTO_DTLS SSL_DTLS_MAX_BUFFERING=0", "MAX_BUFFERING", 512, true],
])("%s is accepted, as in C", async (more, constant, value, isFitted) => {
  const config = await imported(`${PSK} ${more}`);
  expect([config.constants[constant], /the nearest/.test(warningsOf(config))]).toEqual([value, isFitted]);
});

describe("a default list of which nothing is left", () => {
  const words = `${PSK} CCM_C SSL_CIPHERSUITES=MBEDTLS_TLS_PSK_WITH_NULL_SHA`;

  test("gives way to all that the header allows", async () => {
    const config = await imported(words);
    expect(config.shape.suites).toHaveLength(5);
    expect(warningsOf(config)).toMatch(/Nothing is left of MBEDTLS_SSL_CIPHERSUITES/);
  });

  test("or to what is set", async () => {
    const config = await imported(words, "config.h", { set: ["MBEDTLS_SSL_CIPHERSUITES=PSK-AES128-CCM8"] });
    expect(namesOf(config.shape.suites)).toEqual(["TLS_PSK_WITH_AES_128_CCM_8"]);
    expect(warningsOf(config)).not.toMatch(/left/);
  });
});

test.each([
  [`${PSK} SSL_IN_CONTENT_LEN=20000`, "SSL_IN_CONTENT_LEN=4096", { IN_CONTENT_LENGTH: 4096 }],
  [PSK.replace("GCM_C", "CIPHER_MODE_CBC"), "SSL_CONF_SINGLE_CIPHERSUITE=PSK-AES128-CCM8", { HAS_PSK: true }],
  [PSK.replace("TLS1_2", "TLS1_1"), "SSL_PROTO_TLS1_2=true", { HAS_TLS12: true, HAS_EXTENDED_MASTER_SECRET: true }],
  [PSK, "SSL_CIPHERSUITES=PSK-AES128-CCM8,ECDHE-RSA-AES128-GCM-SHA256", { HAS_RSA: true, CHECKS_KEY_USAGE: true }],
  [PSK, "SSL_CONF_ENDPOINT=server", { HAS_CLIENT: false }],
  [PSK, "SSL_PROTO_DTLS=true", { HAS_DTLS: true, HAS_ANTI_REPLAY: true }],
  [PSK, "SSL_NO_SESSION_RESUMPTION=true", { HAS_RESUMPTION: false }],
  [CID, "SSL_CONF_TRANSPORT=stream", { HAS_DTLS: false }],
  [CID, "SSL_DTLS_CONNECTION_ID=false", { HAS_CID: false, HAS_CID_COMPAT: false }],
  [`${PSK} SSL_MAX_FRAGMENT_LENGTH`, "SSL_MAX_FRAGMENT_LENGTH=null", { HAS_MAX_FRAGMENT_LENGTH: false }],
  [ECDSA, "KEY_EXCHANGE_PSK_ENABLED=true", { HAS_PSK: true, HAS_X509: true }],
  [`${ECDSA} KEY_EXCHANGE_PSK_ENABLED`, "KEY_EXCHANGE_ECDHE_ECDSA_ENABLED=false", { HAS_PSK: true, HAS_X509: false }],
  [ECDSA, "SSL_PROTO_TLS1_3=true", { HAS_TLS12: true, HAS_TLS13: true }],
  [ECDSA, "X509_REMOVE_HOSTNAME_VERIFICATION=true", { CHECKS_HOSTNAME: false }],
  [ECDSA, "SSL_CONF_AUTHMODE=none", { VERIFIES_PEERS: false }],
])("what is set later applies last: %# %$", async (words, setting, constants) => {
  const [key, value] = `MBEDTLS_${setting}`.split("=");
  const json = JSON.stringify({ extends: "./a.h", [key]: value === "null" ? null : value });
  expect((await imported(words, "a.h", { set: [`${key}=${value}`] })).constants).toMatchObject(constants);
  expect((await resolveAmong({ "a.json": json, "a.h": defines(words) })).constants).toMatchObject(constants);
});

describe("the peer", () => {
  const peerOf = (words: string, set?: string[]) =>
    toResolved(join(folderWith({ "a.h": defines(words) }), "a.h"), { peer: true, set });

  test("keeps sessions for a client, which can always resume", async () => {
    expect((await imported(PSK)).constants.HAS_RESUMPTION).toBe(true);
    expect((await peerOf(PSK)).constants.HAS_CACHE).toBe(true);
    expect((await toResolved("psk-client", { peer: true })).constants.HAS_CACHE).toBe(true);
    expect((await peerOf(`${PSK} SSL_NO_SESSION_RESUMPTION`)).constants.HAS_RESUMPTION).toBe(false);
    expect((await peerOf(PSK, ["MBEDTLS_SSL_NO_SESSION_RESUMPTION=true"])).constants.HAS_RESUMPTION).toBe(false);
  });

  test("has none of the device's economies", async () => {
    const words = `${ECDSA} SSL_SRV_C SSL_PROTO_DTLS X509_REMOVE_INFO`;
    const all = (value: boolean) =>
      Object.fromEntries(
        ["PEM", "ERROR_TEXT", "CERTIFICATE_INFO", "ANTI_REPLAY", "COOKIES"].map((name) => [`HAS_${name}`, value]),
      );
    expect((await imported(words)).constants).toMatchObject(all(false));
    expect((await peerOf(words)).constants).toMatchObject(all(true));
  });

  test("keeps the backend, and says what node would save", async () => {
    const peer = await peerOf(`${ECDSA} USE_TINYCRYPT`);
    expect([peer.constants.BACKEND, warningsOf(peer)]).toEqual([
      "noble",
      expect.stringMatching(/TLSMITH_CRYPTO=node saves/),
    ]);
    expect(warningsOf(await peerOf(`${ECDSA} USE_TINYCRYPT`, ["TLSMITH_CRYPTO=node"]))).not.toMatch(/saves/);
  });

  test("matches a common name for a firmware, and for no other config", async () => {
    expect((await peerOf(ECDSA.replace("CLI", "SRV"))).constants.MATCHES_COMMON_NAME).toBe(true);
    expect((await toResolved("gateway", { peer: true })).constants.MATCHES_COMMON_NAME).toBe(false);
  });

  test("takes a client's RSA key where the firmware has RSA, and where its own backend signs with it", async () => {
    const words = `${ECDSA} RSA_C PKCS1_V15`;
    expect((await peerOf(words)).constants.HAS_RSA).toBe(true);
    expect((await peerOf(words, ["TLSMITH_CRYPTO=noble"])).constants).toMatchObject({
      HAS_RSA: false,
      HAS_RSA_KEYS: true,
    });
  });

  test("can be had of a header that needs --set", async () => {
    const peer = await peerOf(PSK.replace("GCM_C", "CIPHER_MODE_CBC"), ["MBEDTLS_SSL_CIPHERSUITES=PSK-AES128-CCM8"]);
    expect([peer.shape.roles, namesOf(peer.shape.suites)]).toEqual([["server"], ["TLS_PSK_WITH_AES_128_CCM_8"]]);
  });
});

test.each([
  ["SSL_CONF_SINGLE_EC=x25519", "x25519"],
  ["SSL_PROTO_TLS1_2=null", "secp256r1"],
  ["KEY_EXCHANGE_ECDHE_ECDSA_ENABLED=null", "secp256r1"],
])("%s over a header keeps the suites that it had", async (setting, curve) => {
  const words = `${PSK} KEY_EXCHANGE_ECDHE_ECDSA_ENABLED ECP_DP_SECP256R1_ENABLED ECP_C ECDH_C ECDSA_C X509_CRT_PARSE_C`;
  const { suites } = (await imported(words, "a.h")).shape;
  const { shape } = await imported(words, "a.h", { set: [`MBEDTLS_${setting}`] });
  expect(suites.map(({ keyExchange }) => keyExchange)).toContain("ECDHE_ECDSA");
  expect([shape.suites, shape.curves.map(({ name }) => name)]).toEqual([suites, [curve]]);
});
