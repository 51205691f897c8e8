import { BLOCK_LENGTH, counterBlocks, mask } from "../common/blocks.js";

// AES encryption (FIPS 197). A word is one column of the state, with row 0 in its lowest byte.

/** XTIMES (4.2) of each byte of a word. */
export function timesX(word: number): number {
  return ((word & 0x7f7f7f7f) << 1) ^ (((word >>> 7) & 0x01010101) * 0x1b);
}

/**
 * The inverse of each byte in GF(2^8), under the affine map of 5.1.1.
 * @pure
 */
function computeSbox(): Uint8Array {
  // The powers of x + 1 are all the bytes but zero, and the 255th is 1 again.
  const powers = [1];
  for (let index = 0; index < 255; index++) powers.push(powers[index] ^ timesX(powers[index]));
  const inverses = new Uint8Array(256);
  powers.forEach((power, index) => {
    inverses[power] = powers[255 - index];
  });
  return inverses.map((byte) => {
    const shifted = byte ^ (byte << 1) ^ (byte << 2) ^ (byte << 3) ^ (byte << 4);
    return shifted ^ (shifted >> 8) ^ 0x63;
  });
}

export const SBOX: Uint8Array = computeSbox();

/** SUBBYTES of the column that takes each of its rows from another word. */
function substitute(row0: number, row1: number, row2: number, row3: number): number {
  return (
    SBOX[row0 & 255] | (SBOX[(row1 >>> 8) & 255] << 8) | (SBOX[(row2 >>> 16) & 255] << 16) | (SBOX[row3 >>> 24] << 24)
  );
}

/** ROTWORD: each byte moves up one row. */
export function rotateWord(word: number): number {
  return (word >>> 8) | (word << 24);
}

/** MIXCOLUMNS (5.1.3): each byte becomes twice itself, three times the next, and the other two. */
export function mixColumn(column: number): number {
  const next = rotateWord(column);
  return timesX(column ^ next) ^ next ^ rotateWord(rotateWord(column ^ next));
}

export function wordAt(bytes: Uint8Array, offset: number): number {
  return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
}

/** KEYEXPANSION (5.2). */
export function expandKey(key: Uint8Array): number[] {
  const keyWords = key.length / 4;
  const rounds = keyWords + 6;
  const words: number[] = [];
  for (let index = 0; index < keyWords; index++) words.push(wordAt(key, 4 * index));
  let roundConstant = 1;
  for (let index = keyWords; index < 4 * (rounds + 1); index++) {
    let word = words[index - 1];
    if (index % keyWords === 0) {
      word = rotateWord(substitute(word, word, word, word)) ^ roundConstant;
      roundConstant = timesX(roundConstant);
    } else if (keyWords > 6 && index % keyWords === 4) {
      word = substitute(word, word, word, word);
    }
    words.push(words[index - keyWords] ^ word);
  }
  return words;
}

/** CIPHER (5.1), in place on the block at `offset`. */
function encryptBlock(roundKeys: readonly number[], bytes: Uint8Array, offset: number): void {
  let state = [0, 1, 2, 3].map((column) => wordAt(bytes, offset + 4 * column) ^ roundKeys[column]);
  for (let position = 4; position < roundKeys.length; position += 4) {
    const isLast = position + 4 === roundKeys.length;
    const next = [0, 0, 0, 0];
    for (let column = 0; column < 4; column++) {
      // SHIFTROWS (5.1.2) takes row r from r columns further on.
      const word = substitute(state[column], state[(column + 1) % 4], state[(column + 2) % 4], state[(column + 3) % 4]);
      next[column] = (isLast ? word : mixColumn(word)) ^ roundKeys[position + column];
    }
    state = next;
  }
  for (let index = 0; index < BLOCK_LENGTH; index++) bytes[offset + index] = state[index >> 2] >>> (8 * (index % 4));
}

/** SP 800-38A, 6.2. */
export function tinyCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  const roundKeys = expandKey(key);
  const chained = new Uint8Array(blocks.length);
  const block = new Uint8Array(iv);
  for (let offset = 0; offset < blocks.length; offset += BLOCK_LENGTH) {
    for (let index = 0; index < BLOCK_LENGTH; index++) block[index] ^= blocks[offset + index];
    encryptBlock(roundKeys, block, 0);
    chained.set(block, offset);
  }
  return chained;
}

/** SP 800-38A, 6.5. */
export function tinyCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array {
  const roundKeys = expandKey(key);
  const stream = counterBlocks(counter, data.length);
  for (let offset = 0; offset < stream.length; offset += BLOCK_LENGTH) encryptBlock(roundKeys, stream, offset);
  return mask(data, stream);
}
