import { seededNumbers } from "../support/seeded.js";

const EDGE_BYTES = [0, 1, 2, 0x30, 0x7f, 0x80, 0x81, 0x82, 0x84, 0xfe, 0xff];

/** Gives a function that makes one to three seeded changes to a copy of its input. */
export function mutator(seed: string) {
  const next = seededNumbers(seed);
  const below = (limit: number) => Math.floor(next() * limit);
  function change(bytes: Buffer) {
    const [at, length] = [below(bytes.length), 1 + below(8)];
    const splice = (removed: number, inserted: Uint8Array) =>
      Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
    const changes = [
      () => splice(1, Buffer.of(bytes[at] ^ (1 << below(8)))),
      () => splice(1, Buffer.of(EDGE_BYTES[below(EDGE_BYTES.length)])),
      () => splice(1, Buffer.of(bytes[at] + (below(2) ? 1 : -1))),
      () => splice(1, Buffer.of(below(256))),
      () => splice(length, Buffer.of()),
      () => splice(0, bytes.subarray(below(bytes.length)).subarray(0, length * 4)),
      () => splice(length, Buffer.alloc(length, 0xff)),
      () => bytes.subarray(0, at),
    ];
    return changes[below(changes.length)]();
  }
  return {
    below,
    mutate(input: Uint8Array) {
      let bytes = Buffer.from(input);
      for (let count = 1 + below(3); count; count--) bytes = change(bytes);
      return bytes;
    },
  };
}
