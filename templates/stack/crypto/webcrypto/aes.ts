import { concat, EMPTY } from "../../base/bytes.js";
import { BLOCK_LENGTH } from "../common/blocks.js";
import { withKey } from "./keys.js";

export async function webGcmSeal(
  key: Uint8Array,
  iv: Uint8Array,
  additionalData: Uint8Array,
  plaintext: Uint8Array,
): Promise<Uint8Array> {
  return withKey("encrypt", { name: "AES-GCM", iv, additionalData }, key, plaintext);
}

export async function webGcmOpen(
  key: Uint8Array,
  iv: Uint8Array,
  additionalData: Uint8Array,
  sealed: Uint8Array,
): Promise<Uint8Array | undefined> {
  try {
    return await withKey("decrypt", { name: "AES-GCM", iv, additionalData }, key, sealed);
  } catch {
    return undefined;
  }
}

/** WebCrypto always adds a block of padding. */
export async function webCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  return withKey("encrypt", { name: "AES-CBC", iv }, key, blocks);
}

/** WebCrypto insists on its own padding, so it gets one more block, which holds nothing else. */
export async function webCbcDecrypt(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  const padding = await webCbc(key, blocks.subarray(-BLOCK_LENGTH), EMPTY);
  return withKey("decrypt", { name: "AES-CBC", iv }, key, concat(blocks, padding));
}

export async function webCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  return withKey("encrypt", { name: "AES-CTR", counter, length: 64 }, key, data);
}
