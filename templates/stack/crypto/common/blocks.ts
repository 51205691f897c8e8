import { concat, toNumber, uint } from "../../base/bytes.js";

/** Of AES, in bytes. */
export const BLOCK_LENGTH = 16;
/** The bytes of a counter block that can change within one record. */
const COUNTER_LENGTH = 4;

/** `data`, with the start of `stream` mixed in. */
export function mask(data: Uint8Array, stream: Uint8Array): Uint8Array {
  return data.map((byte, index) => byte ^ stream[index]);
}

/** `bytes`, with zeros up to the end of a block. */
export function padded(bytes: Uint8Array): Uint8Array {
  return concat(bytes, new Uint8Array(-bytes.length & (BLOCK_LENGTH - 1)));
}

/** The blocks whose encryption is the key stream of CTR mode for `length` bytes. */
export function counterBlocks(first: Uint8Array, length: number): Uint8Array {
  const blocks = new Uint8Array(Math.ceil(length / BLOCK_LENGTH) * BLOCK_LENGTH);
  let count = toNumber(first.subarray(-COUNTER_LENGTH));
  for (let offset = 0; offset < length; offset += BLOCK_LENGTH) {
    blocks.set(first, offset);
    blocks.set(uint(COUNTER_LENGTH, count++), offset + BLOCK_LENGTH - COUNTER_LENGTH);
  }
  return blocks;
}

/** Ends a decryption in CBC mode: each block of `decrypted` is mixed with the one that came before it in `blocks`. */
export function unchain(decrypted: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return mask(decrypted, concat(iv, blocks));
}
