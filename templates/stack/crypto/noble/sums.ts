import { p256 } from "@noble/curves/nist.js";
import type { Term } from "../common/keys.js";

export function nobleIsPoint(bytes: Uint8Array): boolean {
  return p256.utils.isValidPublicKey(bytes, false);
}

export function nobleSum(terms: readonly Term[], isSecret: boolean): Uint8Array | undefined {
  let sum = p256.Point.ZERO;
  for (const { element, multiplier } of terms) {
    const point = p256.Point.fromBytes(element);
    sum = sum.add(isSecret ? point.multiply(multiplier) : point.multiplyUnsafe(multiplier));
  }
  return sum.is0() ? undefined : sum.toBytes(false);
}
