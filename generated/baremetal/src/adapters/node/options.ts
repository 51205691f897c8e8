import { ABSENT_OPTION_NAMES } from "../../config/profile.js";
import { badOption } from "../../core/errors.js";
import type { AuthMode, CertificateOptions } from "../../x509/options.js";

export interface NodeVerifyOptions {
  /** As in `node:tls`. It must agree with a fixed authentication mode. */
  rejectUnauthorized?: boolean;
  /** As in `node:tls`, for a server. */
  requestCert?: boolean;
}

/** Libraries add keys of their own, which pass. One that means something to TLS is never ignored. */
export function pickOptions(options: object, names: readonly string[]): object {
  const entries = Object.entries(options);
  for (const [name, value] of entries) {
    if (value !== undefined && ABSENT_OPTION_NAMES.includes(name)) badOption(name);
  }
  return Object.fromEntries(entries.filter(([name]) => names.includes(name)));
}

/** The authentication mode that the options of `node:tls` ask for, as options of ours. */
export function verifyOptions(options: NodeVerifyOptions & CertificateOptions, isServer: boolean): object {
  const asked = isServer ? options.requestCert : options.rejectUnauthorized;
  if (asked === undefined) return {};
  const strictness: AuthMode = options.rejectUnauthorized === false ? "optional" : "required";
  const authMode = isServer && !asked ? "none" : strictness;
  const name = isServer ? "requestCert" : "rejectUnauthorized";
  if (authMode !== "required") {
    badOption(name);
  }
  return {};
}
