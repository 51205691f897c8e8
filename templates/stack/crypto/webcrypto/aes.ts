import type { WebKey } from "./keys.js";

/** A WebCrypto key serves one mode, and importing it costs as much as a small record. */
type KeyCache = WeakMap<Uint8Array, WebKey>;

const gcmKeys: KeyCache = new WeakMap();
const cbcKeys: KeyCache = new WeakMap();
const ctrKeys: KeyCache = new WeakMap();

async function aesKey(cache: KeyCache, name: string, key: Uint8Array): Promise<WebKey> {
  const imported = cache.get(key) ?? (await crypto.subtle.importKey("raw", key, name, false, ["encrypt", "decrypt"]));
  cache.set(key, imported);
  return imported;
}

export async function webGcmSeal(
  key: Uint8Array,
  iv: Uint8Array,
  additionalData: Uint8Array,
  plaintext: Uint8Array,
): Promise<Uint8Array> {
  const imported = await aesKey(gcmKeys, "AES-GCM", key);
  return new Uint8Array(await crypto.subtle.encrypt({ name: "AES-GCM", iv, additionalData }, imported, plaintext));
}

export async function webGcmOpen(
  key: Uint8Array,
  iv: Uint8Array,
  additionalData: Uint8Array,
  sealed: Uint8Array,
): Promise<Uint8Array | undefined> {
  const imported = await aesKey(gcmKeys, "AES-GCM", key);
  try {
    return new Uint8Array(await crypto.subtle.decrypt({ name: "AES-GCM", iv, additionalData }, imported, sealed));
  } catch {
    return undefined;
  }
}

/** WebCrypto always adds a block of padding. */
export async function webCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  const imported = await aesKey(cbcKeys, "AES-CBC", key);
  return new Uint8Array(await crypto.subtle.encrypt({ name: "AES-CBC", iv }, imported, blocks));
}

export async function webCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  const imported = await aesKey(ctrKeys, "AES-CTR", key);
  return new Uint8Array(await crypto.subtle.encrypt({ name: "AES-CTR", counter, length: 64 }, imported, data));
}
