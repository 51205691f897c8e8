import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { concat } from "../../../base/bytes.js";
import { badOption, failBecause } from "../../../base/errors.js";
import { ERR_SSL_INVALID_MAC, ERR_SSL_VERSION_MISMATCH } from "../../../config/codes.js";

// A sealed value: its format (1 byte), a salt (16), the content under AES-256-GCM, and the tag (16).
// This is node:crypto on every backend, so that builds with different ciphersuites can share a store.

const SEALED_FORMAT = 1;
const SALT_LENGTH = 16;
const HEADER_LENGTH = 1 + SALT_LENGTH;
const TAG_LENGTH = 16;
const MIN_SECRET_LENGTH = 32;
const MAX_SECRET_LENGTH = 64;
/** Each value has a key of its own, so one nonce serves all. */
const NONCE = new Uint8Array(12);

export type SecretSource = () => readonly Uint8Array[];

function isSecret(secret: unknown): boolean {
  return secret instanceof Uint8Array && secret.length >= MIN_SECRET_LENGTH && secret.length <= MAX_SECRET_LENGTH;
}

/** They are asked for each time, so that they can change while the server runs. */
export function secretsOf(source: SecretSource | undefined): readonly Uint8Array[] {
  const secrets: unknown = typeof source === "function" && source();
  if (!Array.isArray(secrets) || !secrets.length || !secrets.every(isSecret)) {
    badOption("storeKeys", "must be a function that gives a list of keys of 32 to 64 bytes");
  }
  return secrets;
}

/** The key depends on the name, so a value opens nowhere but in its own place. */
function keyFor(secret: Uint8Array, header: Uint8Array, name: string): Uint8Array {
  return createHmac("sha256", secret).update(header).update(name).digest();
}

export function sealValue(source: SecretSource, name: string, content: Uint8Array): Uint8Array {
  const header = concat([SEALED_FORMAT], randomBytes(SALT_LENGTH));
  const cipher = createCipheriv("aes-256-gcm", keyFor(secretsOf(source)[0], header, name), NONCE);
  return concat(header, cipher.update(content), cipher.final(), cipher.getAuthTag());
}

export function openValue(source: SecretSource, name: string, sealed: Uint8Array): Uint8Array {
  if (sealed[0] !== SEALED_FORMAT || sealed.length < HEADER_LENGTH + TAG_LENGTH) {
    failBecause(ERR_SSL_VERSION_MISMATCH, undefined, "a stored value has an unknown format");
  }
  for (const secret of secretsOf(source)) {
    const key = keyFor(secret, sealed.subarray(0, HEADER_LENGTH), name);
    const decipher = createDecipheriv("aes-256-gcm", key, NONCE).setAuthTag(sealed.subarray(-TAG_LENGTH));
    const content = decipher.update(sealed.subarray(HEADER_LENGTH, -TAG_LENGTH));
    try {
      decipher.final();
      return content;
    } catch {
      // It may be under an older key.
    }
  }
  failBecause(ERR_SSL_INVALID_MAC, undefined, "none of storeKeys opens a stored value");
}

/** Secrets for another use. A purpose is text, so it never starts as a header does. */
export function deriveSecrets(source: SecretSource, purpose: string): Uint8Array[] {
  return secretsOf(source).map((secret) => createHmac("sha256", secret).update(purpose).digest());
}
