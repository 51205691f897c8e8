import { abort, type Channel, guard } from "../core/channel.js";
import { processRecord } from "./messages.js";

/** More unread datagrams than this are dropped, as a full socket buffer would drop them. */
const MAX_UNREAD_DATAGRAMS = 64;

/** Keeps receiving whether or not the application reads, since the peer may still need our last flight. */
export function datagramReader(channel: Channel): () => Promise<Uint8Array | undefined> {
  const inbox: Uint8Array[] = [];
  let wake: ((value: unknown) => void) | undefined;

  async function receiveAll(): Promise<void> {
    while (!channel.isEnded) {
      const data = await processRecord(channel);
      if (data) {
        // Data proves that the peer has finished its handshake.
        channel.flight = [];
        if (inbox.length < MAX_UNREAD_DATAGRAMS) inbox.push(data);
      }
      wake?.(undefined);
    }
  }
  receiveAll().catch((reason) => abort(channel, reason));

  return async () => {
    while (!inbox.length && !channel.isEnded) {
      await guard(
        channel,
        new Promise((resolve) => {
          wake = resolve;
        }),
      );
    }
    return inbox.shift();
  };
}
