import { concat, EMPTY, type Pieces, vector } from "../../base/bytes.js";
import { type CbcKeys, cbcOpen, cbcSeal, usesCbc } from "../../crypto/cbc-hmac.js";
import { BLOCK_LENGTH } from "../../crypto/common/blocks.js";
import type { Random } from "../../crypto/common/keys.js";
import type { Epoch, TrafficKeys } from "./epochs.js";

/** The IV, the longest padding and the longest MAC. */
export const MAX_CBC_EXPANSION: number = BLOCK_LENGTH + 256 + 48;

function cbcKeysOf(keys: TrafficKeys): CbcKeys {
  return { cipherKey: keys.cipherKey, macKey: keys.macKey as Uint8Array };
}

/** How much of `space` no plaintext can fill: what is left beside whole blocks, and one byte of padding. */
export function lostToBlocks(epoch: Epoch, space: number): number {
  return epoch.trafficKeys && usesCbc(epoch.trafficKeys.suite) ? (space % BLOCK_LENGTH) + 1 : 0;
}

/** A whole record (RFC 7366, 3, and RFC 9146, 5.2). No one may be able to foretell its IV (RFC 5246, 6.2.3.2). */
export async function protectCbc(
  keys: TrafficKeys,
  header: Pieces,
  covered: Pieces,
  content: Uint8Array,
  trailer: Uint8Array | undefined,
): Promise<Uint8Array> {
  const iv = (keys.ivSource as Random)(BLOCK_LENGTH);
  const sealed = await cbcSeal(keys.suite, cbcKeysOf(keys), iv, covered, concat(content, trailer ?? EMPTY));
  return concat(...header, vector(2, sealed));
}

export function unprotectCbc(keys: TrafficKeys, covered: Pieces, body: Uint8Array): Promise<Uint8Array | undefined> {
  return cbcOpen(keys.suite, cbcKeysOf(keys), covered, body);
}
