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
import { concat } from "../../wire/bytes.js";

/** Electron, Bun and Deno lack some of the ciphers of Node. Every build names the way out. */
function start<Cipher>(
  create: (name: CipherCCMTypes, key: Uint8Array, nonce: Uint8Array, options: CipherCCMOptions) => Cipher,
  key: Uint8Array,
  nonce: Uint8Array,
): Cipher {
  try {
    return create("aes-128-ccm" as CipherCCMTypes, key, nonce, { authTagLength: 8 });
  } catch {
    throw new TlsError(ERR_PLATFORM_FEATURE_UNSUPPORTED, undefined, "use TLSMITH_CRYPTO=noble");
  }
}

export function nodeSeal(
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  plaintext: Uint8Array,
): Uint8Array {
  const cipher = start<CipherCCM>(createCipheriv, key, nonce);
  cipher.setAAD(associated, { plaintextLength: plaintext.length });
  // An empty view may have no memory behind it, which OpenSSL takes for a request to set the length.
  return concat(
    cipher.update(plaintext.length ? plaintext : nonce.subarray(0, 0)),
    cipher.final(),
    cipher.getAuthTag(),
  );
}

export function nodeOpen(
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plaintextLength = sealed.length - 8;
  const decipher = start<DecipherCCM>(createDecipheriv, key, nonce);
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
