import type { Channel } from "../core/channel.js";
import type { Outgoing } from "../record/protection.js";
import { EMPTY } from "../wire/bytes.js";

/** What only the handshake needs. It is garbage once the connection is established. */
export interface Handshake {
  readonly channel: Channel;
  /** Every message so far, sent or read. */
  transcript: Uint8Array;
  /** Records that wait for the end of our flight. */
  readonly queued: Outgoing[];
  /** A message that was looked at, but not yet read. */
  peeked?: Uint8Array;
}

/** What is known about the peer. */
export interface Peer {
  readonly peerDer?: Uint8Array;
}

/** What a finished handshake hands to its connection. */
export interface Outcome extends Peer {}

export function outcomeOf(peer: Peer): Outcome {
  return { peerDer: peer.peerDer };
}

export function createHandshake(channel: Channel): Handshake {
  return { channel, transcript: EMPTY, queued: [] };
}
