import { HAS_SERVER } from "../config/constants.js";
import { abort, type Channel, guard } from "../core/channel.js";
import { processRecord } from "./messages.js";
import { datagramLink } from "./transport.js";

/** Keeps receiving whether or not the application reads, since the peer may still need our last flight. */
export function datagramReader(channel: Channel): () => Promise<Uint8Array | undefined> {
  let wake: (() => void) | undefined;

  async function receiveAll(): Promise<void> {
    while (!channel.isEnded) {
      await processRecord(channel);
      wake?.();
    }
    if (HAS_SERVER && !channel.failure) datagramLink(channel).onPeerClosed?.();
  }
  receiveAll().catch((reason) => abort(channel, reason));

  return async () => {
    while (!channel.unreadData.length && !channel.isEnded) {
      await guard(
        channel,
        new Promise<void>((resolve) => {
          wake = resolve;
        }),
      );
    }
    return channel.unreadData.shift();
  };
}
