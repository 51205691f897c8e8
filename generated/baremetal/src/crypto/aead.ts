import { nodeSeal } from "./node/aead.js";

/**
 * Encrypts in place, so that a record needs one buffer. `sealed` holds the plaintext, and room for the tag behind it.
 * The bytes of `key` must never change.
 */
export function seal(key: Uint8Array, nonce: Uint8Array, associated: Uint8Array, sealed: Uint8Array): void {
  const plaintext = sealed.subarray(0, -8);
  sealed.set(nodeSeal(key, nonce, associated, plaintext), plaintext.length);
}
