import { BACKEND, HAS_AES_DRIVER } from "../config/constants.js";
import { BLOCK_LENGTH } from "./common/blocks.js";
import { nobleCbc } from "./noble/ciphers.js";
import { nodeBlock } from "./node/aes-block.js";
import { tinyCbc } from "./tiny/aes.js";
import { driverBlock } from "./user/aes.js";

/** Encrypts one block, at once. {@if BACKEND === "webcrypto" && !HAS_AES_DRIVER: WebCrypto has only asynchronous calls.} */
export function aesBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
  if (HAS_AES_DRIVER) return driverBlock(key, block);
  if (BACKEND === "node") return nodeBlock(key, block);
  const zeros = new Uint8Array(BLOCK_LENGTH);
  return BACKEND === "tiny" ? tinyCbc(key, zeros, block) : nobleCbc(key, zeros, block);
}
