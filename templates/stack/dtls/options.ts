import { ANTI_REPLAY, HAS_ANTI_REPLAY, HS_TIMEOUT_MAX, HS_TIMEOUT_MIN } from "../config/constants.js";
import { flagOption, integerOption } from "../core/validate.js";

const DEFAULT_TIMEOUT_MIN = 1000;
const DEFAULT_TIMEOUT_MAX = 60_000;

export interface DatagramOptions {
  /**
   * Milliseconds until a flight is first repeated. The wait doubles each time. Default: 1000.
   * @if HAS_DTLS && HS_TIMEOUT_MIN === undefined
   */
  handshakeTimeoutMin?: number;
  /**
   * The longest wait for an answer, after which the handshake fails. Default: 60000.
   * @if HAS_DTLS && HS_TIMEOUT_MAX === undefined
   */
  handshakeTimeoutMax?: number;
  /**
   * Whether a record that was seen before is dropped. Default: true.
   * @if HAS_ANTI_REPLAY && ANTI_REPLAY === undefined
   */
  antiReplay?: boolean;
}

export interface DatagramServerOptions {
  /**
   * Whether a client must prove its address with a cookie first. Default: true.
   * @if HAS_COOKIES
   */
  cookies?: boolean;
}

export interface DatagramConnectionOptions {
  /**
   * The largest datagram to send, in bytes. Default: 1232.
   * @if HAS_DTLS
   */
  mtu?: number;
}

export interface DatagramSettings {
  readonly shortestWait: number;
  readonly longestWait: number;
  readonly dropsReplays: boolean;
}

export function datagramSettings(options: DatagramOptions): DatagramSettings {
  return {
    shortestWait:
      HS_TIMEOUT_MIN ?? integerOption("handshakeTimeoutMin", options.handshakeTimeoutMin, 1) ?? DEFAULT_TIMEOUT_MIN,
    longestWait:
      HS_TIMEOUT_MAX ?? integerOption("handshakeTimeoutMax", options.handshakeTimeoutMax, 1) ?? DEFAULT_TIMEOUT_MAX,
    dropsReplays: HAS_ANTI_REPLAY && (ANTI_REPLAY ?? flagOption("antiReplay", options.antiReplay) ?? true),
  };
}
