import { EMPTY } from "../../base/bytes.js";
import type { Channel } from "../../record/channel.js";
import type { Outgoing } from "../../record/protection/epochs.js";
import type { Peer } from "./outcome.js";
import type { HandshakeSettings } from "./settings.js";

/** What only the handshake needs. It is garbage once the connection is established. */
export interface Handshake {
  readonly channel: Channel;
  readonly settings: HandshakeSettings;

  /** Every message so far, sent or read. A new array takes its place at each step. */
  transcript: Uint8Array;
  /** Records that wait for the end of our flight. */
  readonly queued: Outgoing[];
  /** A message that was looked at, but is not yet in the transcript. */
  peeked?: Uint8Array;
  /** The message_seq of our next message. */
  sendSequence: number;
}

export function createHandshake(channel: Channel, settings: HandshakeSettings): Handshake {
  return { channel, settings, transcript: EMPTY, queued: [], sendSequence: 0 };
}

export function outcomeOf(peer: Peer): Peer {
  return { peerDer: peer.peerDer };
}
