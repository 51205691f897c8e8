import type { Channel } from "../core/channel.js";

/** RFC 6347, 4.1.2.6. */
const WINDOW_SIZE = 64;

export function isReplay(channel: Channel, sequence: number): boolean {
  return (
    sequence <= channel.newestSequence - WINDOW_SIZE || channel.recentSequences[sequence % WINDOW_SIZE] === sequence
  );
}

/** Only an authentic record may move the window. */
export function markSeen(channel: Channel, sequence: number): void {
  channel.recentSequences[sequence % WINDOW_SIZE] = sequence;
  channel.newestSequence = Math.max(channel.newestSequence, sequence);
}

/** From now on only records after `newest` are fresh. */
export function markAllSeen(channel: Channel, newest: number): void {
  for (let sequence = Math.max(newest - WINDOW_SIZE, 0); sequence <= newest; sequence++) markSeen(channel, sequence);
}
