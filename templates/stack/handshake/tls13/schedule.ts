import type { Suite } from "../../crypto/algorithms.js";
import { digest, hmac } from "../../crypto/hash.js";
import type { Epoch } from "../../record/protection.js";
import { EMPTY } from "../../wire/bytes.js";
import { expandLabel } from "./hkdf.js";

// The key schedule of RFC 8446, 7.1.

/** Derive-Secret. */
export async function deriveSecret(
  suite: Suite,
  secret: Uint8Array,
  label: string,
  transcript: Uint8Array,
): Promise<Uint8Array> {
  return expandLabel(suite.hash, secret, label, await digest(suite.hash, transcript), suite.hashLength);
}

/** The next secret down the schedule. Zeros stand in for the salt of the first, and for input that is not there. */
export async function extract(
  suite: Suite,
  previous: Uint8Array | undefined,
  input: Uint8Array | undefined,
): Promise<Uint8Array> {
  const zeros = new Uint8Array(suite.hashLength);
  return hmac(suite.hash, previous ? await deriveSecret(suite, previous, "derived", EMPTY) : zeros, input ?? zeros);
}

/** The content of Finished (4.4.4) and of a binder (4.2.11.2). */
export async function transcriptTag(suite: Suite, secret: Uint8Array, transcript: Uint8Array): Promise<Uint8Array> {
  const key = await expandLabel(suite.hash, secret, "finished", EMPTY, suite.hashLength);
  return hmac(suite.hash, key, await digest(suite.hash, transcript));
}

/** The keys of a traffic secret (7.3). */
export async function epochOf(suite: Suite, secret: Uint8Array): Promise<Epoch> {
  const cipherKey = await expandLabel(suite.hash, secret, "key", EMPTY, suite.keyLength);
  const iv = await expandLabel(suite.hash, secret, "iv", EMPTY, suite.ivLength);
  return { sequence: 0, trafficKeys: { suite, cipherKey, iv } };
}

/** The traffic secret after a KeyUpdate (7.2). */
export async function nextTrafficSecret(suite: Suite, secret: Uint8Array): Promise<Uint8Array> {
  return expandLabel(suite.hash, secret, "traffic upd", EMPTY, suite.hashLength);
}

/** The pre-shared key that a ticket stands for (4.6.1). */
export async function ticketSecret(suite: Suite, resumptionSecret: Uint8Array, nonce: Uint8Array): Promise<Uint8Array> {
  return expandLabel(suite.hash, resumptionSecret, "resumption", nonce, suite.hashLength);
}
