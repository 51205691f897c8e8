import { concat, EMPTY, uint, vector } from "../base/bytes.js";
import { utf8 } from "../base/text.js";
import type { Suite } from "../config/algorithms.js";
import { HAS_EXPORTER } from "../config/constants.js";
import { hmac } from "./hash.js";
import { isDtls13 } from "./suites.js";

/** HKDF-Expand-Label (RFC 8446, 7.1, over RFC 5869, 2.3). {@if HAS_DTLS13: DTLS has a prefix of its own (RFC 9147, 5.9).} */
export async function expandLabel(
  suite: Suite,
  secret: Uint8Array,
  label: string,
  context: Uint8Array,
  length: number,
): Promise<Uint8Array> {
  const info = [
    uint(2, length),
    vector(1, utf8(isDtls13(suite) ? `dtls13${label}` : `tls13 ${label}`)),
    vector(1, context),
  ];
  // The handshake itself never asks for more than one block.
  if (!HAS_EXPORTER) return (await hmac(suite.hash, secret, concat(...info, [1]))).subarray(0, length);
  let output = EMPTY;
  for (let block = EMPTY, counter = 1; output.length < length; counter++) {
    block = await hmac(suite.hash, secret, concat(block, ...info, [counter]));
    output = concat(output, block);
  }
  return output.subarray(0, length);
}
