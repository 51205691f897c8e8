import { HAS_TLS12 } from "../config/constants.js";
import { isDtls13 } from "../crypto/suites.js";
import type { Outcome } from "../handshake/state/outcome.js";
import type { Channel } from "../record/channel.js";
import { whenReadable } from "../record/datagram/data.js";
import { checkUnified } from "../record/datagram/intakes.js";
import { checkDatagram } from "../record/datagram/receiving.js";
import { maxDatagramContent } from "../record/datagram/records.js";
import { changeMtu } from "../record/datagram/state.js";
import type { Renegotiator } from "./renegotiation.js";
import { saveConnection } from "./saving.js";

/** What a connection has for datagrams. */
export interface DatagramConnection {
  /**
   * Changes the largest datagram to send.
   * @if HAS_SET_MTU
   */
  setMtu(bytes: number): void;
  /**
   * The most that one `write` may hold, over datagrams.
   * @if HAS_SET_MTU || (HAS_DTLS && HAS_RECORD_SIZE_LIMIT)
   */
  maxWriteLength(): number;
  /**
   * Calls `callback` once, no later than when `read` has something to give. It replaces one that is still waiting.
   * For many idle connections this is cheaper than a pending `read` on each.
   * @if HAS_DTLS && HAS_SERVER
   */
  whenReadable(callback: () => void): void;
  /**
   * Whether the first record of a datagram is authentic and was not seen before. Changes nothing.
   * @if HAS_RECORD_CHECKING
   */
  checkRecord(datagram: Uint8Array): Promise<boolean>;
  /**
   * The connection ID in the peer's records, if both sides agreed to use them. It may be empty.
   * @if HAS_CID
   */
  readonly cid?: Uint8Array;
  /**
   * The connection ID in our records.
   * @if HAS_CID
   */
  readonly peerCid?: Uint8Array;
  /**
   * Ends this connection in silence, and gives the bytes from which `restore` carries it on. They hold its keys
   * and its unread data. Restore them once only: a second copy would repeat nonces.
   * @if HAS_CONTEXT_SERIALIZATION
   */
  save(): Promise<Uint8Array>;
}

export function datagramMethods(
  channel: Channel,
  outcome: Outcome,
  renegotiator: Renegotiator | undefined,
): DatagramConnection {
  return {
    setMtu: (bytes) => changeMtu(channel.peerPath, bytes),
    maxWriteLength: () => maxDatagramContent(channel),
    whenReadable: (callback) => whenReadable(channel, callback),
    checkRecord: async (datagram) =>
      !HAS_TLS12 || isDtls13(outcome.suite) ? checkUnified(channel, datagram) : checkDatagram(channel, datagram),
    cid: channel.cids.incomingCid,
    peerCid: channel.cids.outgoingCid,
    save: () => saveConnection(channel, renegotiator?.latest ?? outcome),
  };
}
