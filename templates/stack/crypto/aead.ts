import { BACKEND, COMPOSES_CCM, HAS_AES_DRIVER } from "../config/constants.js";
import type { Suite } from "./algorithms.js";
import { ccmOpen, ccmSeal } from "./ccm.js";
import { nobleOpen, nobleSeal } from "./noble/ciphers.js";
import { nodeOpen, nodeSeal } from "./node/aead.js";
import { driverOpen, driverSeal } from "./user/aes.js";
import { webGcmOpen, webGcmSeal } from "./webcrypto/aes.js";

/**
 * Encrypts in place, so that a record needs one buffer. `sealed` holds the plaintext, and room for the tag behind it.
 * The bytes of `key` must never change.
 */
export async function seal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Promise<void> {
  const plaintext = sealed.subarray(0, -suite.tagLength);
  if (COMPOSES_CCM && suite.aeadMode === "ccm") {
    sealed.set(await ccmSeal(suite, key, nonce, associated, plaintext));
  } else if (HAS_AES_DRIVER && suite.aeadMode !== "chacha20-poly1305") {
    sealed.set(await driverSeal(suite, key, nonce, associated, plaintext));
  } else if (BACKEND === "node") {
    sealed.set(nodeSeal(suite, key, nonce, associated, plaintext), plaintext.length);
  } else if (BACKEND === "noble" || suite.aeadMode === "chacha20-poly1305") {
    sealed.set(nobleSeal(suite, key, nonce, associated, plaintext));
  } else {
    sealed.set(await webGcmSeal(key, nonce, associated, plaintext));
  }
}

/** The plaintext, or undefined when the tag is wrong. `sealed` is at least as long as a tag. */
export async function open(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Promise<Uint8Array | undefined> {
  if (COMPOSES_CCM && suite.aeadMode === "ccm") return ccmOpen(suite, key, nonce, associated, sealed);
  if (HAS_AES_DRIVER && suite.aeadMode !== "chacha20-poly1305")
    return driverOpen(suite, key, nonce, associated, sealed);
  if (BACKEND === "node") return nodeOpen(suite, key, nonce, associated, sealed);
  if (BACKEND === "noble" || suite.aeadMode === "chacha20-poly1305")
    return nobleOpen(suite, key, nonce, associated, sealed);
  return webGcmOpen(key, nonce, associated, sealed);
}
