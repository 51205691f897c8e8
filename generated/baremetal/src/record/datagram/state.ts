import { EMPTY } from "../../base/bytes.js";
import { integerOption } from "../../base/validate.js";
import type { Link, LinkSettings } from "../link/state.js";
import type { Outgoing } from "../protection/epochs.js";
import type { ConnectionIds } from "./connection-id.js";
import type { Reassembly } from "./reassembly.js";
import type { ReplayWindow } from "./replay.js";

/** What IPv6 guarantees, less the IP and UDP headers. */
const DEFAULT_MTU = 1232;
const MIN_MTU: number = 128;

interface DatagramPolicy {
  readonly packsRecords: boolean;
}

export type DatagramSettings = LinkSettings & DatagramPolicy;

/** The way to the peer. */
export interface Path {
  /** At least `MIN_MTU`. */
  pathMtu: number;
  /** Flights were lost so often that their size may be the cause. */
  hasBackedOff?: boolean;
}

/** A record as it came from the network. */
export interface WireRecord {
  readonly raw: Uint8Array;
  readonly epochNumber: number;
  readonly recordSequence: number;
  readonly recordCid: Uint8Array;
  readonly body: Uint8Array;
}

/** What has arrived, and has not been used yet. */
interface Arrivals {
  /** The rest of the current datagram. */
  unread: Uint8Array;
  /** The current datagram has drawn its one answer. */
  isAnswered?: boolean;
  /** Authentic application data that waits for `read`. */
  readonly unreadData: Uint8Array[];
  /** What `whenReadable` was given. */
  onReadable?: () => void;
  /** How many records were not authentic. */
  badRecords: number;
}

/** Our latest flight. Only flights.ts says when it is sent. */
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
}

export interface DatagramChannel extends Link {
  readonly settings: DatagramSettings;
  readonly peerPath: Path;
  readonly arrivals: Arrivals;
  readonly flight: Flight;
  readonly reassembly: Reassembly;
  replayWindow: ReplayWindow;
  readonly cids: ConnectionIds;
}

export function mtuOption(bytes: number | undefined): number | undefined {
  return integerOption("mtu", bytes, MIN_MTU);
}

export function createPath(mtu: number | undefined): Path {
  return { pathMtu: mtu ?? DEFAULT_MTU };
}

export function changeMtu(path: Path, mtu: number | undefined): void {
  path.pathMtu = mtuOption(mtu) ?? path.pathMtu;
}

export function createArrivals(): Arrivals {
  return { unread: EMPTY, unreadData: [], badRecords: 0 };
}
