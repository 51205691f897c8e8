export type { Connection, Timers, Transport } from "./core/api.js";
export { type Client, createClient } from "./core/client.js";
export { TlsError } from "./core/errors.js";
export type { ClientOptions, ConnectOptions } from "./core/options.js";
export type { AcceptOptions, ServerOptions } from "./core/options.js";
export { createServer, type Server } from "./core/server.js";
