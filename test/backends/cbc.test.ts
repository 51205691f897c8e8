import { createCipheriv, createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { BACKENDS, importScript, modulesScript } from "./backends.js";
import { driverWith } from "./modules.js";

const SUITES = [
  { hash: "sha256", keyLength: 16, tagLength: 32 },
  { hash: "sha384", keyLength: 32, tagLength: 48 },
];
const COVERED = Buffer.from("0000000000000001170303", "hex");
const padding = (length: number) => Buffer.alloc(length, length - 1);

/** RFC 7366, 3, on node:crypto alone. `blocks` holds the padding. */
function reference({ hash, keyLength }, { cipherKey, macKey }, iv: Uint8Array, blocks: Uint8Array, excess = 0) {
  const cipher = createCipheriv(`aes-${keyLength * 8}-cbc`, cipherKey, iv).setAutoPadding(false);
  const encrypted = Buffer.concat([iv, cipher.update(blocks), Buffer.alloc(excess)]);
  const length = Buffer.of(encrypted.length >> 8, encrypted.length);
  return Buffer.concat([encrypted, createHmac(hash, macKey).update(COVERED).update(length).update(encrypted).digest()]);
}

describe.each([
  ...BACKENDS.map((backend) => [backend, () => `TLSMITH_CRYPTO=${backend}`]),
  ["a driver", () => `MBEDTLS_AES_ALT=${driverWith('modes: ["cbc", "cbc-decrypt"]')}`],
  ["a driver with ECB", () => `MBEDTLS_AES_ALT=${driverWith('modes: ["ecb", "cbc-decrypt"]')}`],
])("CBC on %s", (name, setting) => {
  test("agrees with node:crypto, takes any padding that is right, and nothing that is wrong", async () => {
    const config = { MBEDTLS_SSL_CIPHERSUITES: ["PSK-AES128-CBC-SHA256", "PSK-AES256-CBC-SHA384"] };
    const { cbcSeal, cbcOpen } = await importScript(await modulesScript(["cbc-hmac"], config, setting()));
    const random = seededBytes(name);
    for (const suite of SUITES) {
      const keys = { cipherKey: random(suite.keyLength), macKey: random(suite.tagLength) };
      const open = async (sealed, covered = COVERED) => toHex(await cbcOpen(suite, keys, [covered], sealed));
      const sealedOf = (...parts) => reference(suite, keys, random(16), Buffer.concat(parts));

      for (const length of [...Array(34).keys(), 16384]) {
        const [iv, plaintext] = [random(16), random(length)];
        const expected = reference(suite, keys, iv, Buffer.concat([plaintext, padding(16 - (length % 16))]));
        expect(toHex(await cbcSeal(suite, keys, iv, [COVERED], plaintext))).toBe(toHex(expected));
        expect(await open(expected)).toBe(toHex(plaintext));
      }
      for (let length = 1; length <= 256; length += 15) {
        const plaintext = random(-length & 15);
        expect(await open(sealedOf(plaintext, padding(length)))).toBe(toHex(plaintext));
      }

      const sealed = sealedOf(random(20), padding(12));
      const wrong = [
        ...[...sealed.keys()].flatMap((at) => [sealed.with(at, sealed[at] ^ 1), sealed.subarray(0, at)]),
        // These have a good MAC.
        ...[...Array(32).keys()].map((at) => sealedOf(padding(32).fill(30, at, at + 1))),
        sealedOf(Buffer.alloc(16, 16)),
        sealedOf(),
        reference(suite, keys, random(16), padding(16), 1),
      ];
      for (const bytes of wrong) expect(await open(bytes), toHex(bytes)).toBeUndefined();
      expect(await open(sealed, COVERED.with(7, 2))).toBeUndefined();
    }
  });
});
