import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { allResolved } from "../../generator/jobs/generate.js";
import { folderWith } from "../cli/support.js";
import { needFetched } from "../peers/mbedtls.js";
import { defines, imported, namesOf, PSK, resolveAmong, warningsOf } from "./support.js";

const ALPN = defines("SSL_ALPN");
const when = (condition: string, text = ALPN) => `#if ${condition}\n${text}#endif\n`;
const hasAlpn = async (files, options?) => (await resolveAmong(files, options)).constants.HAS_ALPN;

describe("an include in another folder", () => {
  const files = {
    "app/tls/config.h": `${when("EARLY", "")}#include "board.h"\n${defines(PSK)}${when("BOARD_REV > 1")}`,
    "boards/a/board.h": "#define BOARD_REV 2",
  };

  test("is a warning that names the conditions decided without it", async () => {
    const config = await resolveAmong(files);
    expect(config.constants.HAS_ALPN).toBe(false);
    expect(warningsOf(config)).toMatch(/"board.h" was not found.*without it: BOARD_REV \(line 11\)\. .*-I/);
    expect(warningsOf(config)).toMatch(/as undefined.*: EARLY\./);
  });

  test("is read with -I, and -D can stand in for it", async () => {
    const config = await resolveAmong(files, { include: "boards/a" });
    expect([config.constants.HAS_ALPN, /board/.test(warningsOf(config))]).toEqual([true, false]);
    expect(await hasAlpn(files, { define: "BOARD_REV=2" })).toBe(true);
    expect(await hasAlpn(files, { define: ["BOARD_REV=2", "BOARD_REV"] })).toBe(false);
  });

  test("takes keys beside extends, whose paths start from their file, and which flags outrank", async () => {
    const keyed = { "conf/a.json": '{ "extends": "../app/tls/config.h", "Include": ["../boards/a"] }', ...files };
    expect(await hasAlpn(keyed)).toBe(true);
    expect(await hasAlpn({ ...keyed, "b/board.h": "#define BOARD_REV 1" }, { include: "b" })).toBe(false);
    const outer = { "b.json": '{ "extends": "./app/tls/config.h", "define": "BOARD_REV=2" }', ...files };
    expect([await hasAlpn(outer), await hasAlpn(outer, { define: "BOARD_REV=0" })]).toEqual([true, false]);
  });
});

describe("Kconfig", () => {
  const header = `#include "sdkconfig.h"\n${when("IS_ENABLED(CONFIG_TLS)", defines(`${PSK} SSL_IN_CONTENT_LEN=CONFIG_LEN`))}${when("defined CONFIG_ALPN")}`;
  const sdkconfig =
    '#\r\n# Top\r\nCONFIG_TLS=y\r\nCONFIG_LEN=0x400 # bytes\r\nCONFIG_NAME="a \\"#\\""\r\nCONFIG_NONE=\r\n';

  test("gives the values, and stands in for its header", async () => {
    const config = await resolveAmong({ "a.h": header, sdkconfig }, { kconfig: "sdkconfig" });
    expect(config.constants).toMatchObject({ IN_CONTENT_LENGTH: 1024, HAS_ALPN: false });
    expect(warningsOf(config)).not.toMatch(/CONFIG_|sdkconfig/);
  });

  test.each([
    ["CONFIG_ALPN=y", true],
    ["CONFIG_ALPN = y", true],
    ["CONFIG_ALPN=y\nCONFIG_ALPN=n", false],
    ["CONFIG_ALPN=y\n# CONFIG_ALPN is not set", false],
    ["CONFIG_ALPN=m", false],
  ])("%j in a second file", async (more, isOn) => {
    expect(await hasAlpn({ "a.h": header, sdkconfig, more }, { kconfig: ["sdkconfig", "more"] })).toBe(isOn);
  });

  test("a number that it lacks leaves the default, with a warning", async () => {
    const config = await resolveAmong({ "a.h": header, "prj.conf": "CONFIG_TLS=y" }, { kconfig: "prj.conf" });
    expect(config.constants.IN_CONTENT_LENGTH).toBe(16384);
    expect(warningsOf(config)).toMatch(/IN_CONTENT_LEN is left at its default: it is CONFIG_LEN/);
  });

  test.each([
    [{ "a.h": header }, {}, /No version is left.*--kconfig/],
    [{ sdkconfig }, {}, /both files.*--kconfig/],
    [{ ".config": "# CONFIG_TLS is not set" }, {}, /both files/],
    [{ "sdkconfig.h": "#define CONFIG_TLS 1" }, {}, /both files/],
    [{ "a.h": header, "prj.conf": "CONFIG_ALPN=y" }, { kconfig: "prj.conf" }, /lacks the defaults/],
    [{ "a.h": header, k: "\nCONFIG_TLS: y" }, { kconfig: "k" }, /k:2: A line of Kconfig/],
    [{ "a.h": header, k: 'CONFIG_TLS="y"' }, { kconfig: "k" }, /A switch has no quotes/],
    [{ "a.h": header, k: "" }, { kconfig: "k" }, /k: The file is empty/],
    [{ "a.h": header, k: "CONFIG_TLS=yes" }, { kconfig: "k" }, /only y and n/],
  ])("what is missing or wrong is named: %#", (files, options, cause) =>
    expect(resolveAmong(files, options)).rejects.toThrow(cause),
  );
});

test("an overlay is told of --base, and then edits that", async () => {
  const files = { "user.h": `#undef MBEDTLS_SSL_SRV_C\n${ALPN}`, "lib/default.h": defines(`${PSK} SSL_SRV_C`) };
  await expect(resolveAmong(files)).rejects.toThrow(/No version is left.*--base/);
  const { shape, constants } = await resolveAmong(files, { base: "lib/default.h" });
  expect([shape.roles, constants.HAS_ALPN]).toEqual([["client"], true]);
});

test("an #error for an unknown compiler is told which macro names one", async () => {
  const files = { "a.h": `#if !defined(__ICCARM__) && !defined(__GNUC__)\n#error toolchain\n#endif\n${defines(PSK)}` };
  await expect(resolveAmong(files)).rejects.toThrow(/toolchain.*-D __GNUC__/);
  expect((await resolveAmong(files, { define: "__GNUC__" })).shape.hasPsk).toBe(true);
});

test("a key exchange of which the list has no suite is named, and comes back without the list", async () => {
  const words = `${PSK} CCM_C ECP_DP_SECP256R1_ENABLED KEY_EXCHANGE_ECJPAKE_ENABLED SSL_CIPHERSUITES=0xC0FF`;
  expect(warningsOf(await imported(words))).toMatch(/none of their suites: MBEDTLS_KEY_EXCHANGE_PSK_ENABLED\./);
  const { shape } = await imported(words, "config.h", { set: ["MBEDTLS_SSL_CIPHERSUITES=null"] });
  expect([shape.hasPsk, shape.hasJpake]).toEqual([true, true]);
});

test("MBEDTLS_USER_CONFIG_FILE is read last, and once", async () => {
  const user = { "user.h": `#ifdef TWICE\n#error twice\n#endif\n#define TWICE\n${ALPN}` };
  const named = defines(`${PSK} SHA224_C USER_CONFIG_FILE="user.h"`);
  expect(await hasAlpn({ "a.h": named, ...user })).toBe(true);
  expect(await hasAlpn({ "a.h": `${named}#include MBEDTLS_USER_CONFIG_FILE`, ...user })).toBe(true);
  // A shell has taken the quotes.
  expect(await hasAlpn({ "a.h": defines(PSK), ...user }, { define: "MBEDTLS_USER_CONFIG_FILE=user.h" })).toBe(true);
  expect(warningsOf(await resolveAmong({ "a.h": named }))).toMatch(/"user.h" was not found/);
});

describe("a split config", () => {
  const tls = defines("SSL_CLI_C SSL_PROTO_TLS1_2 KEY_EXCHANGE_PSK_ENABLED");
  const crypto = defines("PSA_WANT_KEY_TYPE_AES=1 PSA_WANT_ALG_GCM=1 PSA_WANT_ALG_SHA_256=1");

  test.each([
    ["3.x", { "a.h": tls + defines('PSA_CRYPTO_CONFIG PSA_CRYPTO_CONFIG_FILE="half.h"'), "half.h": crypto }, {}],
    ["3.x", { "a.h": tls + defines("PSA_CRYPTO_CONFIG"), "lib/psa/crypto_config.h": crypto }, { include: "lib" }],
    ["4.x", { "config-psk.h": tls, "crypto-config-psk.h": crypto, "crypto_config.h": "#error" }, {}],
    ["4.x", { "config-psk-dtls.h": tls, "crypto-config-psk-tls.h": crypto }, {}],
    ["4.x", { "config-mbedtls.h": tls, "config-tf-psa-crypto.h": crypto }, {}],
    ["4.x", { "mbedtls_config.h": tls, "tf_psa_crypto_config.h": crypto }, {}],
    [
      "4.x",
      { "a.h": tls + defines('TF_PSA_CRYPTO_CONFIG_FILE="half.h"'), "half.h": crypto, "crypto_config.h": "#error" },
      {},
    ],
    ["4.x", { "a.h": tls, "far/half.h": crypto }, { cryptoConfig: "far/half.h" }],
    ["4.x", { "a.h": tls, "half.h": crypto }, { define: 'TF_PSA_CRYPTO_USER_CONFIG_FILE="half.h"' }],
  ])("of %s is put together: %#", async (version, files, options) => {
    const { shape, header } = await resolveAmong(files, options);
    expect([namesOf(shape.suites), header.library]).toEqual([
      ["TLS_PSK_WITH_AES_128_GCM_SHA256"],
      expect.stringContaining(version),
    ]);
  });

  test("of 4.x has its crypto half read first", async () => {
    const files = { "config-a.h": tls + when("defined PSA_WANT_ALG_GCM"), "crypto-config-a.h": crypto };
    expect(await hasAlpn(files)).toBe(true);
  });

  test("without its other half is told of --crypto-config", () =>
    expect(resolveAmong({ "a.h": tls })).rejects.toThrow(/No ciphersuite is left.*--crypto-config/));
});

describe("the version macros", () => {
  const header = `${defines(PSK)}#include "mbedtls/build_info.h"\n${when("MBEDTLS_VERSION_NUMBER >= 0x03050000")}`;

  test("follow a guess, which is named", async () => {
    const config = await resolveAmong({ "a.h": header });
    expect(config.constants.HAS_ALPN).toBe(true);
    expect(warningsOf(config)).toMatch(/taken to be 0x03060000/);
  });

  test("follow -D, or the library on the include path", async () => {
    const library = { "lib/mbedtls/build_info.h": "#define MBEDTLS_VERSION_NUMBER 0x03040100" };
    const config = await resolveAmong({ "a.h": header, ...library }, { include: "lib" });
    expect([config.constants.HAS_ALPN, config.header.library]).toEqual([false, "Mbed TLS 3.4"]);
    expect(warningsOf(config)).not.toMatch(/taken to be/);
    expect(await hasAlpn({ "a.h": header }, { define: "MBEDTLS_VERSION_MAJOR=2" })).toBe(false);
  });

  test("are those that the header's own #error allows", async () => {
    const files = { "mbedtls_config.h": when("MBEDTLS_VERSION_MAJOR != 2", "#error old\n") + defines(PSK) };
    expect((await resolveAmong(files)).header.library).toMatch(/2\.x/);
  });
});

test.each([
  [{ include: "nowhere" }, /-I .*nowhere: There is no folder/],
  [{ include: "config.h" }, /no folder/],
  [{ base: "nothing.h" }, /--base .*There is no file/],
  [{ kconfig: "." }, /not a file/],
  [{ define: "1X" }, /-D 1X: Write it as NAME/],
])("%j is refused", (options, cause) => expect(imported(PSK, "config.h", options)).rejects.toThrow(cause));

test("what is given for a header is refused without one, and goes to the header among several configs", async () => {
  await expect(resolveConfig("hue", { define: "A" })).rejects.toThrow(/-D A: This applies to a C header/);
  await expect(resolveConfig({ extends: "hue", base: "a.h" })).rejects.toThrow(/applies to a C header/);
  await expect(resolveConfig({ include: 1 })).rejects.toThrow(/"include" must be text, or a list/);
  await expect(allResolved(["hue", "full"], { define: "A" })).rejects.toThrow(/applies to a C header/);
  const header = join(folderWith({ "a.h": defines(PSK) }), "a.h");
  const configs = await allResolved(["hue", header], { define: "MBEDTLS_SSL_ALPN" });
  expect(configs.map(({ constants }) => constants.HAS_ALPN)).toEqual([false, true]);
});

test("the examples of Debian's source package import, but for those that tlsmith has no suite for", async (context) => {
  const folder = join(needFetched(context, "source"), "configs");
  const files = readdirSync(folder).filter((file) => /ccm-psk|suite-b/.test(file));
  expect(files.length).toBeGreaterThan(1);
  for (const file of files) expect((await resolveConfig(join(folder, file))).shape.suites, file).toHaveLength(2);
  await expect(resolveConfig(join(folder, "config-symmetric-only.h"))).rejects.toThrow(/No version is left/);
});
