import type { Suite } from "../../config/algorithms.js";
import type { Issuance } from "../../x509/revocation.js";
import type { SrtpProfile } from "./srtp-profiles.js";

/** What is known about the peer. */
export interface Peer {
  readonly provenIdentity?: Uint8Array;
  /** Tells the key on which trust in it rests from any other. State of format 1 has none. */
  readonly keyTag?: number;
  readonly trustFlags: number;
  readonly peerDer?: Uint8Array;
  /** @if HAS_RAW_KEYS */
  readonly peerRawKey?: Uint8Array;
  /**
   * What revocation lists were asked about its path, if there were any.
   * @if HAS_CRL && (HAS_RESUMPTION || HAS_CONTEXT_SERIALIZATION)
   */
  readonly revocationTrail?: readonly Issuance[];
  /** Milliseconds since 1970, after which the peer must authenticate again. No session outlives it. */
  readonly trustedUntil?: number;
  /** When it did so last, if that was in an earlier handshake. */
  readonly trustedSince?: number;
}

/** What a finished handshake hands to its connection. */
export interface Outcome extends Peer {
  readonly suite: Suite;
  /**
   * The key exchange of version 1.3. Saved state does not hold it.
   * @if HAS_HYBRID
   */
  readonly groupName?: string;
  readonly hostname?: string;
  readonly applicationProtocol?: string;
  /** @if HAS_SRTP */
  readonly agreedSrtp?: SrtpProfile;
  /** What max_fragment_length has agreed; 0 for nothing. State of format 1 does not say. */
  readonly fragmentLength?: number;
  /** Which kind of transport it came over. State of format 1 does not say. */
  readonly wasDatagram?: boolean;
  /** Whether its secrets are bound to the whole handshake, as by RFC 7627. */
  readonly isBound: boolean;
  readonly exporterSecret?: Uint8Array;
  readonly exporterSeed?: Uint8Array;
  readonly isResumed: boolean;
  /**
   * The content of both Finished messages, the client's first. It is there when a renegotiation may follow.
   * @if HAS_RENEGOTIATION
   */
  readonly bothFinished?: Uint8Array;
}
