import { createCipheriv, createDecipheriv } from "node:crypto";

// Without padding, `update` holds no block back, and leaves nothing for `final`.

export function nodeCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return createCipheriv(`aes-${key.length * 8}-cbc`, key, iv)
    .setAutoPadding(false)
    .update(blocks);
}

export function nodeCbcDecrypt(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return createDecipheriv(`aes-${key.length * 8}-cbc`, key, iv)
    .setAutoPadding(false)
    .update(blocks);
}
