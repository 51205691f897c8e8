import type { DatagramConnection } from "./datagram-methods.js";
import type { RenegotiateOptions } from "./renegotiation.js";
import type { SrtpKeys } from "./srtp.js";

/** An established connection. After a failure every call rejects with the same error. */
export interface Connection extends DatagramConnection {
  /** The next data from the peer; undefined after close_notify. Rejects when the transport ends without one. */
  read(): Promise<Uint8Array | undefined>;
  /** Settles once the transport has taken the data. Leave `bytes` unchanged until then. */
  write(bytes: Uint8Array): Promise<void>;
  /** Sends close_notify and closes the transport. */
  close(): Promise<void>;
  /**
   * Sends close_notify and goes on reading.
   * @if HAS_TLS
   */
  end(): Promise<void>;
  /**
   * Shakes hands again, for new keys. Writes wait meanwhile. If the peer declines, it rejects and the connection goes on.
   * @if HAS_RENEGOTIATION
   */
  renegotiate(options?: RenegotiateOptions): Promise<void>;
  /**
   * Whether a renegotiation runs, started by either end.
   * @if HAS_RENEGOTIATION
   */
  isRenegotiating(): boolean;
  /**
   * The IANA name of the ciphersuite.
   * @if HAS_SUITE_CHOICE
   */
  readonly cipher: string;
  /**
   * The version that was agreed.
   * @if HAS_TLS12 && HAS_TLS13
   */
  readonly protocol: "TLSv1.2" | "TLSv1.3" | "DTLSv1.2" | "DTLSv1.3";
  /**
   * The key exchange of version 1.3, such as "X25519MLKEM768" or "x25519". A restored connection does not tell.
   * @if HAS_HYBRID
   */
  readonly group?: string;
  /**
   * Whether a session was resumed.
   * @if HAS_RESUMPTION
   */
  readonly resumed: boolean;
  /**
   * The latest session that the server has granted, for the `session` option. It holds keys.
   * @if HAS_RESUMPTION && HAS_CLIENT
   */
  getSession(): Uint8Array | undefined;
  /**
   * Key material that only the two ends of this connection can derive (RFC 5705).
   * @if HAS_EXPORTER
   */
  exportKeyingMaterial(length: number, label: string, context?: Uint8Array): Promise<Uint8Array>;
  /**
   * The SRTP protection profile that was agreed, by OpenSSL's name.
   * @if HAS_SRTP
   */
  readonly srtpProfile?: string;
  /**
   * The keys for that profile (RFC 5764, 4.2). Rejects when there is none.
   * @if HAS_SRTP
   */
  exportSrtpKeys(): Promise<SrtpKeys>;
  /**
   * The application protocol that was agreed.
   * @if HAS_ALPN
   */
  readonly alpnProtocol?: string;
  /**
   * The name that the client asked for.
   * @if HAS_SNI
   */
  readonly servername?: string;
  /**
   * The identity whose key the client has proved.
   * @if HAS_PSK && (HAS_SERVER || HAS_SIGNATURES)
   */
  readonly pskIdentity?: Uint8Array;
  /**
   * Why the peer is not trusted, as `MBEDTLS_X509_BADCERT_*` bits; 0 when it is.
   * @if HAS_SIGNATURES && AUTH_MODE !== "required"
   */
  readonly verifyFlags: number;
  /**
   * The peer's certificate, as DER.
   * @if KEEPS_PEER_CERTIFICATE
   */
  readonly peerCertificate?: Uint8Array;
  /**
   * The raw key that the peer has shown: a SubjectPublicKeyInfo, as DER.
   * @if HAS_RAW_KEYS
   */
  readonly peerPublicKey?: Uint8Array;
}
