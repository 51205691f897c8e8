import { EMPTY } from "../../base/bytes.js";
import type { Suite } from "../../config/algorithms.js";
import type { HashName } from "../../config/kinds.js";
import { digest, hmac } from "../../crypto/hash.js";
import { expandLabel } from "../../crypto/hkdf.js";
import { isDtls13 } from "../../crypto/suites.js";

// The key schedule of RFC 8446, 7.1.
// {@if BACKEND === "webcrypto" && !USES_TINY_SHA256: Independent steps start together, since each call of WebCrypto is mostly a wait.}

/** Derive-Secret. */
export async function deriveSecret(
  suite: Suite,
  secret: Uint8Array,
  label: string,
  transcript: Uint8Array,
): Promise<Uint8Array> {
  return expandLabel(suite, secret, label, await digest(suite.hash, transcript), suite.hashLength);
}

/** The first secret. Zeros stand in for its salt, and for a key that is not there. */
export async function earlySecret(suite: Suite, psk: Uint8Array | undefined): Promise<Uint8Array> {
  return extract(suite, new Uint8Array(suite.hashLength), psk);
}

/** What a secret hands down to the next. */
export async function saltFrom(suite: Suite, secret: Uint8Array): Promise<Uint8Array> {
  return deriveSecret(suite, secret, "derived", EMPTY);
}

/** Without a pre-shared key, the salt of TLS depends on the hash alone. */
const keylessSalts: Partial<Record<HashName, Uint8Array>> = {};

/** The salt of the handshake secret. */
export async function handshakeSalt(suite: Suite, psk: Uint8Array | undefined): Promise<Uint8Array> {
  if (psk || isDtls13(suite)) return saltFrom(suite, await earlySecret(suite, psk));
  const salt = keylessSalts[suite.hash] ?? (await saltFrom(suite, await earlySecret(suite, undefined)));
  keylessSalts[suite.hash] = salt;
  return salt;
}

/** HKDF-Extract. Zeros stand in for input that is not there. */
export async function extract(suite: Suite, salt: Uint8Array, input: Uint8Array | undefined): Promise<Uint8Array> {
  return hmac(suite.hash, salt, input ?? new Uint8Array(suite.hashLength));
}

/** The content of Finished (4.4.4) and of a binder (4.2.11.2). */
export async function transcriptTag(suite: Suite, secret: Uint8Array, transcript: Uint8Array): Promise<Uint8Array> {
  const [key, context] = await Promise.all([
    expandLabel(suite, secret, "finished", EMPTY, suite.hashLength),
    digest(suite.hash, transcript),
  ]);
  return hmac(suite.hash, key, context);
}

/** The pre-shared key that a ticket stands for (4.6.1). */
export async function ticketSecret(suite: Suite, resumptionSecret: Uint8Array, nonce: Uint8Array): Promise<Uint8Array> {
  return expandLabel(suite, resumptionSecret, "resumption", nonce, suite.hashLength);
}
