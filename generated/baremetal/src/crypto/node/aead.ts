// V8 keeps a short array inside its heap, and moves it out when native code reads it. That costs a tenth of sealing
// a record, and far more than a copy into Node's pool. So the nonce and the additional data go in as Buffers.

import {
  type CipherCCM,
  type CipherCCMOptions,
  type CipherCCMTypes,
  createCipheriv,
  createDecipheriv,
  type DecipherCCM,
} from "node:crypto";
import { ERR_PLATFORM_FEATURE_UNSUPPORTED } from "../../config/codes.js";
import { TlsError } from "../../core/errors.js";

/** Electron, Bun and Deno lack some of the ciphers of Node. Every build names the way out. */
function start<Cipher>(
  create: (name: CipherCCMTypes, key: Uint8Array, nonce: Uint8Array, options: CipherCCMOptions) => Cipher,
  key: Uint8Array,
  nonce: Uint8Array,
): Cipher {
  try {
    return create("aes-128-ccm" as CipherCCMTypes, key, Buffer.from(nonce), { authTagLength: 8 });
  } catch {
    throw new TlsError(ERR_PLATFORM_FEATURE_UNSUPPORTED, undefined, "use TLSMITH_CRYPTO=noble");
  }
}

/** Encrypts `text` in place, and gives the tag. */
export function nodeSeal(key: Uint8Array, nonce: Uint8Array, associated: Uint8Array, text: Uint8Array): Uint8Array {
  const cipher = start<CipherCCM>(createCipheriv, key, nonce);
  text.set(cipher.setAAD(Buffer.from(associated), { plaintextLength: text.length }).update(text));
  cipher.final();
  return cipher.getAuthTag();
}

export function nodeOpen(
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plaintextLength = sealed.length - 8;
  const decipher = start<DecipherCCM>(createDecipheriv, key, nonce);
  decipher.setAuthTag(sealed.subarray(plaintextLength)).setAAD(Buffer.from(associated), { plaintextLength });
  try {
    const plaintext = decipher.update(sealed.subarray(0, plaintextLength));
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
