import { BACKEND } from "../config/constants.js";
import type { Settings } from "../core/settings.js";
import type { PrivateKey, PublicKey, SignatureAlgorithm } from "./algorithms.js";
import { nodeSign, nodeVerify } from "./node/signature.js";
import { webSign, webVerify } from "./webcrypto/signature.js";

export async function sign(
  algorithm: SignatureAlgorithm,
  key: PrivateKey,
  data: Uint8Array,
  _settings: Settings,
): Promise<Uint8Array> {
  if (BACKEND === "node") return nodeSign(algorithm, key, data);
  return webSign(algorithm, key, data);
}

/** Never throws: a malformed key or signature does not verify. */
export async function verify(
  algorithm: SignatureAlgorithm,
  key: PublicKey,
  data: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  if (BACKEND === "node") return algorithm.keyType === key.keyType && nodeVerify(algorithm, key, data, signature);
  return algorithm.keyType === key.keyType && (await webVerify(algorithm, key, data, signature));
}
