import { ERR_PK_KEY_INVALID_FORMAT } from "../config/codes.js";
import type { PrivateKey, PublicKey } from "../crypto/algorithms.js";
import { createCursor, enter, enterLast, enterOptional, INTEGER, OCTET_STRING, restOf, SEQUENCE } from "./der.js";

/** Reads PKCS#8 (RFC 5958), SEC1 (RFC 5915) or PKCS#1 (RFC 8017), as the other half of `publicKey`. */
export function parsePrivateKey(der: Uint8Array, publicKey: PublicKey): PrivateKey {
  const fields = enterLast(createCursor(der, ERR_PK_KEY_INVALID_FORMAT), SEQUENCE);
  enter(fields, INTEGER);
  if (enterOptional(fields, SEQUENCE)) {
    const wrapped = enter(fields, OCTET_STRING);
    if (publicKey.keyType === "ed25519") return { publicKey, secret: restOf(enterLast(wrapped, OCTET_STRING)) };
    return parsePrivateKey(restOf(wrapped), publicKey);
  }
  return { publicKey, secret: publicKey.keyType === "rsa" ? der : restOf(enter(fields, OCTET_STRING)) };
}
