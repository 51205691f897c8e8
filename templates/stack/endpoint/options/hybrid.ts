import { badOption } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import { HAS_CURVE_CHOICE, HAS_HYBRID, PREFERS_HYBRID } from "../../config/constants.js";

/** Takes the hybrid out of `curves` where nobody has asked for it, or where no suite has version 1.3. */
export function usableCurves(curves: readonly Curve[], isNamed: boolean, suites: readonly Suite[]): readonly Curve[] {
  if (!HAS_HYBRID || !HAS_CURVE_CHOICE) return curves;
  if ((PREFERS_HYBRID || isNamed) && suites.some(({ version }) => version === TLS_1_3)) return curves;
  const classical = curves.filter(({ isHybrid }) => !isHybrid);
  return classical.length ? classical : badOption("ecdhCurve", "names only X25519MLKEM768, which needs version 1.3");
}
