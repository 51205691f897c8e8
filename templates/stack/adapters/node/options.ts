import { badOption } from "../../base/errors.js";
import { absentOption } from "../../base/validate.js";
import { AUTH_MODE, HAS_DTLS, HAS_ERROR_TEXT, HAS_SIGNATURES, HAS_TLS } from "../../config/constants.js";
import { ABSENT_OPTION_NAMES, CONFIG_OPTION_OF, UNHONOURED_OPTION_NAMES } from "../../config/profile.js";
import type { CertificateOptions } from "../../endpoint/options/certificates.js";
import type { CommonOptions } from "../../endpoint/options/types.js";
import type { AuthMode } from "../../handshake/state/settings.js";

/** The bits of OpenSSL's `SSL_OP_NO_*` that switch off what a build may have, such as a version. */
const PROTOCOL_BITS = 0x4000 | 0x8000000 | 0x20000000;

export interface NodeVerifyOptions {
  /**
   * As in `node:tls`. It must agree with a fixed authentication mode.
   * @if HAS_SIGNATURES
   */
  rejectUnauthorized?: boolean;
  /**
   * As in `node:tls`, for a server.
   * @if HAS_SIGNATURES && HAS_SERVER
   */
  requestCert?: boolean;
}

export interface StreamOptions {
  /** How much may wait in each direction before the other side is held back. {@if HAS_DTLS: Unread datagrams count one each.} */
  highWaterMark?: number;
  /**
   * Whether writing may go on after the peer has ended. Default: false.
   * @if HAS_TLS
   */
  allowHalfOpen?: boolean;
  /**
   * As in `node:net`. Default: true.
   * @if HAS_TLS
   */
  noDelay?: boolean;
  /**
   * As in `node:net`.
   * @if HAS_TLS
   */
  keepAlive?: boolean;
  /**
   * As in `node:net`.
   * @if HAS_TLS
   */
  keepAliveInitialDelay?: number;
}

export function usesDatagrams(options: CommonOptions): boolean {
  return HAS_DTLS && (!HAS_TLS || options.transport === "datagram");
}

/** For a socket or server of `node:net`. */
export function tcpOptions(options: StreamOptions): object {
  const { noDelay = true, keepAlive, keepAliveInitialDelay } = options;
  return { allowHalfOpen: true, noDelay, keepAlive, keepAliveInitialDelay };
}

/** Libraries add keys of their own, which pass. One that means something to TLS is never ignored. */
export function pickOptions(options: object, names: readonly string[]): object {
  const given = options as Record<string, unknown>;
  for (const name of ABSENT_OPTION_NAMES)
    if (given[name] !== undefined) absentOption(name, HAS_ERROR_TEXT ? CONFIG_OPTION_OF[name] : undefined);
  for (const name of UNHONOURED_OPTION_NAMES) if (given[name]) absentOption(name, undefined);
  if (Number(given.secureOptions) & PROTOCOL_BITS) absentOption("secureOptions", undefined);
  // One that is undefined is left out, so that spreading the result cannot cancel a value.
  return Object.fromEntries(names.filter((name) => given[name] !== undefined).map((name) => [name, given[name]]));
}

/** The authentication mode that the options of `node:tls` ask for, if they ask for one. */
function askedMode(options: NodeVerifyOptions, isServer: boolean): AuthMode | undefined {
  const strictness = options.rejectUnauthorized === false ? "optional" : "required";
  if (!isServer) return options.rejectUnauthorized === undefined ? undefined : strictness;
  if (options.requestCert === undefined) return undefined;
  return options.requestCert ? strictness : "none";
}

/** That mode as options of ours. It must agree with a mode that is given or fixed. */
export function verifyOptions(options: NodeVerifyOptions & CertificateOptions, isServer: boolean): object {
  const authMode = HAS_SIGNATURES ? askedMode(options, isServer) : undefined;
  if (!authMode) return {};
  const name = isServer ? "requestCert" : "rejectUnauthorized";
  if (AUTH_MODE === undefined) {
    if (options.authMode && !isAsStrict(authMode, options.authMode)) badOption(name, "contradicts option authMode");
    return { authMode };
  }
  // To a client, "none" and "optional" both mean that nobody is rejected.
  const fits = isServer ? authMode === AUTH_MODE : isAsStrict(authMode, AUTH_MODE);
  if (!fits) badOption(name, `contradicts the fixed authentication mode, ${AUTH_MODE}`);
  return {};
}

function isAsStrict(one: AuthMode, other: AuthMode): boolean {
  return (one === "required") === (other === "required");
}
