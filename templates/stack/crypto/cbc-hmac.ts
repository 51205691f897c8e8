import { concat, equal, type Pieces, uint } from "../base/bytes.js";
import type { Suite } from "../config/algorithms.js";
import { HAS_CBC } from "../config/constants.js";
import { aesCbc, aesCbcDecrypt } from "./aes.js";
import { BLOCK_LENGTH } from "./common/blocks.js";
import { hmac } from "./hash.js";

// AES-CBC and then an HMAC (RFC 7366, 3). Nothing is decrypted before the MAC has passed, so the time that the padding
// takes tells a forger nothing. The other order is not here: JavaScript cannot check it in constant time.

/** The bytes of neither may ever change. */
export interface CbcKeys {
  readonly cipherKey: Uint8Array;
  readonly macKey: Uint8Array;
}

export function usesCbc(suite: Suite): boolean {
  return HAS_CBC && suite.aeadMode === "cbc";
}

export function macKeyLength(suite: Suite): number {
  return usesCbc(suite) ? suite.hashLength : 0;
}

/** The MAC covers the length of the IV and the ciphertext, without its own. */
function macOf(suite: Suite, macKey: Uint8Array, covered: Pieces, encrypted: Uint8Array): Promise<Uint8Array> {
  return hmac(suite.hash, macKey, concat(...covered, uint(2, encrypted.length), encrypted));
}

/** The IV, the ciphertext and the MAC. The padding is the shortest that there is (RFC 5246, 6.2.3.2). */
export async function cbcSeal(
  suite: Suite,
  { cipherKey, macKey }: CbcKeys,
  iv: Uint8Array,
  covered: Pieces,
  plaintext: Uint8Array,
): Promise<Uint8Array> {
  const paddingLength = BLOCK_LENGTH - (plaintext.length % BLOCK_LENGTH);
  const blocks = concat(plaintext, new Uint8Array(paddingLength).fill(paddingLength - 1));
  const encrypted = concat(iv, (await aesCbc(cipherKey, iv, blocks)).subarray(0, blocks.length));
  return concat(encrypted, await macOf(suite, macKey, covered, encrypted));
}

/** The plaintext, or undefined when the length, the MAC or the padding is wrong. */
export async function cbcOpen(
  suite: Suite,
  { cipherKey, macKey }: CbcKeys,
  covered: Pieces,
  sealed: Uint8Array,
): Promise<Uint8Array | undefined> {
  const length = sealed.length - suite.tagLength;
  if (length < 2 * BLOCK_LENGTH || length % BLOCK_LENGTH) return undefined;
  const encrypted = sealed.subarray(0, length);
  if (!equal(await macOf(suite, macKey, covered, encrypted), sealed.subarray(length))) return undefined;
  const blocks = await aesCbcDecrypt(cipherKey, encrypted.subarray(0, BLOCK_LENGTH), encrypted.subarray(BLOCK_LENGTH));
  const last = blocks[blocks.length - 1];
  const end = blocks.length - 1 - last;
  return end >= 0 && blocks.subarray(end).every((byte) => byte === last) ? blocks.subarray(0, end) : undefined;
}
