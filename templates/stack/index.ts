export type { Connection, Timers, Transport } from "./core/api.js";
/** @if HAS_CLIENT */
export { type Client, createClient } from "./core/client.js";
export { TlsError } from "./core/errors.js";
/** @if HAS_CLIENT */
export type { ClientOptions, ConnectOptions } from "./core/options.js";
/** @if HAS_SERVER */
export type { AcceptOptions, ServerOptions } from "./core/options.js";
/** @if HAS_SERVER */
export { createServer, type Server } from "./core/server.js";
/** @if HAS_ERROR_TEXT */
export { strerror } from "./core/strerror.js";
/** @if HAS_SESSION_STORE */
export type { SessionStore } from "./session/options.js";
/** @if HAS_X509 && HAS_SERVER && HAS_SNI */
export type { NamedCertificate, SniCallback } from "./x509/by-name.js";
/** @if HAS_OWN_CERTIFICATE && HAS_ASYNC_PRIVATE */
export type { Signer, SignRequest } from "./x509/signer.js";
/** @if HAS_VERIFY_CALLBACK */
export type { VerifyCallback } from "./x509/verify.js";
