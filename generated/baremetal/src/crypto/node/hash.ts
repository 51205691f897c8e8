import { createHash, createHmac } from "node:crypto";

export function nodeDigest(data: Uint8Array): Uint8Array {
  return createHash("sha256").update(data).digest();
}

export function nodeHmac(key: Uint8Array, data: Uint8Array): Uint8Array {
  return createHmac("sha256", key).update(data).digest();
}
