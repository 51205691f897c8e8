import { spawnSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { OPTION_NAMES } from "../../config-schema/options/index.js";
import { exportHeader, presetNames, resolveConfig } from "../../generator/index.js";
import { RULES } from "../../generator/jobs/export/rules.js";
import { folderWith } from "../cli/support.js";
import { needFetched } from "../peers/mbedtls.js";
import { needPeer } from "../support/peers.js";
import { anyConfig, repair } from "../trust/configs.js";
import { namesOf, warningsOf } from "./support.js";

const EXPORTABLE = presetNames().filter((name) => !["pinned-client", "dtls13-psk"].includes(name));

const LIBRARIES = { "2.28": "source", "3.6": "3.6" };
const FEATURES = "EXTENDED_MASTER_SECRET SNI ALPN MAX_FRAGMENT_LENGTH CID TICKETS CACHE COOKIES ANTI_REPLAY PEM".split(
  " ",
);

const saved = (header: string) => join(folderWith({ "mbedtls_config.h": header }), "mbedtls_config.h");

/** What the compiler says of the library's own headers, check_config.h among them, under this config. */
function complaintsOf(library: string, path: string) {
  const args = [
    "-fsyntax-only",
    "-Wall",
    "-trigraphs",
    `-I${library}/include`,
    `-DMBEDTLS_CONFIG_FILE="${path}"`,
    "-xc",
    "-",
  ];
  return spawnSync("cc", args, { input: "#include <mbedtls/ssl.h>", encoding: "utf8", timeout: 20_000 }).stderr;
}

/** All that a peer can tell. */
function protocolOf({ shape, constants }) {
  const { roles, transports, versions, modes, defaultSuites, curves, schemes } = shape;
  return {
    roles,
    transports,
    versions,
    modes,
    suites: namesOf(defaultSuites),
    curves: namesOf(curves),
    schemes: namesOf(schemes.filter(({ keyType }) => keyType !== "ed25519")),
    features: FEATURES.filter((name) => constants[`HAS_${name}`]),
    lengths: [constants.IN_CONTENT_LENGTH, constants.OUT_CONTENT_LENGTH],
  };
}

test("DTLS 1.3 alone is refused, and beside 1.2 it is named in a warning", async () => {
  await expect(exportHeader("dtls13-psk")).rejects.toMatchObject({
    problems: [{ message: expect.stringContaining("Mbed TLS has no DTLS 1.3") }],
  });
  expect(warningsOf(await exportHeader("full"))).toContain("Mbed TLS has no DTLS 1.3");
});

describe.each(Object.keys(LIBRARIES))("for Mbed TLS %s", (mbedtls) => {
  test.for(EXPORTABLE)("%s passes check_config.h, and imports back to the same protocol", async (preset, context) => {
    const library = needFetched(context, LIBRARIES[mbedtls]);
    const whole = await resolveConfig(preset);
    const losesTls13 = mbedtls === "2.28" && whole.shape.versions.includes("1.3");
    if (losesTls13 && whole.shape.versions.length === 1) {
      return expect(exportHeader(preset, { mbedtls })).rejects.toThrow(/TLS 1.3 alone.*--mbedtls 3.6/);
    }
    const exported = await exportHeader(preset, { mbedtls });
    const path = saved(exported.header);
    expect(complaintsOf(library, path)).toBe("");
    const config = losesTls13 ? await resolveConfig(preset, { set: ["MBEDTLS_SSL_PROTO_TLS1_3=false"] }) : whole;
    const back = await resolveConfig(path);
    expect(protocolOf(back)).toEqual(protocolOf(config));
    expect(back.header.library).toContain(`TLS ${mbedtls[0]}.x`);
    const chains = ({ shape }) =>
      shape.chainAlgorithms.flatMap(({ keyType, oid, hash }) => (keyType === "ed25519" ? [] : oid + hash));
    expect(chains(back)).toEqual(expect.arrayContaining(chains(config)));
    expect(warningsOf(back)).not.toMatch(/no such option|not found|no file defines/);
    expect(/PROTO_TLS1_3: left out/.test(warningsOf(exported))).toBe(losesTls13);
  });

  test("any config gives a header that passes check_config.h, or is refused for what Mbed TLS lacks", async (context) => {
    const library = needFetched(context, LIBRARIES[mbedtls]);
    let headers = 0;
    for (const drawn of fc.sample(anyConfig, {
      seed: 16,
      numRuns: Number(process.env.TLSMITH_FUZZ_INPUTS ?? 2000) / 100,
    })) {
      const config = await repair(drawn);
      const exported = await exportHeader(config, { mbedtls }).catch(
        (error) => void expect(error.message).toMatch(/which Mbed TLS.* lacks|Mbed TLS has no (raw|DTLS 1.3)/),
      );
      if (!exported) continue;
      const path = saved(exported.header);
      expect(complaintsOf(library, path), exported.header).toBe("");
      expect(namesOf(config.shape.suites)).toEqual(
        expect.arrayContaining(namesOf((await resolveConfig(path)).shape.suites)),
      );
      headers++;
    }
    expect(headers).toBeGreaterThan(10);
  });
});

test("every option has a rule, and one without is named", async () => {
  expect(OPTION_NAMES.filter((name) => !Object.hasOwn(RULES, name))).toEqual([]);
  const config = await resolveConfig("psk-client");
  const options = { ...config.options, TLSMITH_NEWER: { value: true, reason: "set", applies: true } };
  expect(warningsOf(await exportHeader({ ...config, options }))).toMatch(/TLSMITH_NEWER: left out.*no rule/);
});

test("a header has what its config needs, and no more", async () => {
  const { header, warnings } = await exportHeader("psk-client");
  expect(
    header
      .match(/(?<=^#define MBEDTLS_)\w+/gm)
      .sort()
      .join(" "),
  ).toBe(
    "AES_C CCM_C CIPHER_C CONFIG_VERSION CTR_DRBG_C ENTROPY_C KEY_EXCHANGE_PSK_ENABLED MD_C SHA256_C SSL_CIPHERSUITES SSL_CLI_C " +
      "SSL_DTLS_ANTI_REPLAY SSL_EXTENDED_MASTER_SECRET SSL_PROTO_DTLS SSL_PROTO_TLS1_2 SSL_TLS_C",
  );
  expect(warnings).toEqual([]);
});

test.each([
  ["baremetal", "3.6", /ENFORCE_EXTENDED_MASTER_SECRET: /],
  ["baremetal", "3.6", /CONNECTION_ID_COMPAT: .*one format/],
  ["baremetal", "2.28", /at run time.*MBEDTLS_SSL_CONF_AUTHMODE/],
  ["gateway", "2.28", /CONNECTION_ID: .*only the draft/],
  ["suite-b", "3.6", /COMMON_NAME: .*always/],
  ["full", "3.6", /Ed25519 is left out/],
  ["web-client", "3.6", /at run time.*the curves/],
])("what %s has and %s cannot express is named: %s", async (preset, mbedtls, text) => {
  expect(warningsOf(await exportHeader(preset, { mbedtls }))).toMatch(text);
});

test("a config that depends on Ed25519, and an unknown version, are refused", async () => {
  const config = { MBEDTLS_SSL_PROTO_TLS1_3: true, TLSMITH_SIGNATURE_KEYS: ["ed25519"] };
  await expect(exportHeader(config)).rejects.toThrow(/Ed25519, which Mbed TLS lacks/);
  await expect(exportHeader("hue", { mbedtls: "4.1" })).rejects.toThrow(/"2.28" or "3.6"/);
});

test("text from a config stays text", async (context) => {
  needPeer(context, "cc");
  const macrosOf = async (text: string) => {
    const { header } = await exportHeader({ extends: "hue", name: text, description: text });
    const result = spawnSync("cc", ["-E", "-dD", "-P", "-undef", "-Wall", "-trigraphs", "-xc", "-"], {
      input: header,
      encoding: "utf8",
    });
    return [result.stdout, result.stderr];
  };
  const plain = await macrosOf("plain");
  for (const text of [
    "*/ int x; /*",
    "*\\\n/ int x;",
    "*??/\n/ x",
    "**//*/",
    "a\r#define B\u2028\u202e\0",
    "???/",
    "end\\",
  ])
    expect(await macrosOf(text), text).toEqual(plain);
});

test("a config with raw keys alone is refused", async () => {
  await expect(exportHeader("pinned-client")).rejects.toThrow("TLSMITH_X509 is off");
});
