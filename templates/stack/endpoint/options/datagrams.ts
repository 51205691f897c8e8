import { flagOption, integerOption } from "../../base/validate.js";
import {
  ANTI_REPLAY,
  BADMAC_LIMIT,
  CID_LENGTH,
  DATAGRAM_PACKING,
  HAS_ANTI_REPLAY,
  HAS_BADMAC_LIMIT,
  HAS_CID,
  HS_TIMEOUT_MAX,
  HS_TIMEOUT_MIN,
  IGNORE_UNEXPECTED_CID,
} from "../../config/constants.js";
import { MAX_CID_LENGTH } from "../../record/datagram/connection-id.js";
import type { DatagramPolicy } from "../../record/datagram/state.js";

const DEFAULT_TIMEOUT_MIN = 1000;
const DEFAULT_TIMEOUT_MAX = 60_000;
const DEFAULT_CID_LENGTH = 6;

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
   * @if HAS_DTLS && HAS_ANTI_REPLAY && ANTI_REPLAY === undefined
   */
  antiReplay?: boolean;
  /**
   * Whether several records may share a datagram. Default: true.
   * @if HAS_DTLS && DATAGRAM_PACKING === undefined
   */
  datagramPacking?: boolean;
  /**
   * The connection fails at this many records that are not authentic. Default: 0, which leaves the limit at 2^23.
   * @if HAS_DTLS && HAS_BADMAC_LIMIT && BADMAC_LIMIT === undefined
   */
  badMacLimit?: number;
  /**
   * The length of the connection IDs that we ask for, 0 to 32. Default: 6.
   * @if HAS_DTLS && HAS_CID && CID_LENGTH === undefined
   */
  cidLength?: number;
  /**
   * Whether a record with the wrong connection ID is dropped, or fails the connection. Default: true, dropped.
   * @if HAS_DTLS && HAS_CID && IGNORE_UNEXPECTED_CID === undefined
   */
  ignoreUnexpectedCid?: boolean;
  /**
   * SRTP protection profiles by OpenSSL's names, best first: a list, or text with colons between them. Default: none.
   * @if HAS_SRTP
   */
  srtpProfiles?: string | readonly string[];
  /**
   * The most plaintext in a record of ours. A client asks the server to keep to it too (RFC 6066, 4).
   * @if HAS_MAX_FRAGMENT_LENGTH
   */
  maxFragmentLength?: 512 | 1024 | 2048 | 4096;
}

export interface DatagramServerOptions {
  /**
   * Whether a client must prove its address with a cookie first. Default: true.
   * @if HAS_DTLS && HAS_COOKIES
   */
  cookies?: boolean;
  /**
   * Without cookies, a DTLS 1.3 client is sent at most this many times what it has sent, until it has shown that it
   * receives. 0 is no limit, for an address that is proven otherwise. Default: 3.
   * @if HAS_DTLS13
   */
  amplificationLimit?: number;
}

export interface DatagramConnectionOptions {
  /**
   * The largest datagram to send, in bytes. Default: 1232.
   * @if HAS_DTLS
   */
  mtu?: number;
  /**
   * The connection ID for the peer to put in its records, or false to use none either way. Default: a random one.
   * @if HAS_DTLS && HAS_CID
   */
  cid?: Uint8Array | false;
}

export function datagramSettings(options: DatagramOptions): DatagramPolicy {
  return {
    shortestWait:
      HS_TIMEOUT_MIN ?? integerOption("handshakeTimeoutMin", options.handshakeTimeoutMin, 1) ?? DEFAULT_TIMEOUT_MIN,
    longestWait:
      HS_TIMEOUT_MAX ?? integerOption("handshakeTimeoutMax", options.handshakeTimeoutMax, 1) ?? DEFAULT_TIMEOUT_MAX,
    dropsReplays: HAS_ANTI_REPLAY && (ANTI_REPLAY ?? flagOption("antiReplay", options.antiReplay) ?? true),
    packsRecords: DATAGRAM_PACKING ?? flagOption("datagramPacking", options.datagramPacking) ?? true,
    maxBadRecords: HAS_BADMAC_LIMIT ? (BADMAC_LIMIT ?? integerOption("badMacLimit", options.badMacLimit, 0) ?? 0) : 0,
    incomingCidLength: HAS_CID
      ? (CID_LENGTH ?? integerOption("cidLength", options.cidLength, 0, MAX_CID_LENGTH) ?? DEFAULT_CID_LENGTH)
      : 0,
    ignoresUnexpectedCid:
      IGNORE_UNEXPECTED_CID ?? flagOption("ignoreUnexpectedCid", options.ignoreUnexpectedCid) ?? true,
  };
}
