import type { Channel } from "../core/channel.js";
import type { Settings } from "../core/settings.js";
import { integerOption } from "../core/validate.js";
import type { Outcome } from "../handshake/state.js";
import { MIN_MTU } from "./state.js";

/** What a connection has for datagrams. */
export interface DatagramConnection {
  /**
   * Changes the largest datagram to send.
   * @if HAS_DTLS
   */
  setMtu(bytes: number): void;
}

/** What a client or a server has for datagrams. */
// biome-ignore lint/suspicious/noEmptyInterface: clients and servers extend it
export interface DatagramEndpoint {}

export function datagramMethods(channel: Channel, _outcome: Outcome): DatagramConnection {
  return {
    setMtu(bytes) {
      channel.pathMtu = integerOption("mtu", bytes, MIN_MTU) ?? channel.pathMtu;
    },
  };
}

export function endpointMethods(_settings: Settings): DatagramEndpoint {
  return {};
}
