import { createCipheriv } from "node:crypto";

export function nodeKeyStream(name: string, key: Uint8Array, start: Uint8Array, data: Uint8Array): Uint8Array {
  return createCipheriv(name, key, start).update(data);
}
