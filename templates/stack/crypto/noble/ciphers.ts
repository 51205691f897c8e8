import { cbc, ctr, gcm } from "@noble/ciphers/aes.js";
import { chacha20poly1305 } from "@noble/ciphers/chacha.js";
import type { Cipher } from "@noble/ciphers/utils.js";
import { USES_NOBLE_CHACHA, USES_NOBLE_GCM } from "../../config/constants.js";
import type { Suite } from "../algorithms.js";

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

export function nobleCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Uint8Array {
  return cbc(key, iv, { disablePadding: true }).encrypt(blocks);
}

export function nobleCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array {
  return ctr(key, counter).encrypt(data);
}
