export { type StreamPair, streamTransport, toWebStreams } from "./adapters/web/streams.js";
export { type WebSocketLike, type WebSocketLimits, webSocketTransport } from "./adapters/web/websocket.js";
