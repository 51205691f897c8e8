import { concat, equal } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { createReader, type Reader } from "../../base/reader.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_VERSION_MISMATCH } from "../../config/codes.js";
import { HAS_CRL, HAS_RAW_KEYS } from "../../config/constants.js";
import { digest } from "../../crypto/hash.js";

export const SAVED_SESSION = 0x53;
export const SAVED_CONNECTION = 0x43;
export const FORMAT_VERSION = 2;
/** State whose peer has shown a raw key has a format of its own, so that a build that cannot judge that key refuses it. */
export const RAW_KEY_FORMAT = 3;
/** So has state whose peer was checked against revocation lists. */
export const REVOCATION_FORMAT = 4;
const CHECKSUM_LENGTH = 8;

/** The checksum finds damage. It does not stop forgery: saved state is as secret as a key. */
async function checksum(bytes: Uint8Array): Promise<Uint8Array> {
  return (await digest("sha256", bytes)).subarray(0, CHECKSUM_LENGTH);
}

/** Saved state: its kind (1 byte), the format version (1), the fields, and a checksum of all that. */
export async function wrap(kind: number, format: number, ...fields: ArrayLike<number>[]): Promise<Uint8Array> {
  const content = concat([kind, format], ...fields);
  return concat(content, await checksum(content));
}

/** A reader over a copy of the format version and the fields. */
export async function unwrap(kind: number, saved: Uint8Array): Promise<Reader> {
  if (!(saved instanceof Uint8Array) || saved[0] !== kind)
    fail(ERR_SSL_BAD_INPUT_DATA, undefined, "this is not saved state of that kind");
  const content = concat(saved.subarray(0, -CHECKSUM_LENGTH));
  if (!equal(await checksum(content), saved.subarray(-CHECKSUM_LENGTH)))
    fail(ERR_SSL_BAD_INPUT_DATA, undefined, "the saved state is damaged");
  const hasTrail = HAS_CRL && content[1] === REVOCATION_FORMAT;
  if (!hasTrail && (!content[1] || content[1] > (HAS_RAW_KEYS ? RAW_KEY_FORMAT : FORMAT_VERSION)))
    fail(ERR_SSL_VERSION_MISMATCH, undefined, "its format is newer than this build");
  return createReader(content.subarray(1));
}
