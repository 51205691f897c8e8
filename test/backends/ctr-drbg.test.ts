import { createCipheriv } from "node:crypto";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { exportHeader, resolveConfig } from "../../generator/index.js";
import { toResolved } from "../../generator/jobs/generate.js";
import { folderWith } from "../cli/support.js";
import { defines, PSK } from "../headers/support.js";
import { codeOf } from "../support/ends.js";
import { toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { BACKENDS, importScript, modulesScript } from "./backends.js";
import { driverWith, EXAMPLE_DRIVER } from "./modules.js";
import { CTR_DRBG_VECTORS } from "./vectors.js";

const CTR = "MBEDTLS_CTR_DRBG_C";
const SHORT = "MBEDTLS_CTR_DRBG_USE_128_BIT_KEY";
const failsWith = (name: string) => expect.objectContaining({ name: "TlsError", code: codeOf(name) });
const load = async (...set: string[]) =>
  importScript(await modulesScript(["ctr-drbg", "random"], "psk-client", `${CTR}=true`, ...set));

test.each([
  ...BACKENDS.flatMap((backend) => [128, 256].map((bits) => [bits, backend, `TLSMITH_CRYPTO=${backend}`])),
  [128, "the example driver", `MBEDTLS_AES_ALT=${EXAMPLE_DRIVER}`],
])("AES-%i on %s gives NIST's values", async (bits, _name, setting) => {
  const { instantiateCtr, generateCtr } = await load(setting, `${SHORT}=${bits === 128}`);
  const [entropy, expected] = CTR_DRBG_VECTORS[bits];
  const unused = [...entropy];
  const drbg = instantiateCtr((length) => Uint8Array.from(unused.splice(0, length)));
  drbg.requestsSinceSeed = Infinity;
  generateCtr(drbg, expected.length);
  expect([toHex(generateCtr(drbg, expected.length)), unused]).toEqual([toHex(expected), []]);
});

test("the counter carries through all 128 bits, and the rest of a block is dropped", async () => {
  const { generateCtr } = await load();
  const key = seededBytes("key")(32);
  const drbg = { workingState: Uint8Array.of(...key, ...Array(15).fill(255), 254), requestsSinceSeed: 0 };
  const stream = createCipheriv("aes-256-ctr", key, Buffer.alloc(16, 255)).update(Buffer.alloc(80));
  const output = generateCtr(drbg, 17);
  expect([output.buffer, drbg.workingState].map(toHex)).toEqual(
    [stream.subarray(0, 17), stream.subarray(32)].map(toHex),
  );
});

test("it fetches seed and nonce apart, reseeds at its interval, and stops while the source fails", async () => {
  const entropy = vi.fn(seededBytes("entropy"));
  const { randomSource } = await load("MBEDTLS_CTR_DRBG_RESEED_INTERVAL=3");
  const random = randomSource({ entropy });
  const outputs = Array.from({ length: 6 }, () => toHex(random(40)));
  expect([entropy.mock.calls.flat(), new Set(outputs).size]).toEqual([[32, 16, 32], 6]);
  entropy.mockReturnValueOnce(new Uint8Array(31)).mockImplementationOnce(() => {
    throw new Error("exhausted");
  });
  for (let round = 0; round < 2; round++) expect(() => random(1)).toThrow(failsWith("CTR_DRBG_ENTROPY_SOURCE_FAILED"));
  expect(random(1)).toHaveLength(1);
  expect(() => randomSource({ entropy, random })).toThrow(/option entropy/);
});

describe("a driver", () => {
  test.each([
    ["throws", 'encryptBlock() { throw new Error("key 0123") }'],
    ["gives a promise", "encryptBlock: async () => new Uint8Array(16)"],
  ])("that %s gives no random bytes", async (_name, member) => {
    const { randomSource } = await load(`MBEDTLS_AES_ALT=${driverWith(member)}`);
    expect(() => randomSource({})).toThrow(failsWith("PLATFORM_HW_ACCEL_FAILED"));
  });

  test.each([
    ["256-bit keys", () => EXAMPLE_DRIVER, /lacks 256-bit keys.*MBEDTLS_CTR_DRBG_USE_128_BIT_KEY/],
    ["encryptBlock", () => driverWith(""), /lacks encryptBlock.*MBEDTLS_CTR_DRBG_C/],
  ])("without %s is refused", (_name, path, message) =>
    expect(resolveConfig("psk-client", { set: [`${CTR}=true`, `MBEDTLS_AES_ALT=${path()}`] })).rejects.toThrow(message),
  );
});

test.each([
  [CTR, true, "MBEDTLS_HMAC_DRBG_C", true],
  [SHORT, true, "MBEDTLS_HMAC_DRBG_RESEED_INTERVAL", 5],
])("%s = %s is refused beside %s", (one, first, other, second) =>
  expect(resolveConfig({ [one]: first, [other]: second })).rejects.toThrow(/contradicts.*one generator/),
);

describe("a header", () => {
  const saved = (text: string) => join(folderWith({ "mbedtls_config.h": text }), "mbedtls_config.h");
  const header = (words: string) => saved(defines(`${PSK} CCM_C CTR_DRBG_C HMAC_DRBG_C ${words}`));
  const generatorOf = ({ constants }) =>
    constants.HAS_CTR_DRBG
      ? `${constants.CTR_DRBG_HAS_SHORT_KEY ? 128 : 256}/${constants.CTR_RESEED_INTERVAL}`
      : "none";

  test.each([
    ["", "256/10000"],
    ["CTR_DRBG_USE_128_BIT_KEY CTR_DRBG_RESEED_INTERVAL=7", "128/7"],
    ["AES_ONLY_128_BIT_KEY_LENGTH", "128/10000"],
  ])("with %j gives %s, and so does its export", async (words, generator) => {
    const config = await resolveConfig(header(words));
    const back = await resolveConfig(saved((await exportHeader(config)).header));
    expect([config, back].map(generatorOf)).toEqual([generator, generator]);
  });

  test("leaves its peer, HMAC-DRBG and a driver without it", async () => {
    const path = header("CTR_DRBG_USE_128_BIT_KEY");
    const sets = ["MBEDTLS_HMAC_DRBG_C=true", `MBEDTLS_AES_ALT=${driverWith("")}`, `${CTR}=false`];
    const configs = [toResolved(path, { peer: true }), ...sets.map((one) => resolveConfig(path, { set: [one] }))];
    expect((await Promise.all(configs)).map(generatorOf)).toEqual(Array(4).fill("none"));
  });
});
