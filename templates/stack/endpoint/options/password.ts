import { badOption } from "../../base/errors.js";
import { GROUP_SECP256R1 } from "../../base/protocol.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_ECDHE, HAS_PSK, HAS_SIGNATURES } from "../../config/constants.js";
import type { HandshakeSettings } from "../../handshake/state/settings.js";

/** In a build with no other way to authenticate, the password is required. */
export function wantsPassword(option: unknown): boolean {
  return !(HAS_PSK || HAS_SIGNATURES) || option !== undefined;
}

/** For an end that has nothing but a password. */
export function passwordSuites(allowed: readonly Suite[]): Suite[] {
  const suites = allowed.filter((suite) => suite.usesPassword);
  if (!suites.length) badOption("ecjpakePassword", "has no suite left under ciphers and minVersion");
  return suites;
}

/** A hello has one list of curves, from which a server may also choose for ECDHE. */
export function checkPasswordCurve(settings: HandshakeSettings, offered: readonly Suite[]): void {
  const sharesList =
    HAS_ECDHE && offered.some((suite) => suite.usesPassword) && offered.some((suite) => suite.usesEcdhe);
  if (sharesList && !settings.curves.some(({ id }) => id === GROUP_SECP256R1))
    badOption("ecjpakePassword", "needs P-256 among the curves, beside a suite with ECDHE");
}
