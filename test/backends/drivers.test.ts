import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { primitivesOf } from "./backends.js";
import { CIPHERS, cipherCases, judge } from "./cases.js";
import { callPrimitive, runEach } from "./fixtures/portable.js";
import { driverWith, EXAMPLE_DRIVER, temporaryModule } from "./modules.js";

const withDriver = (path: string) => primitivesOf("psk-client", `MBEDTLS_AES_ALT=${path}`);
const CCM = CIPHERS.filter(([, mode]) => mode === "ccm");

function seal(primitives, keyLength = 16) {
  const [key, nonce, data] = [keyLength, 12, 20].map((length) => new Uint8Array(length));
  return primitives.seal({ aeadMode: "ccm", keyLength, tagLength: 8 }, key, nonce, data, [], data);
}

test.each([
  ["the example", () => EXAMPLE_DRIVER, CCM.filter(([, , keyLength]) => keyLength === 16)],
  ["ECB alone", () => driverWith('modes: ["ecb"]'), CCM],
  ["ECB and CBC", () => driverWith('modes: ["ecb", "cbc"]'), CCM],
  ["its own CCM and GCM", () => driverWith('modes: ["ccm", "gcm"]'), CIPHERS],
])("a driver agrees with node:crypto: %s", async (_name, path, ciphers) => {
  const primitives = await withDriver(path());
  const cases = cipherCases(ciphers);
  judge(cases, await runEach(cases, (one) => callPrimitive(primitives, one)));
});

describe("at run time", () => {
  test("a key size that was not declared is unsupported", async () => {
    await expect(seal(await withDriver(driverWith("keyBits: [128]")), 32)).rejects.toMatchObject({ code: -0x72 });
  });

  test.each([
    ["says that it is unsupported", "throw { code: -0x72 }", -0x72],
    ["throws", 'throw new Error("key 0123")', -0x70],
    ["rejects", "return Promise.reject()", -0x70],
    ["gives too little", "return new Uint8Array(3)", -0x70],
    ["gives nothing", "", -0x70],
  ])("a driver that %s fails with its code", async (_name, body, code) => {
    const error = await seal(await withDriver(driverWith(`encrypt() { ${body} }`))).catch((reason) => reason);
    expect(error).toMatchObject({ name: "TlsError", code, message: expect.not.stringContaining("key 0123") });
  });
});

describe("generation refuses", () => {
  test.each([
    ["TLS_PSK_WITH_AES_256_CCM_8", /lacks 256-bit keys, needed by TLS_PSK_WITH_AES_256_CCM_8/],
    ["TLS_PSK_WITH_AES_128_GCM_SHA256", /lacks GCM/],
    ["TLS_PSK_WITH_AES_128_CBC_SHA256", /lacks the mode "cbc-decrypt"/],
  ])("%s with the example", async (suite, message) => {
    const set = [`MBEDTLS_AES_ALT=${EXAMPLE_DRIVER}`, `MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE=${suite}`];
    await expect(resolveConfig("psk-client", { set })).rejects.toThrow(message);
  });

  test.each([
    ["too few modes", () => driverWith('modes: ["cbc"]'), /lacks CCM/],
    ["key sizes in bytes", () => driverWith("keyBits: [16]"), /not a driver \(keyBits/],
    ["CCM without decrypt", () => driverWith("decrypt: undefined"), /decrypt: expected a function/],
    ["no default export", () => temporaryModule("export const modes = [];"), /expected a default export/],
    ["a syntax error", () => temporaryModule("\nexport default {"), /module\.js:2: /],
    ["an error on import", () => temporaryModule('throw new Error("no bus")'), /cannot be loaded: no bus/],
    ["no file", () => "absent.js", /no such file/],
  ])("a driver with %s", async (_name, path, message) => {
    await expect(resolveConfig("psk-client", { set: [`MBEDTLS_AES_ALT=${path()}`] })).rejects.toThrow(message);
  });
});
