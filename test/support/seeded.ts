import { createHash } from "node:crypto";

/** A `random` option that gives the same bytes for the same seed. */
export function seededBytes(seed: string | number) {
  let calls = 0;
  return (length: number) =>
    new Uint8Array(createHash("shake256", { outputLength: length }).update(`${seed}/${calls++}`).digest());
}

/** A stand-in for `Math.random`. */
export function seededNumbers(seed: string | number) {
  const bytes = seededBytes(seed);
  return () => Buffer.from(bytes(4)).readUInt32BE() / 2 ** 32;
}
