/** What is known about the peer. */
export interface Peer {
  readonly peerDer?: Uint8Array;
}
