import type { HashName } from "../config/profile.js";
import { nodeDigest, nodeHmac } from "./node/hash.js";

export async function digest(hash: HashName, data: Uint8Array): Promise<Uint8Array> {
  return nodeDigest(hash, data);
}

export async function hmac(hash: HashName, key: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  return nodeHmac(hash, key, data);
}
