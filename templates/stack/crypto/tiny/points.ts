import { concat } from "../../base/bytes.js";
import { HAS_ECP_RESTARTABLE } from "../../config/constants.js";
import { type Pace, type Random, UNCOMPRESSED_POINT } from "../common/keys.js";
import { fromBigInt, invert, NUMBER_LENGTH, ORDER, PRIME, randomScalar, reduce, toBigInt } from "./numbers.js";

// The points of P-256: y^2 = x^3 - 3x + B (NIST SP 800-186, 3.2.1.3). They form one group, of prime order.

/** It stands for (x / z, y / z), or for the point at infinity when z is 0. Each lies between -PRIME and PRIME. */
export interface Point {
  readonly x: bigint;
  readonly y: bigint;
  readonly z: bigint;
}

const B: bigint = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
export const GENERATOR: Point = {
  x: 0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296n,
  y: 0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5n,
  z: 1n,
};
export const INFINITY: Point = { x: 0n, y: 1n, z: 0n };

/** The multiplications of one step of the ladder, which is two additions. */
const STEP_OPS = 28;
/** The random bytes in the multiple of the order that hides a scalar. */
const BLINDING_LENGTH = 8;

/**
 * The complete formulas for a = -3, which hold for equal points, opposite points and infinity too. They are Algorithm 4
 * of "Complete addition formulas for prime order elliptic curves" (ePrint 2015/1060), whose steps the numbers give.
 */
export function addPoints(p: Point, q: Point): Point {
  const xx = (p.x * q.x) % PRIME; // 1
  const yy = (p.y * q.y) % PRIME; // 2
  const zz = (p.z * q.z) % PRIME; // 3
  const xy = ((p.x + p.y) * (q.x + q.y) - xx - yy) % PRIME; // 4 to 8
  const yz = ((p.y + p.z) * (q.y + q.z) - yy - zz) % PRIME; // 9 to 13
  const xz = ((p.x + p.z) * (q.x + q.z) - xx - zz) % PRIME; // 14 to 18
  const u = (3n * (xz - B * zz)) % PRIME; // 19 to 22
  const difference = yy - u; // 23
  const sum = yy + u; // 24
  const v = (3n * (B * xz - 3n * zz - xx)) % PRIME; // 25 to 31
  const w = 3n * (xx - zz); // 32 to 34
  return {
    x: (xy * sum - yz * v) % PRIME, // 35, 39, 40
    y: (sum * difference + w * v) % PRIME, // 36 to 38
    z: (yz * difference + xy * w) % PRIME, // 41 to 43
  };
}

/** Montgomery's ladder: one addition and one doubling for each bit. It shows how long `scalar` is. */
export async function multiplyPublic(point: Point, scalar: bigint, pace: Pace | undefined): Promise<Point> {
  // The first is `point` times the bits so far, and the second is one `point` more.
  const rungs = [INFINITY, point];
  for (const digit of scalar.toString(2)) {
    if (HAS_ECP_RESTARTABLE) await pace?.(STEP_OPS);
    const bit = Number(digit);
    rungs[1 - bit] = addPoints(rungs[0], rungs[1]);
    rungs[bit] = addPoints(rungs[bit], rungs[bit]);
  }
  return rungs[0];
}

/** For a `scalar` from 0 to ORDER - 1. Each takes the same steps, and no two calls compute on the same numbers. */
export async function multiplySecret(
  point: Point,
  scalar: bigint,
  random: Random,
  pace: Pace | undefined,
): Promise<Point> {
  // A multiple of the order changes no product. With 3 in front of the factor, the sum always has 322 bits.
  const blinded = scalar + ORDER * toBigInt(concat([3], random(BLINDING_LENGTH)));
  // Nor does a common factor of the coordinates.
  const factor = randomScalar(random);
  const scaled = { x: (point.x * factor) % PRIME, y: (point.y * factor) % PRIME, z: (point.z * factor) % PRIME };
  return multiplyPublic(scaled, blinded, pace);
}

/** The uncompressed form (SEC 1, 2.3.3). Infinity comes out as (0, 0), which is not on the curve. */
export async function encodePoint(point: Point, pace: Pace | undefined): Promise<Uint8Array> {
  const inverse = await invert(point.z, PRIME, pace);
  return concat(
    [UNCOMPRESSED_POINT],
    fromBigInt(reduce(point.x * inverse, PRIME)),
    fromBigInt(reduce(point.y * inverse, PRIME)),
  );
}

/** The x of the uncompressed form, which is 0 for infinity. */
export async function xOf(point: Point, pace: Pace | undefined): Promise<bigint> {
  return reduce(point.x * (await invert(point.z, PRIME, pace)), PRIME);
}

/** Undefined unless `bytes` are the uncompressed form of a point on the curve (SEC 1, 3.2.2.1). Infinity has none. */
export function decodePoint(bytes: Uint8Array): Point | undefined {
  if (bytes.length !== 1 + 2 * NUMBER_LENGTH || bytes[0] !== UNCOMPRESSED_POINT) return undefined;
  const x = toBigInt(bytes.subarray(1, 1 + NUMBER_LENGTH));
  const y = toBigInt(bytes.subarray(1 + NUMBER_LENGTH));
  const isOnCurve = (y * y - (x * x * x - 3n * x + B)) % PRIME === 0n;
  return x < PRIME && y < PRIME && isOnCurve ? { x, y, z: 1n } : undefined;
}
