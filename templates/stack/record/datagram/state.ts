import { EMPTY } from "../../base/bytes.js";
import { integerOption } from "../../base/validate.js";
import type { Link, LinkSettings } from "../link/state.js";
import type { Epoch, Outgoing } from "../protection/epochs.js";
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

/** What may be sent to an address that anyone could have named (RFC 9147, 5.1). */
interface Probation {
  /** So many bytes for each that has come. */
  readonly factor: number;
  spentBytes: number;
  /** Whether a part of our flight had to stay behind. */
  isHeldBack?: boolean;
}

/** The way to the peer. */
export interface Path {
  /** At least `MIN_MTU`. */
  pathMtu: number;
  /** Flights were lost so often that their size may be the cause. */
  hasBackedOff?: boolean;
  /**
   * Set until the peer has shown that it receives at its address.
   * @if HAS_DTLS13 && HAS_SERVER
   */
  probation?: Probation;
  /**
   * How many bytes have come in the handshake.
   * @if HAS_DTLS13 && HAS_SERVER
   */
  heardBytes: number;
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
  /**
   * The reading epoch of DTLS 1.3, and then the one before it.
   * @if HAS_DTLS13
   */
  intakes?: readonly Intake[];
  /**
   * Settles when the message that has come after the handshake has had all its effects.
   * @if HAS_DTLS13 && HAS_CONTEXT_SERIALIZATION
   */
  digestion?: Promise<void>;
}

/** An epoch of DTLS 1.3 in which records may come. */
export interface Intake {
  readonly intakeEpoch: Epoch;
  readonly seenRecords: ReplayWindow;
  forgeries: number;
  /** Its first authentic record sets the time up to which the epoch before it is still read. */
  formerUntil?: number;
}

/** A message of a flight, or a part of one. */
export interface FlightRecord extends Outgoing {
  /**
   * The sequence numbers of the records that have carried it.
   * @if HAS_DTLS13
   */
  readonly sentAs?: number[];
  /**
   * The fragments of which it is made, if it is several.
   * @if HAS_DTLS13 && (HAS_SERVER || HAS_TLS13_CERTIFICATES)
   */
  readonly carried?: readonly FlightRecord[];
}

/** Our latest flight. Only flights.ts says when it is sent. */
export interface Flight {
  /**
   * Whole messages, which are cut into fragments anew for each sending.
   * {@if HAS_DTLS13: In version 1.3, the fragments that have not been acknowledged.}
   */
  flightRecords: readonly FlightRecord[];
  /** The sequence number of the first record that carried it. */
  flightStart: number;
  /** The message_seq of the peer's last message before it. */
  answeredSequence: number;
  /** How often the peer may still have it repeated, and from what time on. */
  repeatsLeft: number;
  quietUntil: number;
  /**
   * The message_seq of the next message after it.
   * @if HAS_DTLS13
   */
  followingSequence: number;
  /**
   * An open connection has repeated it in vain. It waits for a sign of life.
   * @if HAS_DTLS13
   */
  isDormant?: boolean;
  /**
   * The request_update of a KeyUpdate that waits for its turn.
   * @if HAS_DTLS13
   */
  owedUpdate?: number;
  /**
   * Whether an answer to RequestConnectionId does.
   * @if HAS_DTLS13 && HAS_CID
   */
  owesCids?: boolean;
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
  /** @if HAS_TLS12 */
  replayWindow: ReplayWindow;
  /** @if HAS_CID */
  readonly cids: ConnectionIds;
}

export function mtuOption(bytes: number | undefined): number | undefined {
  return integerOption("mtu", bytes, MIN_MTU);
}

/** @pure */
export function createPath(mtu: number | undefined): Path {
  return { pathMtu: mtu ?? DEFAULT_MTU, heardBytes: 0 };
}

export function changeMtu(path: Path, mtu: number | undefined): void {
  path.pathMtu = mtuOption(mtu) ?? path.pathMtu;
}

/** @pure */
export function createArrivals(): Arrivals {
  return { unread: EMPTY, unreadData: [], badRecords: 0 };
}
