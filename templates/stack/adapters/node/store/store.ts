/**
 * What gateways share. Its values and messages hold no secret in the clear.
 *
 * It must behave as one copy, and may forget any value at any time. **It must never bring back a value that was
 * replaced**, as a restart from a backup or a change to a replica would: two gateways could then use one nonce.
 * A call that rejects, or is not answered, may take effect or not, even later, but never twice.
 */
export interface Store {
  read(name: string): Promise<Uint8Array | undefined>;
  /**
   * In one step: if `name` holds `expected`, puts `next` there for `milliseconds` and gives true. Undefined stands for
   * no value.
   */
  swap(
    name: string,
    expected: Uint8Array | undefined,
    next: Uint8Array | undefined,
    milliseconds: number,
  ): Promise<boolean>;
  /** Hands `message` to whoever has subscribed to `name`. It may be lost. */
  publish(name: string, message: Uint8Array): Promise<void>;
  /** Settles once messages are heard. They are until `signal` is aborted, after an outage too. */
  subscribe(name: string, onMessage: (message: Uint8Array) => void, signal: AbortSignal): Promise<void>;
}

export interface StoreOptions {
  /**
   * Where connections are parked, and found by other gateways. It needs `storeKeys`.
   * @if HAS_DTLS_STORE
   */
  store?: Store;
  /**
   * Gives the secrets under which all gateways seal what they store, 32 to 64 bytes each. The first seals, and all open.
   * @if HAS_DTLS_STORE
   */
  storeKeys?: () => readonly Uint8Array[];
  /**
   * Milliseconds without a record in either direction after which a connection moves to the store. Default: a minute.
   * @if HAS_DTLS_STORE
   */
  parkAfter?: number;
  /**
   * Milliseconds to wait for the store, or for another gateway. Default: 1000.
   * @if HAS_DTLS_STORE
   */
  storeTimeout?: number;
  /**
   * How many datagrams a second may be looked up in the store in vain. Default: 1000.
   * @if HAS_DTLS_STORE
   */
  maxLookups?: number;
}
