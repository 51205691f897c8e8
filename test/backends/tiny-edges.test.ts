// The tiny backend at published values, and where chance would never take it.
import { createHash, verify } from "node:crypto";
import { p256 } from "@noble/curves/nist.js";
import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { derOf, N, nodeKeyOf, nodeShareOf, P, Point, randomAfter, shareOf, tiny, toBytes, toNumber } from "./tiny.js";

const sha256 = (data) => createHash("sha256").update(data).digest();
const { Fn } = Point;

describe("published values", () => {
  test.each([
    ["abc", 1, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"],
    [
      "abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq",
      1,
      "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1",
    ],
    ["a", 1e6, "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"],
  ])("NIST's SHA-256 of %s, %i times", (text, count, digest) => {
    expect(toHex(tiny.tinySha256(Buffer.from(text.repeat(count))))).toBe(digest);
  });

  test.each([
    [16, "69c4e0d86a7b0430d8cdb78070b4c55a"],
    [32, "8ea2b7ca516745bfeafc49904b496089"],
  ])("the AES example of FIPS 197 with a key of %i bytes", (length, ciphertext) => {
    const key = Uint8Array.from({ length }, (_byte, index) => index);
    expect(toHex(tiny.tinyCbc(key, new Uint8Array(16), fromHex("00112233445566778899aabbccddeeff")))).toBe(ciphertext);
  });

  test("test case 4 of GCM", async () => {
    const start = [
      { aeadMode: "gcm" },
      ...["feffe9928665731c6d6a8f9467308308", "cafebabefacedbaddecaf888"].map(fromHex),
      fromHex("feedfacedeadbeeffeedfacedeadbeefabaddad2"),
    ];
    const plaintext =
      "d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a721c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39";
    const sealed =
      "42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e21d514b25466931c7d8f6a5aac84aa051ba30b396a0aac973d58e0915bc94fbc3221a5db94fae95ae7121a47";
    expect(toHex(await tiny.seal(...start, [], fromHex(plaintext)))).toBe(sealed);
    expect(toHex(await tiny.open(...start, fromHex(sealed)))).toBe(plaintext);
  });

  test("NIST's first ECC CDH case on P-256", async () => {
    const share = await shareOf(0x7d7dc5f71eb29ddaf80d6214632eeae03d9058af1fb6d22ed80badb62bc1a534n);
    const peer =
      "04700c48f77f56584c5cc632ca65640db91b6bacce3a4df6b42ce7cc838833d287db71e509e3fd9b060ddb20ba5c51dcc5948d46fbf640dfe0441782cab85fa4ac";
    expect(toHex(share.publicValue)).toBe(
      "04ead218590119e8876b29146ff89ca61770c4edbbf97d38ce385ed281d8a6b23028af61281fd35e2fa7002523acc85a429cb06ee6648325389f59edfce1405141",
    );
    expect(toHex(await share.agree(fromHex(peer)))).toBe(
      "46fc62106420ff012e54a434fbdd2d25ccc5852060561e68040dd7778997bd7b",
    );
  });

  // The last message is not the RFC's. It is known for a first nonce that is too large.
  test.each([
    [
      "sample",
      0xefd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716n,
      0xf7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8n,
    ],
    [
      "test",
      0xf1abb023518351cd71d881567b1ea663ed3efcf6c5132b354f28d3b0b7d38367n,
      0x019f4113742a2b14bd25926b49c649155f267e60d3814b4c0cc84250e46f0083n,
    ],
    [
      "wv[vnX",
      0xefd9073b652e76da1b5a019c0e4a2e3fa529b035a6abb91ef67f0ed7a1f21234n,
      0x3db4706c9d9f4a4fe13bb5e08ef0fab53a57dbab2061c83a35fa411c68d2ba33n,
    ],
  ])("without a hedge, the key of RFC 6979, A.2.5 signs %s", async (text, r, s) => {
    const secret = fromHex("c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721");
    const signature = await tiny.tinySign(secret, sha256(text), randomAfter(new Uint8Array(0)));
    expect(toHex(signature)).toBe(toHex(derOf(r, s)));
    expect(await tiny.tinyVerify(p256.getPublicKey(secret, false), sha256(text), signature)).toBe(true);
  });
});

const EDGE_SCALARS = [1n, 2n, 3n, 2n ** 128n - 1n, 2n ** 128n, 2n ** 255n - 1n, 2n ** 255n, N >> 1n, N - 2n, N - 1n];
const constant = (byte: number) => (length: number) => new Uint8Array(length).fill(byte);
const INFINITY = { x: 0n, y: 1n, z: 0n };
const encoded = async (point) => toHex(await tiny.encodePoint(point));

/** The first point whose x is at least `x`. */
function pointFrom(x: bigint) {
  try {
    return Point.fromBytes(Uint8Array.of(2, ...toBytes(x)));
  } catch {
    return pointFrom(x + 1n);
  }
}

describe("points", () => {
  test.each(EDGE_SCALARS)("the secret %s agrees with both others, whatever blinds it", async (scalar) => {
    for (const random of [constant(0), constant(255)]) {
      const share = await shareOf(scalar, random);
      expect(toHex(share.publicValue)).toBe(nodeShareOf(scalar).getPublicKey("hex"));
      for (const peer of [pointFrom(0n), pointFrom(P - 9n)]) {
        const secret = toHex(await share.agree(peer.toBytes(false)));
        expect(secret).toBe(toHex(nodeShareOf(scalar).computeSecret(peer.toBytes(false))));
        expect(secret).toBe(toHex(toBytes(peer.multiply(scalar).x)));
      }
    }
  });

  test("addition holds for equal points, opposite points and infinity", async () => {
    const multiples = [0n, 1n, 2n, N - 2n, N - 1n];
    const points = await Promise.all(multiples.map((k) => tiny.multiplySecret(tiny.GENERATOR, k, seededBytes(`${k}`))));
    for (const [i, left] of points.entries()) {
      for (const [j, right] of points.entries()) {
        const k = (multiples[i] + multiples[j]) % N;
        const sum = tiny.addPoints(left, right);
        // (0, 0, 0) is no point, and would swallow whatever is added to it.
        if (k) expect(await encoded(sum)).toBe(Point.BASE.multiply(k).toHex(false));
        else expect([sum.x, sum.y !== 0n, sum.z]).toEqual([0n, true, 0n]);
      }
    }
  });

  test("infinity has no form that is taken for a point", async () => {
    expect((await tiny.multiplyPublic(tiny.GENERATOR, N)).z).toBe(0n);
    for (const form of [await tiny.encodePoint(INFINITY), Uint8Array.of(0), new Uint8Array(65)]) {
      expect(tiny.decodePoint(form)).toBeUndefined();
    }
  });

  test("a coordinate beyond the prime is refused, though its remainder is on the curve", () => {
    const smallX = pointFrom(0n);
    const smallY = { x: 0x8d0177ebab9c6e9e10db6dd095dbac0d6375e8a97b70f611875d877f0069d2c7n, y: 1n };
    const decoded = (x: bigint, y: bigint) => tiny.decodePoint(Uint8Array.of(4, ...toBytes(x), ...toBytes(y)));
    for (const { x, y } of [smallX, smallY]) expect(decoded(x, y)).toEqual({ x, y, z: 1n });
    expect([decoded(smallX.x + P, smallX.y), decoded(smallY.x, smallY.y + P)]).toEqual([undefined, undefined]);
  });

  test("every secret takes the same number of steps, whatever blinds it", async () => {
    for (const scalar of [0n, ...EDGE_SCALARS]) {
      for (const random of [constant(0), constant(255)]) {
        let steps = 0;
        await tiny.multiplySecret(tiny.GENERATOR, scalar, random, async () => void steps++);
        expect(steps).toBe(322);
      }
    }
  });

  test.each([
    ["scalar", 8],
    ["point", 48],
  ])("the blinding of the %s changes the numbers, and not the product", async (_name, blindingLength) => {
    const productOf = (byte: number) =>
      tiny.multiplySecret(tiny.GENERATOR, 5n, (length) => constant(length === blindingLength ? byte : 1)(length));
    const [first, second] = [await productOf(2), await productOf(3)];
    expect((first.z - second.z) % P).not.toBe(0n);
    expect(await encoded(first)).toBe(await encoded(second));
  });
});

describe("signatures", () => {
  const message = Buffer.from("message");
  const e = toNumber(sha256(message));

  /** The verdicts of tiny, node:crypto and noble. */
  async function verdicts(key, r: bigint, s: bigint) {
    const [point, der] = [key.toBytes(false), derOf(r, s)];
    return [
      await tiny.tinyVerify(point, sha256(message), der),
      verify("sha256", message, nodeKeyOf(point), der),
      p256.verify(der, message, point, { format: "der", lowS: false }),
    ];
  }
  /** The key under which a check of (r, s) arrives at `point`. */
  const keyFor = (point, r: bigint, s: bigint) =>
    point.multiply(s).subtract(Point.BASE.multiply(e)).multiply(Fn.inv(r));

  test("r and s count only from 1 to n - 1", async () => {
    const point = pointFrom(1n);
    const r = point.x;
    for (const s of [1n, N - 1n]) expect(await verdicts(keyFor(point, r, s), r, s)).toEqual([true, true, true]);
    const key = keyFor(point, r, 1n);
    for (const wrongR of [0n, r, N, r + N]) {
      for (const wrongS of [0n, 1n, N, 1n + N]) {
        if (wrongR !== r || wrongS !== 1n) expect(await verdicts(key, wrongR, wrongS)).toEqual([false, false, false]);
      }
    }
  });

  test("an x beyond the order is reduced", async () => {
    const point = pointFrom(N + 1n);
    const key = keyFor(point, point.x - N, 7n);
    expect(await verdicts(key, point.x - N, 7n)).toEqual([true, true, true]);
    expect(await verdicts(key, point.x, 7n)).toEqual([false, false, false]);
  });

  test("the two halves of a check may be equal, and may not cancel", async () => {
    const r = Point.BASE.multiply(10n).x;
    const key = Point.BASE.multiply(Fn.div(e, r));
    expect(await verdicts(key, r, Fn.div(e, 5n))).toEqual([true, true, true]);
    expect(await verdicts(key.negate(), r, Fn.div(e, 5n))).toEqual([false, false, false]);
  });

  test.each([0n, N, 2n ** 256n - 1n])("a digest of %s is signed as noble signs it", async (value) => {
    for (const secret of [1n, N - 1n].map((scalar) => toBytes(scalar))) {
      const [hashed, extraEntropy] = [toBytes(value), new Uint8Array(32)];
      const signature = await tiny.tinySign(secret, hashed, constant(0));
      const options = { prehash: false, lowS: false, format: "der", extraEntropy };
      expect(toHex(signature)).toBe(toHex(p256.sign(hashed, secret, options)));
      expect(await tiny.tinyVerify(p256.getPublicKey(secret, false), hashed, signature)).toBe(true);
    }
  });

  test("a secret of 0, or of n and more, is half of no pair", async () => {
    const isPair = (secret: bigint, material) =>
      tiny.tinyIsPair({ secret: toBytes(secret), publicKey: { material } }, seededBytes("pairs"));
    const [base, origin] = [Point.BASE.toBytes(false), await tiny.encodePoint(INFINITY)];
    expect(await isPair(1n, base)).toBe(true);
    expect([await isPair(N + 1n, base), await isPair(0n, origin), await isPair(N, origin)]).toEqual([
      false,
      false,
      false,
    ]);
  });
});
