import { type Cursor, enter, readContent, readElement, readOid } from "../base/der.js";
import { BADCERT_BAD_KEY, BADCERT_BAD_MD, BADCERT_BAD_PK, BADCERT_NOT_TRUSTED } from "../config/codes.js";
import type { PublicKey } from "../crypto/common/keys.js";
import { nodeVerify } from "../crypto/node/signature.js";
import { type Certificate, fieldAt, usableKeyOf } from "./certificate.js";

/** 0 when the key of `parent` has signed `child`. */
export function signatureFlags(child: Certificate, parent: Certificate): number {
  return checkSignedFields(fieldAt(child, 0), usableKeyOf(parent));
}

/** 0 when `key` has signed the first of `fields`, which the algorithm and the signature follow. */
function checkSignedFields(fields: Cursor, key: PublicKey | undefined): number {
  const signed = readElement(fields);
  const identifier = enter(fields);
  const oid = readOid(identifier);
  const bits = readContent(fields);
  const algorithm = oid === "2a8648ce3d040302";
  if (!key) return BADCERT_NOT_TRUSTED | (algorithm ? BADCERT_BAD_KEY : BADCERT_BAD_PK);
  if (!algorithm) return BADCERT_NOT_TRUSTED | BADCERT_BAD_MD;
  // The first byte counts the unused bits, and a signature has none.
  return bits[0] === 0 && nodeVerify(key, signed, bits.subarray(1)) ? 0 : BADCERT_NOT_TRUSTED;
}
