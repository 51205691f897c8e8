import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { createBuild } from "../../generator/build/build.js";
import { typeErrors } from "../../generator/build/type-check.js";
import { talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, ROOT, readTree } from "../support/builds.js";
import { needPeer } from "../support/peers.js";
import { WIDEST } from "./backends.js";
import { EXAMPLE_DRIVER, fixturePath } from "./modules.js";

const filesOf = async (config) => readTree((await buildOf(config)).folder);
const mentioning = (files, pattern: RegExp) =>
  [...files].filter(([, text]) => pattern.test(text)).map(([path]) => path);

afterEach(() => void vi.unstubAllGlobals());

test.each([
  ["web-client", "web-client"],
  ["tls13-psk", "tls13-psk"],
  ["baremetal-pure", "baremetal-pure"],
  ["baremetal-tiny", "baremetal-tiny"],
  ["all of webcrypto", WIDEST.webcrypto],
  ["all of noble", WIDEST.noble],
])("%s mentions Node only in its Node entries, and imports no package", async (_name, config) => {
  const files = await filesOf(config);
  const code = [...files].filter(
    ([path]) => /^(dist\/.*\.js|src\/.*\.[jt]s)$/.test(path) && !/adapters\/(node|dgram)\/|base\/buffers/.test(path),
  );
  const forNode = mentioning(code, /["']node:|\bBuffer\b|\bprocess\b/);
  const isDtls = files.has("dist/dgram.js");
  // The store of Redis is in dist/node.js alone.
  const ownToNode = !isDtls || (await buildOf(config)).config.constants.HAS_DTLS_STORE ? ["dist/node.js"] : [];
  expect(forNode).toEqual(isDtls ? ["dist/dgram.js", ...ownToNode, "dist/shared-dgram-node.js"] : ownToNode);
  expect(mentioning(code, /\b(from|import)\s*"(?!\.|node:)[\w@#][\w@/.-]*"/)).toEqual([]);
});

test.each(["webcrypto", "noble"])("all of %s passes a strict type check", async (backend) => {
  expect(typeErrors(await filesOf(WIDEST[backend]))).toEqual([]);
});

test("a build takes from noble only what it uses, with the licence", async () => {
  const imports = async (config) => (await filesOf(config)).get("src/vendor/noble.d.ts")?.match(/(?<=\{ )\w+(?= \})/g);
  expect(await imports("baremetal-pure")).toEqual(["_encryptBlock", "_expandKeyLE", "hmac", "p256", "sha256"]);
  expect(await imports(WIDEST.webcrypto)).toEqual(["chacha20", "chacha20poly1305", "ml_kem768"]);
  expect(await imports("web-client")).toBeUndefined();
  expect(await imports("baremetal-tiny")).toBeUndefined();
  const licence = (await filesOf("baremetal-pure")).get("dist/noble.LICENSE.txt");
  expect(licence.match(/^@noble\/\w+/gm)).toEqual(["@noble/ciphers", "@noble/curves", "@noble/hashes"]);
  expect(licence).toContain("Permission is hereby granted");
});

test("strerror has both parts of a code, and only the texts that the build can raise", async () => {
  const [hue, full] = [(await buildOf("hue")).core, (await buildOf("full")).core];
  expect(full.strerror(-0x2180 - 0x62)).toMatch(/^malformed certificate, unexpected ASN.1 tag \(-0x21e2\)/);
  expect(full.strerror(0x7780)).toBe(hue.strerror(-0x7780));
  expect(hue.strerror(-0x2180)).toBe("unknown error (-0x2180)");
});

describe("a build with modules of the user", () => {
  const config = {
    extends: "psk-client",
    TLSMITH_CRYPTO: "noble",
    MBEDTLS_AES_ALT: EXAMPLE_DRIVER,
    MBEDTLS_SSL_CONF_RNG: fixturePath("random-source.ts"),
  };

  test("talks to OpenSSL through both", async (context) => {
    needPeer(context, "openssl");
    const library = await buildOf(config);
    const requests = [];
    vi.stubGlobal("randomRequests", requests);
    await talkToOpenssl(library, "client", (await scenariosOf(library.config))[0]);
    expect(requests).toEqual([32]);
    expect(mentioning(await filesOf(config), /expandKeyLE/)).toEqual([]);
    expect(() => library.core.createClient({ random: () => new Uint8Array(32) })).toThrow(/option random/);
  });

  test("type-checks, names no path of this machine, and comes out the same from its own config", async () => {
    const files = await filesOf(config);
    expect(typeErrors(files)).toEqual([]);
    expect(mentioning(files, new RegExp(`${ROOT}|node_modules`))).toEqual([]);
    const again = await createBuild(await resolveConfig(join((await buildOf(config)).folder, "tlsmith.config.json")));
    for (const [path, text] of again.files) expect(text, path).toBe(files.get(path));
  });
});
