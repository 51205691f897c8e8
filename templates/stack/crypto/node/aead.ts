import {
  type CipherCCM,
  type CipherCCMOptions,
  type CipherCCMTypes,
  createCipheriv,
  createDecipheriv,
  type DecipherCCM,
} from "node:crypto";
import { ERR_PLATFORM_FEATURE_UNSUPPORTED } from "../../config/codes.js";
import { HAS_ERROR_DETAIL } from "../../config/constants.js";
import { TlsError } from "../../core/errors.js";
import type { Suite } from "../algorithms.js";

// V8 keeps a short array inside its heap, and moves it out when native code reads it. That costs a tenth of sealing
// a record, and far more than a copy into Node's pool. So the nonce and the additional data go in as Buffers.

/** Node gives every AEAD the same calls, and its types know the strictest set under this name. */
function cipherName(suite: Suite): CipherCCMTypes {
  return (
    suite.aeadMode === "chacha20-poly1305" ? suite.aeadMode : `aes-${suite.keyLength * 8}-${suite.aeadMode}`
  ) as CipherCCMTypes;
}

/** Electron, Bun and Deno lack some of the ciphers of Node. Every build names the way out. */
function start<Cipher>(
  create: (name: CipherCCMTypes, key: Uint8Array, nonce: Uint8Array, options: CipherCCMOptions) => Cipher,
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
): Cipher {
  try {
    return create(cipherName(suite), key, Buffer.from(nonce), { authTagLength: suite.tagLength });
  } catch {
    throw new TlsError(
      ERR_PLATFORM_FEATURE_UNSUPPORTED,
      undefined,
      HAS_ERROR_DETAIL
        ? `this runtime's node:crypto has no ${cipherName(suite)}: use TLSMITH_CRYPTO=webcrypto or noble`
        : "use TLSMITH_CRYPTO=noble",
    );
  }
}

/** Encrypts `text` in place, and gives the tag. */
export function nodeSeal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  text: Uint8Array,
): Uint8Array {
  const cipher = start<CipherCCM>(createCipheriv, suite, key, nonce);
  text.set(cipher.setAAD(Buffer.from(associated), { plaintextLength: text.length }).update(text));
  cipher.final();
  return cipher.getAuthTag();
}

export function nodeOpen(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plaintextLength = sealed.length - suite.tagLength;
  const decipher = start<DecipherCCM>(createDecipheriv, suite, key, nonce);
  decipher.setAuthTag(sealed.subarray(plaintextLength)).setAAD(Buffer.from(associated), { plaintextLength });
  try {
    const plaintext = decipher.update(sealed.subarray(0, plaintextLength));
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
