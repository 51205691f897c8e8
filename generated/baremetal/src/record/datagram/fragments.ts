import { concat, numberAt, uint, vector } from "../../base/bytes.js";
import type { Outgoing } from "../protection/epochs.js";

/** Type (1), length (3), message_seq (2), fragment offset (3), fragment length (3): RFC 6347, 4.2.2. */
export const MESSAGE_HEADER_LENGTH = 12;
/** The part of that header which all fragments of a message share. */
const SHARED_HEADER_LENGTH = 6;

export interface Fragment {
  readonly messageType: number;
  readonly messageLength: number;
  readonly messageSequence: number;
  readonly fragmentOffset: number;
  readonly payload: Uint8Array;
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

/** A message as one whole fragment, which is how the transcript holds it (RFC 6347, 4.2.6). */
export function frameDatagramMessage(type: number, sequence: number, body: ArrayLike<number>): Uint8Array {
  return concat([type], uint(3, body.length), uint(2, sequence), uint(3, 0), vector(3, body));
}

/** Cuts a message into records of at most `length` bytes. */
export function splitMessage(message: Outgoing, length: number): Outgoing[] {
  const room = length - MESSAGE_HEADER_LENGTH;
  const header = message.content.subarray(0, SHARED_HEADER_LENGTH);
  const body = message.content.subarray(MESSAGE_HEADER_LENGTH);
  const fragments: Outgoing[] = [];
  for (let offset = 0; !offset || offset < body.length; offset += room) {
    fragments.push({
      ...message,
      content: concat(header, uint(3, offset), vector(3, body.subarray(offset, offset + room))),
    });
  }
  return fragments;
}
