import { EMPTY } from "../../base/bytes.js";
import { integerOption } from "../../base/validate.js";
import type { Link, LinkSettings } from "../link/state.js";
import type { Outgoing } from "../protection/epochs.js";
import type { ConnectionIds } from "./connection-id.js";
import type { Reassembly } from "./reassembly.js";
import type { ReplayWindow } from "./replay.js";

/** What IPv6 guarantees, less the IP and UDP headers. */
const DEFAULT_MTU = 1232;
export const MIN_MTU: number = 128;

export interface DatagramPolicy {
  readonly shortestWait: number;
  readonly longestWait: number;
  readonly dropsReplays: boolean;
  readonly packsRecords: boolean;
  readonly maxBadRecords: number;
  readonly incomingCidLength: number;
  readonly ignoresUnexpectedCid: boolean;
}

export interface DatagramSettings extends LinkSettings, DatagramPolicy {}

/** The way to the peer. */
export interface Path {
  /** At least `MIN_MTU`. */
  pathMtu: number;
  /** Flights were lost so often that their size may be the cause. */
  hasBackedOff?: boolean;
}

/** What has arrived, and has not been used yet. */
export interface Arrivals {
  /** The rest of the current datagram. */
  unread: Uint8Array;
  /** The current datagram has drawn its one answer. */
  isAnswered?: boolean;
  /** Authentic application data that waits for `read`. */
  readonly unreadData: Uint8Array[];
  /** What `whenReadable` was given. */
  onReadable?: () => void;
  /**
   * Is told that the peer asks for a renegotiation. It has begun one when it gives true.
   * @if HAS_RENEGOTIATION
   */
  onRequest?: () => boolean;
  /** How many records were not authentic. */
  badRecords: number;
}

/** Our latest flight. Only flights.ts changes it. */
export interface Flight {
  /** Whole messages, which are cut into fragments anew for each sending. */
  flightRecords: readonly Outgoing[];
  /** The sequence number of the first record that carried it. */
  flightStart: number;
  /** The message_seq of the peer's last message before it. */
  answeredSequence: number;
  /** How often the peer may still have it repeated, and from what time on. */
  repeatsLeft: number;
  quietUntil: number;
  /**
   * What the peer may still lack of the handshake before a renegotiation: our last flight, and what that answered.
   * @if HAS_RENEGOTIATION
   */
  setAside?: readonly [readonly Outgoing[], number];
}

export interface DatagramChannel extends Link {
  /** @if HAS_DTLS */
  readonly settings: DatagramSettings;
  readonly peerPath: Path;
  readonly arrivals: Arrivals;
  readonly flight: Flight;
  readonly reassembly: Reassembly;
  replayWindow: ReplayWindow;
  /** @if HAS_CID */
  readonly cids: ConnectionIds;
}

export function mtuOption(bytes: number | undefined): number | undefined {
  return integerOption("mtu", bytes, MIN_MTU);
}

/** @pure */
export function createPath(mtu: number | undefined): Path {
  return { pathMtu: mtu ?? DEFAULT_MTU };
}

export function changeMtu(path: Path, mtu: number | undefined): void {
  path.pathMtu = mtuOption(mtu) ?? path.pathMtu;
}

/** @pure */
export function createArrivals(): Arrivals {
  return { unread: EMPTY, unreadData: [], badRecords: 0 };
}
