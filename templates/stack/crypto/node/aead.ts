import { type CipherCCMTypes, createCipheriv, createDecipheriv } from "node:crypto";
import { concat } from "../../wire/bytes.js";
import type { Suite } from "../algorithms.js";

/** Node gives every AEAD the same calls, and its types know the strictest set under this name. */
function cipherName(suite: Suite): CipherCCMTypes {
  return (
    suite.aeadMode === "chacha20-poly1305" ? suite.aeadMode : `aes-${suite.keyLength * 8}-${suite.aeadMode}`
  ) as CipherCCMTypes;
}

export function nodeSeal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  plaintext: Uint8Array,
): Uint8Array {
  const cipher = createCipheriv(cipherName(suite), key, nonce, { authTagLength: suite.tagLength });
  cipher.setAAD(associated, { plaintextLength: plaintext.length });
  // An empty view may have no memory behind it, which OpenSSL takes for a request to set the length.
  return concat(
    cipher.update(plaintext.length ? plaintext : nonce.subarray(0, 0)),
    cipher.final(),
    cipher.getAuthTag(),
  );
}

export function nodeOpen(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plaintextLength = sealed.length - suite.tagLength;
  const decipher = createDecipheriv(cipherName(suite), key, nonce, { authTagLength: suite.tagLength });
  decipher.setAuthTag(sealed.subarray(plaintextLength));
  decipher.setAAD(associated, { plaintextLength });
  try {
    const plaintext = decipher.update(sealed.subarray(0, plaintextLength));
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
