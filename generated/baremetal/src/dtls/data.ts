import { abort, type Channel, receive } from "../core/channel.js";
import { processRecord } from "./messages.js";
import type { Assembly } from "./reassembly.js";

/** Established connections assemble nothing, so they can share one empty map. */
let noAssemblies: Map<number, Assembly> | undefined;

/** A server holds many idle connections, and this is what they no longer need. */
function shedHandshake(channel: Channel): void {
  noAssemblies ??= new Map();
  channel.assemblies = noAssemblies;
  channel.timer = undefined;
  if (!hasSpokenLast(channel)) channel.flight = [];
}

/** Whether the last flight of the handshake was ours, so that the peer may yet ask for it again. */
function hasSpokenLast(channel: Channel): boolean {
  return channel.answeredSequence === channel.receiveSequence - 1;
}

/** Keeps receiving whether or not the application reads, since the peer may still need our last flight. */
export function datagramReader(channel: Channel): () => Promise<Uint8Array | undefined> {
  let answerRead: (() => void) | undefined;

  async function receiveAll(): Promise<void> {
    try {
      while (!channel.isEnded) {
        // Waiting here holds less memory than waiting inside `processRecord`.
        if (!channel.unread.length) channel.unread = await receive(channel);
        await processRecord(channel);
        answerRead?.();
      }
      if (!channel.failure) channel.link.onPeerClosed?.();
    } catch (reason) {
      abort(channel, reason);
    }
  }
  shedHandshake(channel);
  channel.waiting.add(() => answerRead?.());
  receiveAll();

  return () =>
    new Promise((resolve, reject) => {
      answerRead = () => {
        if (channel.unreadData.length || channel.isEnded) resolve(channel.unreadData.shift());
        else if (channel.failure) reject(channel.failure);
        else return;
        answerRead = undefined;
      };
      answerRead();
    });
}
