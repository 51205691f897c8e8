import type { Settings } from "../core/settings.js";
import { integerOption } from "../core/validate.js";
import type { Outgoing } from "../record/protection.js";
import { EMPTY } from "../wire/bytes.js";
import type { DatagramConnectionOptions } from "./options.js";
import type { Assembly } from "./reassembly.js";

/** What IPv6 guarantees, less the IP and UDP headers. */
const DEFAULT_MTU = 1232;
export const MIN_MTU = 128;

export interface DatagramState {
  pathMtu: number;
  /** The records of the current datagram that are not yet read. */
  unread: Uint8Array;
  /** One record that came before its keys did. */
  earlyRecord: Uint8Array;
  /** The newest authentic sequence number, and the recent ones by their remainder. */
  newestSequence: number;
  readonly recentSequences: number[];
  /** Our latest flight, for as long as the peer may still need it. */
  flight: readonly Outgoing[];
  /** The message_seq of the peer's last message before that flight. */
  answeredSequence: number;
  sendSequence: number;
  receiveSequence: number;
  /** Messages of the peer's current flight, by message_seq. */
  readonly assemblies: Map<number, Assembly>;
  sawChangeCipherSpec: boolean;
}

export function datagramState(_settings: Settings, options: DatagramConnectionOptions): DatagramState {
  return {
    pathMtu: integerOption("mtu", options.mtu, MIN_MTU) ?? DEFAULT_MTU,
    unread: EMPTY,
    earlyRecord: EMPTY,
    newestSequence: 0,
    recentSequences: [],
    flight: [],
    answeredSequence: -1,
    sendSequence: 0,
    receiveSequence: 0,
    assemblies: new Map(),
    sawChangeCipherSpec: false,
  };
}
