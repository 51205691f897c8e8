import { concat, EMPTY, uint } from "../base/bytes.js";
import { CTR_DRBG_HAS_SHORT_KEY, CTR_RESEED_INTERVAL } from "../config/constants.js";
import { aesBlock } from "./aes-block.js";
import { BLOCK_LENGTH, mask, padded } from "./common/blocks.js";

// CTR_DRBG with AES and the derivation function (NIST SP 800-90A, 10.2.1).

const KEY_LENGTH: number = CTR_DRBG_HAS_SHORT_KEY ? 16 : 32;
const SEED_LENGTH: number = KEY_LENGTH + BLOCK_LENGTH;

export interface CtrDrbg {
  readonly drawEntropy: (length: number) => Uint8Array;
  /** Key, then V. A new array takes its place at each step, so a cipher that fails changes nothing. */
  workingState: Uint8Array;
  requestsSinceSeed: number;
}

/** BCC (10.3.3). */
function chain(key: Uint8Array, blocks: Uint8Array): Uint8Array {
  let value: Uint8Array = new Uint8Array(BLOCK_LENGTH);
  for (let offset = 0; offset < blocks.length; offset += BLOCK_LENGTH) {
    value = aesBlock(key, mask(value, blocks.subarray(offset)));
  }
  return value;
}

/** Block_Cipher_df (10.3.2), for a result as long as a seed. */
function derive(input: Uint8Array): Uint8Array {
  const framed = padded(concat(uint(4, input.length), uint(4, SEED_LENGTH), input, [0x80]));
  const fixedKey = new Uint8Array(KEY_LENGTH).map((_zero, index) => index);
  let condensed = EMPTY;
  for (let index = 0; condensed.length < SEED_LENGTH; index++) {
    condensed = concat(condensed, chain(fixedKey, concat(padded(uint(4, index)), framed)));
  }
  const key = condensed.slice(0, KEY_LENGTH);
  let block = condensed.subarray(KEY_LENGTH);
  let seed = EMPTY;
  while (seed.length < SEED_LENGTH) {
    block = aesBlock(key, block);
    seed = concat(seed, block);
  }
  return seed;
}

/** The encryptions of V + 1, V + 2 and so on, in whole blocks. V is secret, so the carry runs through all of it. */
function keyStream(state: Uint8Array, length: number): Uint8Array {
  const key = state.slice(0, KEY_LENGTH);
  const counter = state.slice(KEY_LENGTH);
  const stream = padded(new Uint8Array(length));
  for (let offset = 0; offset < length; offset += BLOCK_LENGTH) {
    for (let index = BLOCK_LENGTH - 1, carry = 1; index >= 0; index--) {
      carry += counter[index];
      counter[index] = carry;
      carry >>= 8;
    }
    stream.set(aesBlock(key, counter), offset);
  }
  return stream;
}

/** CTR_DRBG_Update (10.2.1.2) with what is derived from `material`. */
function seeded(state: Uint8Array, material: Uint8Array): Uint8Array {
  return mask(derive(material), keyStream(state, SEED_LENGTH));
}

export function instantiateCtr(drawEntropy: (length: number) => Uint8Array): CtrDrbg {
  // The entropy, then the nonce. Some sources give at most 32 bytes at a time.
  const material = concat(drawEntropy(KEY_LENGTH), drawEntropy(KEY_LENGTH / 2));
  return { drawEntropy, workingState: seeded(new Uint8Array(SEED_LENGTH), material), requestsSinceSeed: 0 };
}

/** 10.2.1.5.2. While a reseed is due and the source fails, so does every call. */
export function generateCtr(drbg: CtrDrbg, length: number): Uint8Array {
  if (drbg.requestsSinceSeed >= CTR_RESEED_INTERVAL) {
    drbg.workingState = seeded(drbg.workingState, drbg.drawEntropy(KEY_LENGTH));
    drbg.requestsSinceSeed = 0;
  }
  // The update goes on with the same stream, from its next whole block.
  const stream = keyStream(drbg.workingState, length + SEED_LENGTH);
  drbg.workingState = stream.slice(-SEED_LENGTH);
  drbg.requestsSinceSeed++;
  return stream.slice(0, length);
}
