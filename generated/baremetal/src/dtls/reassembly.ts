import type { Channel } from "../core/channel.js";
import { illegalParameter } from "../core/errors.js";
import { EMPTY, numberAt } from "../wire/bytes.js";
import { MESSAGE_HEADER_LENGTH } from "./flights.js";

/** No flight has more messages than this. */
const MAX_MESSAGES_AHEAD = 8;
export const MISSING = -1;

export interface Fragment {
  readonly messageType: number;
  readonly messageLength: number;
  readonly messageSequence: number;
  readonly fragmentOffset: number;
  readonly payload: Uint8Array;
}

/** A message that is being put together. */
export interface Assembly {
  readonly messageType: number;
  /** Each byte of the body, or MISSING. Fragments may overlap, so counting bytes would not do. */
  readonly cells: Int16Array;
  /** No cell before this one is missing, so none is searched twice. */
  firstGap: number;
}

/** The first fragment of `bytes`, unless it is malformed. */
export function parseFragment(bytes: Uint8Array): Fragment | undefined {
  const messageLength = numberAt(bytes, 1, 3);
  const fragmentOffset = numberAt(bytes, 6, 3);
  const length = numberAt(bytes, 9, 3);
  if (bytes.length < MESSAGE_HEADER_LENGTH + length || fragmentOffset + length > messageLength) return undefined;
  return {
    messageType: bytes[0],
    messageLength,
    messageSequence: numberAt(bytes, 4, 2),
    fragmentOffset,
    payload: bytes.subarray(MESSAGE_HEADER_LENGTH, MESSAGE_HEADER_LENGTH + length),
  };
}

export function hasRoomFor(channel: Channel, length: number): boolean {
  let buffered = length + channel.earlyRecord.length;
  for (const assembly of channel.assemblies.values()) buffered += assembly.cells.length;
  return buffered <= 32768;
}

/** Forgets all that came ahead of its turn. The peer will send it again. */
export function clearBuffers(channel: Channel): void {
  channel.assemblies.clear();
  channel.earlyRecord = EMPTY;
}

/** Files a fragment of the expected message or of one shortly after it. */
export function addFragment(channel: Channel, fragment: Fragment): void {
  const ahead = fragment.messageSequence - channel.receiveSequence;
  if (ahead > MAX_MESSAGES_AHEAD) return;
  const length = fragment.messageLength;
  let assembly = channel.assemblies.get(fragment.messageSequence);
  // Of two that disagree the later one stays, so that a stray fragment cannot block the true message.
  if (assembly?.messageType !== fragment.messageType || assembly.cells.length !== length) {
    if (!hasRoomFor(channel, length)) {
      if (ahead) return;
      clearBuffers(channel);
    }
    if (length > 32768) illegalParameter();
    assembly = { messageType: fragment.messageType, cells: new Int16Array(length).fill(MISSING), firstGap: 0 };
    channel.assemblies.set(fragment.messageSequence, assembly);
  }
  assembly.cells.set(fragment.payload, fragment.fragmentOffset);
}
