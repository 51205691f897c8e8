import { concat } from "../base/bytes.js";
import { BACKEND } from "../config/constants.js";
import { type Pace, type Random, type Term, UNCOMPRESSED_POINT } from "./common/keys.js";
import { nobleIsPoint, nobleSum } from "./noble/sums.js";
import { fromBigInt } from "./tiny/numbers.js";
import { decodePoint, GENERATOR } from "./tiny/points.js";
import { tinySum } from "./tiny/sums.js";

// The group of P-256, with points in uncompressed form.
// {@if !IS_PURE_JAVASCRIPT: The platform cannot add two points, so the arithmetic is our own.}

export function basePoint(): Uint8Array {
  return concat([UNCOMPRESSED_POINT], fromBigInt(GENERATOR.x), fromBigInt(GENERATOR.y));
}

/** Whether it is on the curve. Infinity has no uncompressed form. */
export function isPoint(bytes: Uint8Array): boolean {
  return BACKEND === "noble" ? nobleIsPoint(bytes) : !!decodePoint(bytes);
}

/** The sum of each point times its factor, or undefined for infinity. Secret factors need `blinding`, and are not 0. */
export async function sumOfProducts(
  terms: readonly Term[],
  blinding: Random | undefined,
  pace: Pace | undefined,
): Promise<Uint8Array | undefined> {
  if (BACKEND === "noble") return nobleSum(terms, !!blinding);
  return tinySum(terms, blinding, pace);
}
