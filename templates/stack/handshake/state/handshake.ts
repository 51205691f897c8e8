import { EMPTY } from "../../base/bytes.js";
import { hex } from "../../base/text.js";
import type { Suite } from "../../config/algorithms.js";
import type { Pace } from "../../crypto/common/keys.js";
import type { Juggler } from "../../crypto/jpake.js";
import type { Channel } from "../../record/channel.js";
import { createPace } from "../../record/link/pace.js";
import type { Outgoing } from "../../record/protection/epochs.js";
import type { Outcome, Peer } from "./outcome.js";
import type { HandshakeSettings } from "./settings.js";
import type { SrtpProfile } from "./srtp-profiles.js";

/** What only the handshake needs. It is garbage once the connection is established. */
export interface Handshake {
  readonly channel: Channel;
  readonly settings: HandshakeSettings;
  /** @if HAS_ECP_RESTARTABLE */
  readonly pace: Pace | undefined;

  /** Every message so far, sent or read. A new array takes its place at each step. */
  transcript: Uint8Array;
  /** Records that wait for the end of our flight. */
  readonly queued: Outgoing[];
  /** A message that was looked at, but is not yet in the transcript. */
  peeked?: Uint8Array;
  /** The message_seq of our next message. */
  sendSequence: number;
  ignoredRequests: number;

  /** The name of the server, as the client knows it. */
  hostname?: string;
  /** Whether the server has looked its certificate up by that name. */
  wentByName?: boolean;
  /** @if HAS_NODE_COMPAT */
  identityHint?: Uint8Array;
  /**
   * Whether the hellos have agreed on a raw key for our Certificate message.
   * @if HAS_RAW_KEYS
   */
  showsRawKey?: boolean;
  /**
   * Whether they have for that of the peer.
   * @if HAS_RAW_KEYS
   */
  expectsRawKey?: boolean;
  /**
   * The first round of EC J-PAKE that a client has offered.
   * @if HAS_JPAKE && HAS_CLIENT
   */
  juggler?: Juggler;
  /** @if HAS_HYBRID */
  groupName?: string;
  /**
   * Whether ServerHello has dealt with connection IDs, so that EncryptedExtensions may not.
   * @if HAS_DTLS13 && HAS_CID
   */
  hasSettledCids?: boolean;
  applicationProtocol?: string;
  /** @if HAS_SRTP */
  agreedSrtp?: SrtpProfile;
  fragmentLength?: number;
  exporterSecret?: Uint8Array;
  exporterSeed?: Uint8Array;
  /**
   * What a renegotiation takes the place of.
   * @if HAS_RENEGOTIATION
   */
  readonly previous?: Outcome;
  /**
   * It is filled in place, since a server needs its `Outcome` before its Finished.
   * @if HAS_RENEGOTIATION
   */
  bothFinished?: Uint8Array;
}

export function createHandshake(
  channel: Channel,
  settings: HandshakeSettings,
  previous: Outcome | undefined,
): Handshake {
  const pace = createPace(channel);
  return { channel, settings, pace, previous, transcript: EMPTY, queued: [], sendSequence: 0, ignoredRequests: 0 };
}

export function keepJuggler(handshake: Handshake, juggler: Juggler): void {
  handshake.juggler = juggler;
}

/** Keeps what `exportKeyingMaterial` will need. */
export function keepExporter(handshake: Handshake, secret: Uint8Array, seed: Uint8Array | undefined): void {
  handshake.exporterSecret = secret;
  handshake.exporterSeed = seed;
}

/** One line of the key log format that Wireshark reads. */
export function logSecret(handshake: Handshake, label: string, clientRandom: Uint8Array, secret: Uint8Array): void {
  handshake.settings.onKeyLine?.(`${label} ${hex(clientRandom)} ${hex(secret)}\n`);
}

export function outcomeOf(
  handshake: Handshake,
  suite: Suite,
  peer: Peer,
  isResumed: boolean,
  isBound: boolean,
): Outcome {
  return {
    suite,
    groupName: handshake.groupName,
    hostname: handshake.hostname,
    applicationProtocol: handshake.applicationProtocol,
    agreedSrtp: handshake.agreedSrtp,
    fragmentLength: handshake.fragmentLength ?? 0,
    wasDatagram: handshake.settings.isDatagram,
    isBound,
    provenIdentity: peer.provenIdentity,
    keyTag: peer.keyTag,
    trustFlags: peer.trustFlags,
    peerDer: peer.peerDer,
    peerRawKey: peer.peerRawKey,
    revocationTrail: peer.revocationTrail,
    trustedUntil: peer.trustedUntil,
    trustedSince: peer.trustedSince,
    exporterSecret: handshake.exporterSecret,
    exporterSeed: handshake.exporterSeed,
    isResumed,
    bothFinished: handshake.bothFinished,
  };
}
