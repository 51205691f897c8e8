import type { AddressInfo } from "node:net";
import type { Transport } from "../../core/api.js";

/** A socket that waits for peers. */
export interface Listener {
  boundTo(): AddressInfo | null;
  shutDown(done: () => void): void;
}

export interface ListenerEvents {
  onListening(): void;
  onError(error: Error): void;
  onPeer(transport: Transport, address: string | undefined, port: number | undefined): void;
}
