import type { Pace, Random, Term } from "../common/keys.js";
import { addPoints, decodePoint, encodePoint, INFINITY, multiplyPublic, multiplySecret, type Point } from "./points.js";

export async function tinySum(
  terms: readonly Term[],
  blinding: Random | undefined,
  pace: Pace | undefined,
): Promise<Uint8Array | undefined> {
  let sum = INFINITY;
  for (const { element, multiplier } of terms) {
    const point = decodePoint(element) as Point;
    const product = blinding
      ? await multiplySecret(point, multiplier, blinding, pace)
      : await multiplyPublic(point, multiplier, pace);
    sum = addPoints(sum, product);
  }
  return sum.z ? await encodePoint(sum, pace) : undefined;
}
