import {
  createCipheriv,
  createECDH,
  createHash,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
} from "node:crypto";
import { expect } from "vitest";
import { CURVES, HASHES } from "../../config-schema/tables/algorithms.js";
import { fromHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { CCM_VECTORS, DRBG_VECTORS, PRF_VECTORS } from "./vectors.js";

/** A call of a primitive. It is plain data, so that any runtime can make it; the result is judged here. */
export interface Case {
  name: string;
  call: string;
  args: unknown[];
  check(value): void;
}

const plain = (value) => (value instanceof Uint8Array ? Buffer.from(value).toString("hex") : value);

export function gives(name: string, call: string, args: unknown[], expected: unknown): Case {
  return { name, call, args, check: (value) => expect(plain(value), name).toBe(plain(expected)) };
}

export function flipped(bytes: Uint8Array, index: number) {
  return Uint8Array.from(bytes, (byte, at) => (at === (index + bytes.length) % bytes.length ? byte ^ 1 : byte));
}

/** Throws unless each result is a value that its case accepts. */
export function judge(cases: Case[], results) {
  expect(results).toHaveLength(cases.length);
  expect(results.flatMap(({ error }, index) => (error ? `${cases[index].name}: ${error}` : []))).toEqual([]);
  for (const [index, { check }] of cases.entries()) check(results[index].value);
}

export const curveNamed = (name: string) => ({
  ...CURVES.find((curve) => curve.name === name),
  curveName: name,
  isMontgomery: name === "x25519",
});

export function publishedCases() {
  return [
    ...CCM_VECTORS.flatMap(({ key, nonce, associated, plaintext, sealed }, index) => {
      const common = [
        { aeadMode: "ccm", keyLength: 16, tagLength: sealed.length - plaintext.length },
        key,
        nonce,
        associated,
      ];
      return [
        gives(`CCM ${index} seals`, "seal", [...common, plaintext], sealed),
        gives(`CCM ${index} opens`, "open", [...common, sealed], plaintext),
      ];
    }),
    ...DRBG_VECTORS.map(([entropy, output], index) =>
      gives(`DRBG ${index}`, "drbg", [entropy, true, output.length], output),
    ),
    ...PRF_VECTORS.map(([hash, secret, seed, output]) =>
      gives(`PRF ${hash}`, "prf", [hash, secret, "test label", seed, output.length], output),
    ),
  ];
}

export const CIPHERS = [
  ["aes-128-gcm", "gcm", 16, 16],
  ["aes-256-gcm", "gcm", 32, 16],
  ["aes-128-ccm", "ccm", 16, 16],
  ["aes-128-ccm", "ccm", 16, 8],
  ["aes-256-ccm", "ccm", 32, 16],
  ["aes-256-ccm", "ccm", 32, 8],
  ["chacha20-poly1305", "chacha20-poly1305", 32, 16],
] as const;

export function cipherCases(ciphers = CIPHERS) {
  const random = seededBytes("ciphers");
  // Views at an odd offset, as records are. At 4080 bytes CCM's counter carries into a second byte.
  const view = (length: number) => random(length + 1).subarray(1);
  return ciphers.flatMap(([cipherName, aeadMode, keyLength, tagLength]) =>
    [0, 1, 15, 16, 17, 4200].flatMap((length, index) => {
      const [key, nonce, associated, plaintext] = [keyLength, 12, [5, 13, 14, 15, 30, 55][index], length].map(view);
      const cipher = createCipheriv(cipherName, key, nonce, { authTagLength: tagLength });
      cipher.setAAD(associated, { plaintextLength: length });
      const sealed = Buffer.concat([cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
      const start = [{ aeadMode, keyLength, tagLength }, key];
      const name = `${cipherName}/${tagLength} of ${length} bytes`;
      return [
        gives(`${name} seals`, "seal", [...start, nonce, associated, plaintext], sealed),
        gives(`${name} opens`, "open", [...start, nonce, associated, sealed], plaintext),
        gives(`${name}, first byte wrong`, "open", [...start, nonce, associated, flipped(sealed, 0)], undefined),
        gives(`${name}, tag wrong`, "open", [...start, nonce, associated, flipped(sealed, -1)], undefined),
        gives(`${name}, header wrong`, "open", [...start, nonce, flipped(associated, -1), sealed], undefined),
      ];
    }),
  );
}

export function hashCases() {
  const random = seededBytes("hashes");
  return HASHES.flatMap((hash) =>
    [new Uint8Array(32), ...[0, 1, 64, 65, 128, 129].map((length) => random(length + 1).subarray(1))].flatMap(
      (bytes) => [
        gives(`${hash} of ${bytes.length}`, "digest", [hash, bytes], createHash(hash).update(bytes).digest()),
        gives(
          `HMAC ${hash} of ${bytes.length}`,
          "hmac",
          [hash, bytes.length ? bytes : Uint8Array.of(1), bytes],
          createHmac(hash, bytes.length ? bytes : Uint8Array.of(1))
            .update(bytes)
            .digest(),
        ),
      ],
    ),
  );
}

/** The other side of a key exchange, in node:crypto. */
function nodeShare({ isMontgomery, opensslName, coordinateLength }) {
  const secret = seededBytes(opensslName)(coordinateLength);
  if (!isMontgomery) {
    const exchange = createECDH(opensslName);
    exchange.setPrivateKey(secret);
    return { publicValue: exchange.getPublicKey(), agree: (value) => exchange.computeSecret(value) };
  }
  const der = (prefix: string, value) => ({ key: Buffer.concat([fromHex(prefix), value]), format: "der" });
  const privateKey = createPrivateKey({ ...der("302e020100300506032b656e04220420", secret), type: "pkcs8" });
  return {
    publicValue: createPublicKey(privateKey).export({ type: "spki", format: "der" }).subarray(-32),
    agree: (value) =>
      diffieHellman({
        privateKey,
        publicKey: createPublicKey({ ...der("302a300506032b656e032100", value), type: "spki" }),
      }),
  };
}

export function exchangeCases(): Case[] {
  return CURVES.map(({ name }) => {
    const peer = nodeShare(curveNamed(name));
    return {
      name,
      call: "exchange",
      args: [curveNamed(name), peer.publicValue],
      check({ publicValue, secret }) {
        expect(publicValue).toHaveLength(peer.publicValue.length);
        expect(plain(secret), name).toBe(plain(peer.agree(publicValue)));
      },
    };
  });
}

function invalidValues(curve) {
  const valid = nodeShare(curve).publicValue;
  const size = curve.coordinateLength;
  const common = { empty: new Uint8Array(0), short: valid.subarray(0, -1), long: Uint8Array.of(...valid, 0) };
  if (curve.isMontgomery) {
    return {
      ...common,
      zero: new Uint8Array(32),
      one: fromHex(`01${"00".repeat(31)}`),
      "minus one": fromHex(`ec${"ff".repeat(30)}7f`),
      "the prime": fromHex(`ed${"ff".repeat(30)}7f`),
    };
  }
  return {
    ...common,
    "off the curve": flipped(valid, -1),
    infinity: Uint8Array.of(0),
    origin: fromHex(`04${"00".repeat(2 * size)}`),
    "beyond the field": fromHex(`04${"ff".repeat(2 * size)}`),
    compressed: Uint8Array.of(2 + (valid.at(-1) & 1), ...valid.subarray(1, 1 + size)),
    hybrid: Uint8Array.of(6 + (valid.at(-1) & 1), ...valid.subarray(1)),
  };
}

export function invalidPointCases(): Case[] {
  return CURVES.flatMap(({ name }) =>
    Object.entries(invalidValues(curveNamed(name))).map(([fault, value]) => ({
      name: `${name}, ${fault}`,
      call: "exchange",
      args: [curveNamed(name), value],
      check: ({ secret }) => expect(secret, `${name}, ${fault}`).toBeUndefined(),
    })),
  );
}
