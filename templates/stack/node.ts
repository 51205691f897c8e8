/** @if HAS_CLIENT && !HAS_NODE_COMPAT */
export { connect, type NodeClientOptions } from "./adapters/node/client.js";
/** @if HAS_SERVER && !HAS_NODE_COMPAT */
export { createServer, type NodeServerOptions, TlsServer } from "./adapters/node/server.js";
/** @if !HAS_NODE_COMPAT */
export { TlsSocket } from "./adapters/node/socket.js";
/** @if HAS_DTLS_STORE */
export { type RedisClient, redisStore } from "./adapters/node/store/redis.js";
/** @if HAS_DTLS_STORE */
export type { Store } from "./adapters/node/store/store.js";
/** @if !HAS_NODE_COMPAT */
export { TlsError } from "./base/errors.js";
