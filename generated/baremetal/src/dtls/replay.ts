import type { Channel } from "../core/channel.js";

/** RFC 6347, 4.1.2.6. */
const WINDOW_SIZE = 64;

export function isReplay(channel: Channel, sequence: number): boolean {
  const age = channel.newestSequence - sequence;
  return age >= WINDOW_SIZE || (age >= 0 && !!((channel.replayWindow >> BigInt(age)) & 1n));
}

/** Only an authentic record may move the window. */
export function markSeen(channel: Channel, sequence: number): void {
  const age = channel.newestSequence - sequence;
  const distance = BigInt(Math.min(Math.abs(age), WINDOW_SIZE));
  const window = channel.replayWindow;
  channel.replayWindow = BigInt.asUintN(WINDOW_SIZE, age < 0 ? (window << distance) | 1n : window | (1n << distance));
  if (age < 0) channel.newestSequence = sequence;
}
