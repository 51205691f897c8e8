import type { Settings } from "../core/settings.js";
import type { Curve, KeyShare } from "./algorithms.js";
import { nodeKeyShare } from "./node/ecdh.js";

export async function createKeyShare(curve: Curve, _settings: Settings): Promise<KeyShare> {
  return nodeKeyShare(curve);
}
