import { webCbc, webCtr } from "./webcrypto/aes.js";

export const BLOCK_LENGTH = 16;

/** Encrypts whole blocks in CBC mode. More bytes may follow the last block of the result. */
export async function aesCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  return webCbc(key, iv, blocks);
}

/** Encrypts or decrypts in CTR mode, starting at the block `counter`. */
export async function aesCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  return webCtr(key, counter, data);
}
