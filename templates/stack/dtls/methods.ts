import type { Channel } from "../core/channel.js";
import type { Settings } from "../core/settings.js";
import { integerOption } from "../core/validate.js";
import type { Outcome } from "../handshake/state.js";
import { checkDatagram } from "./receiving.js";
import { maxDatagramContent } from "./records.js";
import { MIN_MTU } from "./state.js";

/** What a connection has for datagrams. */
export interface DatagramConnection {
  /**
   * Changes the largest datagram to send.
   * @if HAS_SET_MTU
   */
  setMtu(bytes: number): void;
  /**
   * The most that one `write` may hold, over datagrams.
   * @if HAS_SET_MTU
   */
  maxWriteLength(): number;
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
}

/** What a client or a server has for datagrams. */
export interface DatagramEndpoint {
  /**
   * How long the connection ID in an incoming record is. It starts at byte 11 of a record of type 25.
   * @if HAS_CID
   */
  readonly cidLength: number;
}

export function datagramMethods(channel: Channel, _outcome: Outcome): DatagramConnection {
  return {
    setMtu(bytes) {
      channel.pathMtu = integerOption("mtu", bytes, MIN_MTU) ?? channel.pathMtu;
    },
    maxWriteLength: () => maxDatagramContent(channel, channel.writing),
    checkRecord: async (datagram) => checkDatagram(channel, datagram),
    cid: channel.incomingCid,
    peerCid: channel.outgoingCid,
  };
}

export function endpointMethods(settings: Settings): DatagramEndpoint {
  return { cidLength: settings.incomingCidLength };
}
