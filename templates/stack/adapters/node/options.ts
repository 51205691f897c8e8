import { AUTH_MODE, HAS_X509 } from "../../config/constants.js";
import { ABSENT_OPTION_NAMES } from "../../config/profile.js";
import { badOption } from "../../core/errors.js";
import type { AuthMode, CertificateOptions } from "../../x509/options.js";

export interface NodeVerifyOptions {
  /**
   * As in `node:tls`. It must agree with a fixed authentication mode.
   * @if HAS_X509
   */
  rejectUnauthorized?: boolean;
  /**
   * As in `node:tls`, for a server.
   * @if HAS_X509 && HAS_SERVER
   */
  requestCert?: boolean;
}

/** Libraries add keys of their own, which pass. One that means something to TLS is never ignored. */
export function pickOptions(options: object, names: readonly string[]): object {
  const entries = Object.entries(options);
  for (const [name, value] of entries) {
    if (value !== undefined && ABSENT_OPTION_NAMES.includes(name)) badOption(name, "does not exist in this build");
  }
  return Object.fromEntries(entries.filter(([name]) => names.includes(name)));
}

/** The authentication mode that the options of `node:tls` ask for, as options of ours. */
export function verifyOptions(options: NodeVerifyOptions & CertificateOptions, isServer: boolean): object {
  if (!HAS_X509) return {};
  const asked = isServer ? options.requestCert : options.rejectUnauthorized;
  if (asked === undefined) return {};
  const strictness: AuthMode = options.rejectUnauthorized === false ? "optional" : "required";
  const authMode = isServer && !asked ? "none" : strictness;
  const name = isServer ? "requestCert" : "rejectUnauthorized";
  if (AUTH_MODE === undefined) {
    if (options.authMode && (options.authMode === "required") !== (authMode === "required"))
      badOption(name, "contradicts option authMode");
    return { authMode };
  }
  if (authMode !== AUTH_MODE && (isServer || asked || AUTH_MODE === "required")) {
    badOption(name, `contradicts the fixed authentication mode, ${AUTH_MODE}`);
  }
  return {};
}
