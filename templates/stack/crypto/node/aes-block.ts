import { createCipheriv } from "node:crypto";

export function nodeBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
  return createCipheriv(`aes-${key.length * 8}-ecb`, key, null).update(block);
}
