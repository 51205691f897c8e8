import type { Suite } from "./algorithms.js";
import { nodeOpen, nodeSeal } from "./node/aead.js";

/** The ciphertext, with the tag behind it. */
export async function seal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  plaintext: Uint8Array,
): Promise<Uint8Array> {
  return nodeSeal(suite, key, nonce, associated, plaintext);
}

/** The plaintext, or undefined when the tag is wrong. `sealed` is at least as long as a tag. */
export async function open(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Promise<Uint8Array | undefined> {
  return nodeOpen(suite, key, nonce, associated, sealed);
}
