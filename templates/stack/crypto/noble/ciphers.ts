import { _encryptBlock as encryptBlock, _expandKeyLE as expandKey, gcm } from "@noble/ciphers/aes.js";
import { chacha20, chacha20poly1305 } from "@noble/ciphers/chacha.js";
import type { Cipher } from "@noble/ciphers/utils.js";
import { concat, toNumber } from "../../base/bytes.js";
import type { Suite } from "../../config/algorithms.js";
import { USES_NOBLE_CHACHA, USES_NOBLE_GCM } from "../../config/constants.js";
import { BLOCK_LENGTH, counterBlocks, mask } from "../common/blocks.js";

type Aead = (key: Uint8Array, nonce: Uint8Array, associated: Uint8Array) => Cipher;

function cipherOf(suite: Suite): Aead {
  return !USES_NOBLE_CHACHA || (USES_NOBLE_GCM && suite.aeadMode === "gcm") ? gcm : chacha20poly1305;
}

export function nobleSeal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  plaintext: Uint8Array,
): Uint8Array {
  return cipherOf(suite)(key, nonce, associated).encrypt(plaintext);
}

export function nobleOpen(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  try {
    return cipherOf(suite)(key, nonce, associated).decrypt(sealed);
  } catch {
    return undefined;
  }
}

/** Over the bare block cipher, as is CTR: noble's own two modes are unrolled, and 18 kB larger. */
export function nobleCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  const roundKeys = expandKey(key);
  const chained = new Uint8Array(blocks.length);
  const block = new Uint8Array(iv);
  for (let offset = 0; offset < blocks.length; offset += BLOCK_LENGTH) {
    for (let index = 0; index < BLOCK_LENGTH; index++) block[index] ^= blocks[offset + index];
    chained.set(encryptBlock(roundKeys, block), offset);
  }
  return chained;
}

export function nobleCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array {
  const roundKeys = expandKey(key);
  const stream = counterBlocks(counter, data.length);
  for (let offset = 0; offset < stream.length; offset += BLOCK_LENGTH) {
    encryptBlock(roundKeys, stream.subarray(offset, offset + BLOCK_LENGTH));
  }
  return mask(data, stream);
}

/** `start` is the block counter, little-endian, and the nonce. */
export function nobleChacha(key: Uint8Array, start: Uint8Array, data: Uint8Array): Uint8Array {
  const counter = toNumber(concat(start.subarray(0, 4)).reverse());
  try {
    return chacha20(key, concat(start.subarray(4)), concat(data), undefined, counter);
  } catch {
    // noble refuses the very last counter. That costs one record in 2^32, as if it had been lost.
    return new Uint8Array(data.length);
  }
}
