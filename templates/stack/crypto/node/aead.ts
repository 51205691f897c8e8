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
import { concatPooled, type Pieces } from "../../wire/bytes.js";
import type { Suite } from "../algorithms.js";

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
    return create(cipherName(suite), key, nonce, { authTagLength: suite.tagLength });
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

export function nodeSeal(
  suite: Suite,
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
  prefix: Pieces,
  content: Uint8Array,
  trailer: ArrayLike<number> | undefined,
): Uint8Array {
  const plaintextLength = trailer ? content.length + trailer.length : content.length;
  const cipher = start<CipherCCM>(createCipheriv, suite, key, nonce).setAAD(associated, { plaintextLength });
  if (!trailer) return concatPooled(...prefix, cipher.update(content), cipher.final(), cipher.getAuthTag());
  // CCM takes its plaintext in one piece. It is joined in the pool, where its ciphertext then covers it.
  const record = concatPooled(...prefix, content, trailer, new Uint8Array(suite.tagLength));
  const text = record.subarray(-plaintextLength - suite.tagLength, -suite.tagLength);
  text.set(cipher.update(text));
  cipher.final();
  record.set(cipher.getAuthTag(), record.length - suite.tagLength);
  return record;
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
  decipher.setAuthTag(sealed.subarray(plaintextLength)).setAAD(associated, { plaintextLength });
  try {
    const plaintext = decipher.update(sealed.subarray(0, plaintextLength));
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
