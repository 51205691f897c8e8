import { BLOCK_LENGTH, unchain } from "../common/blocks.js";
import { expandKey, mixColumn, rotateWord, SBOX, timesX, wordAt } from "./aes.js";

// AES decryption (FIPS 197, 5.3), which only the CBC suites need.

/** @pure */
function invertSbox(): Uint8Array {
  return SBOX.map((_byte, index) => SBOX.indexOf(index));
}

const INVERSE_SBOX: Uint8Array = invertSbox();

/** INVMIXCOLUMNS (5.3.3). Its polynomial is that of MIXCOLUMNS times {04}x^2 + {05}. */
function unmixColumn(column: number): number {
  return mixColumn(column ^ timesX(timesX(column ^ rotateWord(rotateWord(column)))));
}

/** INVSHIFTROWS and INVSUBBYTES for one column, which takes row r from r columns further back. */
function unsubstitute(state: readonly number[], column: number): number {
  let word = 0;
  for (let row = 0; row < 4; row++) {
    word |= INVERSE_SBOX[(state[(column + 4 - row) % 4] >>> (8 * row)) & 255] << (8 * row);
  }
  return word;
}

/** INVCIPHER, in place on the block at `offset`. */
function decryptBlock(roundKeys: readonly number[], bytes: Uint8Array, offset: number): void {
  const last = roundKeys.length - 4;
  let state = [0, 1, 2, 3].map((column) => wordAt(bytes, offset + 4 * column) ^ roundKeys[last + column]);
  for (let position = last - 4; position >= 0; position -= 4) {
    const next = [0, 0, 0, 0];
    for (let column = 0; column < 4; column++) {
      const word = unsubstitute(state, column) ^ roundKeys[position + column];
      next[column] = position ? unmixColumn(word) : word;
    }
    state = next;
  }
  for (let index = 0; index < BLOCK_LENGTH; index++) bytes[offset + index] = state[index >> 2] >>> (8 * (index % 4));
}

/** SP 800-38A, 6.2. */
export function tinyCbcDecrypt(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  const roundKeys = expandKey(key);
  const decrypted = new Uint8Array(blocks);
  for (let offset = 0; offset < blocks.length; offset += BLOCK_LENGTH) decryptBlock(roundKeys, decrypted, offset);
  return unchain(decrypted, iv, blocks);
}
