import { unsafe } from "@noble/ciphers/aes.js";
import { BLOCK_LENGTH, unchain } from "../common/blocks.js";

/** Over the bare block cipher, which noble calls unsafe since it is no mode. */
export function nobleCbcDecrypt(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  const roundKeys = unsafe.expandKeyDecLE(key);
  const decrypted = new Uint8Array(blocks);
  for (let offset = 0; offset < blocks.length; offset += BLOCK_LENGTH) {
    unsafe.decryptBlock(roundKeys, decrypted.subarray(offset, offset + BLOCK_LENGTH));
  }
  return unchain(decrypted, iv, blocks);
}
