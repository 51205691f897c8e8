export type { Connection, Timers, Transport } from "./core/api.js";
/** @if HAS_CLIENT */
export { type Client, createClient } from "./core/client.js";
export { TlsError } from "./core/errors.js";
/** @if HAS_CLIENT */
/** @if HAS_SERVER */
export type { AcceptOptions, ClientOptions, ConnectOptions, ServerOptions } from "./core/options.js";
/** @if HAS_SERVER */
export { createServer, type Server } from "./core/server.js";
/** @if HAS_ERROR_TEXT */
export { strerror } from "./core/strerror.js";
/** @if HAS_SESSION_STORE */
export type { SessionStore } from "./session/options.js";
