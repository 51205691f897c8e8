import { abort, type Channel, type Delivery, onDelivery, receive } from "../core/channel.js";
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
  /** The reads that wait, oldest first. */
  let reads: (() => void)[] = [];

  function answerReads(): void {
    while (reads.length && (channel.unreadData.length || channel.isEnded || channel.failure)) {
      (reads.shift() as () => void)();
    }
  }

  async function receiveAll(delivery?: Delivery): Promise<void> {
    try {
      if (delivery) channel.unread = await receive(channel, delivery);
      while (!channel.isEnded) {
        if (!channel.unread.length) return onDelivery(channel, receiveAll);
        await processRecord(channel);
        answerReads();
      }
      if (!channel.failure) channel.link.onPeerClosed?.();
    } catch (reason) {
      abort(channel, reason);
    }
  }
  shedHandshake(channel);
  channel.waiting.add(answerReads);
  receiveAll();

  return () =>
    new Promise((resolve, reject) => {
      // Unlike `push`, this reserves no room for more.
      reads = reads.concat(() =>
        channel.unreadData.length || channel.isEnded ? resolve(channel.unreadData.shift()) : reject(channel.failure),
      );
      answerReads();
    });
}
