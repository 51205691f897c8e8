import { BACKEND, DRIVER_HAS_CBC, DRIVER_HAS_CTR, HAS_AES_DRIVER } from "../config/constants.js";
import { nobleCbcDecrypt } from "./noble/cbc.js";
import { nobleCbc, nobleCtr } from "./noble/ciphers.js";
import { nodeCbc, nodeCbcDecrypt } from "./node/cbc.js";
import { tinyCbc, tinyCtr } from "./tiny/aes.js";
import { tinyCbcDecrypt } from "./tiny/aes-inverse.js";
import { cbcFromEcb, ctrFromEcb, driverCbcDecrypt, driverEncrypt } from "./user/aes.js";
import { webCbc, webCbcDecrypt, webCtr } from "./webcrypto/aes.js";

/** Encrypts whole blocks in CBC mode. More bytes may follow the last block of the result. */
export async function aesCbc(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  if (DRIVER_HAS_CBC) return driverEncrypt({ mode: "cbc", key, iv, data: blocks });
  if (HAS_AES_DRIVER) return cbcFromEcb(key, iv, blocks);
  if (BACKEND === "node") return nodeCbc(key, iv, blocks);
  if (BACKEND === "webcrypto") return webCbc(key, iv, blocks);
  if (BACKEND === "tiny") return tinyCbc(key, iv, blocks);
  return nobleCbc(key, iv, blocks);
}

/** Decrypts one or more whole blocks in CBC mode, and leaves any padding on them. */
export async function aesCbcDecrypt(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  if (HAS_AES_DRIVER) return driverCbcDecrypt(key, iv, blocks);
  if (BACKEND === "node") return nodeCbcDecrypt(key, iv, blocks);
  if (BACKEND === "webcrypto") return webCbcDecrypt(key, iv, blocks);
  if (BACKEND === "tiny") return tinyCbcDecrypt(key, iv, blocks);
  return nobleCbcDecrypt(key, iv, blocks);
}

/** Encrypts or decrypts in CTR mode, starting at the block `counter`. */
export async function aesCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  if (DRIVER_HAS_CTR) return driverEncrypt({ mode: "ctr", key, iv: counter, data });
  if (HAS_AES_DRIVER) return ctrFromEcb(key, counter, data);
  if (BACKEND === "webcrypto") return webCtr(key, counter, data);
  if (BACKEND === "tiny") return tinyCtr(key, counter, data);
  return nobleCtr(key, counter, data);
}
