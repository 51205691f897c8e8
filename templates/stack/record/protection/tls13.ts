import { EMPTY } from "../../base/bytes.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_DTLS13 } from "../../config/constants.js";
import { expandLabel } from "../../crypto/hkdf.js";
import { isDtls13 } from "../../crypto/suites.js";
import type { Epoch, TrafficKeys } from "./epochs.js";

/** The keys of a traffic secret (RFC 8446, 7.3). */
export async function keysOf(suite: Suite, trafficSecret: Uint8Array): Promise<TrafficKeys> {
  const [cipherKey, iv] = await Promise.all([
    expandLabel(suite, trafficSecret, "key", EMPTY, suite.keyLength),
    expandLabel(suite, trafficSecret, "iv", EMPTY, suite.ivLength),
  ]);
  const numberKey = isDtls13(suite) ? await expandLabel(suite, trafficSecret, "sn", EMPTY, suite.keyLength) : undefined;
  return { suite, cipherKey, iv, trafficSecret, numberKey };
}

/** Every epoch after ServerHello has one. */
export function secretOf(keys: TrafficKeys | undefined): Uint8Array {
  return (keys as TrafficKeys).trafficSecret as Uint8Array;
}

/** The keys that follow those of `epoch` after a KeyUpdate (RFC 8446, 7.2). */
export async function nextKeys(suite: Suite, epoch: Epoch): Promise<TrafficKeys> {
  return keysOf(suite, await expandLabel(suite, secretOf(epoch.trafficKeys), "traffic upd", EMPTY, suite.hashLength));
}

/** Whether the keys of this epoch are those of DTLS 1.3. */
export function isDtls13Epoch(epoch: Epoch): boolean {
  return HAS_DTLS13 && !!epoch.trafficKeys && isDtls13(epoch.trafficKeys.suite);
}
