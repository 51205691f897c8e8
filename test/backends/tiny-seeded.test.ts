// The tiny backend beside node:crypto and noble, on seeded input.
import { createCipheriv, createHash, createHmac, verify } from "node:crypto";
import { cbc, ctr, gcm } from "@noble/ciphers/aes.js";
import { p256 } from "@noble/curves/nist.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { expect, test } from "vitest";
import { toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { flipped } from "./cases.js";
import { N, nodeKeyOf, nodeShareOf, randomAfter, shareOf, tiny, toBytes, toNumber } from "./tiny.js";

/** `npm run test:tiny` sets this. */
const CASES = Number(process.env.TLSMITH_TINY_CASES ?? 1000);

function expectSame(label: string, ours, ...others) {
  for (const other of others) expect(toHex(ours), label).toBe(toHex(other));
}

/** Lengths count up from 0, so each one around the first block boundaries is met. */
function hashes(index: number, random) {
  const [data, key] = [random(index % 300), random((index * 7) % 150)];
  expectSame(`SHA-256 ${index}`, tiny.tinySha256(data), createHash("sha256").update(data).digest(), sha256(data));
  const tag = createHmac("sha256", key).update(data).digest();
  expectSame(`HMAC ${index}`, tiny.tinyHmac(key, data), tag, hmac(sha256, key, data));
}

/** noble has no CCM, so the two modes that it is composed from stand in. */
function blockModes(index: number, random) {
  const [key, iv, data] = [random(index % 2 ? 16 : 32), random(16), random((index >> 1) % 50)];
  const byNode = (mode: string, start, bytes) =>
    createCipheriv(`aes-${key.length * 8}-${mode}`, key, start).update(bytes);
  const blocks = random(16 * (1 + (index % 5)));
  const chained = cbc(key, iv, { disablePadding: true }).encrypt(blocks);
  expectSame(`CBC ${index}`, tiny.tinyCbc(key, iv, blocks), byNode("cbc", iv, blocks), chained);
  const counter = Uint8Array.of(...iv.subarray(0, 12), 0, 0, 255, 254);
  expectSame(
    `CTR ${index}`,
    tiny.tinyCtr(key, counter, data),
    byNode("ctr", counter, data),
    ctr(key, counter).encrypt(data),
  );
}

const aead = (aeadMode: string) => async (index: number, random) => {
  const tagLength = aeadMode === "ccm" && index % 3 ? 8 : 16;
  const [key, nonce, associated, data] = [index % 2 ? 16 : 32, 12, 1 + (index % 49), (index >> 1) % 100].map(random);
  const cipher = createCipheriv(`aes-${key.length * 8}-${aeadMode}`, key, nonce, { authTagLength: tagLength });
  cipher.setAAD(associated, { plaintextLength: data.length });
  const sealed = Buffer.concat([cipher.update(data), cipher.final(), cipher.getAuthTag()]);
  const start = [{ aeadMode, tagLength }, key, nonce, associated];
  const others = aeadMode === "gcm" ? [sealed, gcm(key, nonce, associated).encrypt(data)] : [sealed];
  expectSame(`${aeadMode} ${index}`, await tiny.seal(...start, [], data), ...others);
  expectSame(`${aeadMode} ${index} opens`, await tiny.open(...start, sealed), data);
  expect(await tiny.open(...start, flipped(sealed, index * 13)), `${aeadMode} ${index} changed`).toBeUndefined();
};

/** Every fourth is short, or near the order. */
function scalarFor(index: number, random) {
  const scalar = (toNumber(random(index % 4 ? 48 : 1 + (index % 31))) % (N - 1n)) + 1n;
  return index % 8 ? scalar : N - scalar;
}

async function exchanges(index: number, random) {
  const scalar = scalarFor(index, random);
  const peer = nodeShareOf(scalarFor(index + 1, random)).getPublicKey();
  const [share, byNode] = [await shareOf(scalar, random), nodeShareOf(scalar)];
  expectSame(`key ${index}`, share.publicValue, byNode.getPublicKey(), p256.getPublicKey(toBytes(scalar), false));
  const byNoble = p256.getSharedSecret(toBytes(scalar), peer).subarray(1);
  expectSame(`secret ${index}`, await share.agree(peer), byNode.computeSecret(peer), byNoble);
  expect(await share.agree(flipped(peer, index)), `off the curve ${index}`).toBeUndefined();
}

async function signatures(index: number, random) {
  const scalar = scalarFor(index, random);
  const [secret, point] = [toBytes(scalar), nodeShareOf(scalar).getPublicKey()];
  const [data, extraEntropy, hash] = [random(40), random(32), ["sha256", "sha384", "sha512"][index % 3]];
  const hashed = createHash(hash).update(data).digest();
  const signature = await tiny.tinySign(secret, hashed, randomAfter(extraEntropy, random));
  const options = { prehash: false, lowS: false, format: "der", extraEntropy };
  expectSame(`signature ${index}`, signature, p256.sign(hashed, secret, options));
  for (const bytes of [signature, flipped(signature, index)]) {
    const verdicts = [await tiny.tinyVerify(point, hashed, bytes), verify(hash, data, nodeKeyOf(point), bytes)];
    expect(verdicts, `verdicts ${index}`).toEqual([bytes === signature, bytes === signature]);
  }
}

test.each([
  ["SHA-256 and HMAC", 0.4, hashes],
  ["CBC and CTR", 0.1, blockModes],
  ["GCM", 0.2, aead("gcm")],
  ["CCM", 0.2, aead("ccm")],
  ["ECDH", 0.05, exchanges],
  ["ECDSA", 0.05, signatures],
])("%s agree with the others", { timeout: 3_600_000 }, async (name, share, compare) => {
  const random = seededBytes(name);
  for (let index = 0; index < CASES * share; index++) await compare(index, random);
});
