export type { Timers } from "./base/platform.js";
export type { Transport } from "./base/transport.js";
export type { Connection } from "./endpoint/api.js";
/** @if HAS_CLIENT */
export { type Client, createClient } from "./endpoint/client.js";
export { TlsError } from "./base/errors.js";
/** @if HAS_CLIENT */
export type { ClientOptions, ConnectOptions } from "./endpoint/options/types.js";
/** @if HAS_SERVER */
export type { AcceptOptions, ServerOptions } from "./endpoint/options/types.js";
/** @if HAS_SERVER */
export { createServer, type Server } from "./endpoint/server.js";
/** @if HAS_ERROR_TEXT */
export { strerror } from "./base/strerror.js";
/** @if HAS_SESSION_STORE */
export type { SessionStore } from "./handshake/state/callbacks.js";
/** @if HAS_SIGNATURES && HAS_SERVER && HAS_SNI */
export type { NamedCertificate, SniCallback } from "./endpoint/options/by-name.js";
/** @if HAS_OWN_CERTIFICATE && HAS_ASYNC_PRIVATE */
export type { Signer, SignRequest } from "./handshake/state/callbacks.js";
/** @if HAS_RAW_KEYS && AUTH_MODE !== "none" */
export type { KeyJudge } from "./handshake/state/callbacks.js";
/** @if HAS_VERIFY_CALLBACK */
export type { VerifyCallback } from "./x509/verify.js";
/** @if HAS_SRTP */
export type { SrtpKeys } from "./endpoint/srtp.js";
