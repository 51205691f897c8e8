import { concat } from "../base/bytes.js";
import type { Suite } from "../config/algorithms.js";
import { BACKEND, DRIVER_MASKS_NUMBERS } from "../config/constants.js";
import { aesCtr } from "./aes.js";
import { nobleChacha, nobleCtr } from "./noble/ciphers.js";
import { nodeKeyStream } from "./node/key-stream.js";
import { tinyCtr } from "./tiny/aes.js";
import { webCtr } from "./webcrypto/aes.js";

/**
 * Encrypts or decrypts the number of a DTLS 1.3 record, with the key stream that starts at a sample of its ciphertext
 * (RFC 9147, 4.2.3). For AES that is the first block of CTR mode.
 */
export async function maskNumber(
  suite: Suite,
  key: Uint8Array,
  sample: Uint8Array,
  number: Uint8Array,
): Promise<Uint8Array> {
  const isChacha = suite.aeadMode === "chacha20-poly1305";
  if (DRIVER_MASKS_NUMBERS && !isChacha) return aesCtr(key, concat(sample), concat(number));
  if (BACKEND === "node")
    return nodeKeyStream(isChacha ? "chacha20" : `aes-${suite.keyLength * 8}-ctr`, key, sample, number);
  if (isChacha) return nobleChacha(key, sample, number);
  if (BACKEND === "webcrypto") return webCtr(key, sample, number);
  if (BACKEND === "tiny") return tinyCtr(key, sample, number);
  return nobleCtr(key, sample, number);
}
