import { BACKEND } from "../config/constants.js";
import type { Settings } from "../core/settings.js";
import type { Curve, KeyShare } from "./algorithms.js";
import { nodeKeyShare } from "./node/ecdh.js";
import { webKeyShare } from "./webcrypto/ecdh.js";

export async function createKeyShare(curve: Curve, _settings: Settings): Promise<KeyShare> {
  if (BACKEND === "node") return nodeKeyShare(curve);
  return webKeyShare(curve);
}
