import { equal } from "../base/bytes.js";
import { badOption } from "../base/errors.js";
import { ERR_PK_BAD_INPUT_DATA } from "../config/codes.js";
import { HAS_X509 } from "../config/constants.js";
import { keyInfoOf } from "./certificate.js";
import { type Credential, loadCredential, pairUp } from "./credential.js";
import type { FileContents, Files } from "./pem.js";
import { loadPublicHalf } from "./public-half.js";
import { loadRawKeys, usableRawKey } from "./raw-key.js";

/** A key that we may show raw. {@if HAS_X509: One with a certificate is shown so only with `publicKey` or `isAlsoRaw`.} */
export function loadRawCredential(
  cert: Files | undefined,
  key: FileContents | undefined,
  publicKey: FileContents | undefined,
  hasSigner: boolean,
  isAlsoRaw: boolean,
): Credential {
  const given = publicKey === undefined ? undefined : loadRawKeys("publicKey", publicKey)[0];
  if (HAS_X509 && (cert !== undefined || !(key || given))) {
    const credential = loadCredential(cert, key, hasSigner);
    const leafKey = keyInfoOf(credential.chain[0]);
    if (given && !equal(given, leafKey)) badOption("publicKey", "is not the key of cert", ERR_PK_BAD_INPUT_DATA);
    return given || isAlsoRaw ? { ...credential, rawKey: leafKey } : credential;
  }
  const rawKey =
    given ?? (key ? loadPublicHalf(key) : undefined) ?? badOption("publicKey", "is required: key does not tell it");
  return { ...pairUp([], usableRawKey("key", rawKey), key, hasSigner), rawKey };
}
