import type { Awaitable, Signal, Timers } from "../../base/platform.js";
import type { RandomOptions } from "../../crypto/random.js";
import type { Password, PasswordFinder } from "../../handshake/state/callbacks.js";
import type { CertificateOptions } from "./certificates.js";
import type { DatagramConnectionOptions, DatagramOptions, DatagramServerOptions } from "./datagrams.js";
import type { SessionConnectOptions, SessionServerOptions } from "./sessions.js";

/** With or without its D, a name stands for the version over either transport. */
type VersionName = "TLSv1.2" | "TLSv1.3" | "DTLSv1.2" | "DTLSv1.3";

export interface CommonOptions extends DatagramOptions, CertificateOptions, RandomOptions {
  /**
   * TLS over a "stream" (the default), or DTLS over "datagram"s.
   * @if HAS_TLS && HAS_DTLS
   */
  transport?: "stream" | "datagram";
  /**
   * The oldest version to use. Default: "TLSv1.2".
   * @if HAS_TLS12 && HAS_TLS13
   */
  minVersion?: VersionName;
  /**
   * The newest version to use. Default: "TLSv1.3". {@if DTLS13_ON_REQUEST: Over datagrams, that of `minVersion`.}
   * @if HAS_TLS12 && HAS_TLS13
   */
  maxVersion?: VersionName;
  /**
   * Receives the secrets of each connection as lines for SSLKEYLOGFILE. Whoever has them can read the traffic.
   * @if HAS_EXPORTER
   */
  keylog?: (line: string) => void;
  /**
   * Ciphersuites by IANA or OpenSSL name, best first: a list, or text with colons between them.
   * {@if HAS_SUITES_ON_REQUEST: Those with CBC are used only when they are named here.}
   * @if HAS_SUITE_CHOICE
   */
  ciphers?: string | readonly string[];
  /**
   * Curves for the key exchange, best first.
   * {@if HAS_HYBRID: Version 1.3 also has the post-quantum "X25519MLKEM768".}
   * @if HAS_CURVE_CHOICE
   */
  ecdhCurve?: string | readonly string[];
  /**
   * Hashes for handshake signatures, such as "sha256".
   * @if HAS_HASH_CHOICE
   */
  signatureHashes?: string | readonly string[];
  /**
   * Whether to use the extended master secret of RFC 7627. Default: true.
   * @if HAS_EXTENDED_MASTER_SECRET && EXTENDED_MASTER_SECRET === undefined
   */
  extendedMasterSecret?: boolean;
  /**
   * Whether to refuse a peer without the extended master secret. Default: false.
   * @if HAS_EXTENDED_MASTER_SECRET && EXTENDED_MASTER_SECRET !== false && ENFORCE_EXTENDED_MASTER_SECRET === undefined
   */
  enforceExtendedMasterSecret?: boolean;
  /**
   * Whether to accept a peer that does not signal RFC 5746. Default: true.
   * @if HAS_TLS12 && ALLOW_LEGACY_RENEGOTIATION === undefined
   */
  allowLegacyRenegotiation?: boolean;
  /**
   * Whether either end may start another handshake on an open connection (RFC 5746). Default: false.
   * @if HAS_RENEGOTIATION
   */
  renegotiation?: boolean;
  /**
   * Milliseconds that a handshake over a stream may take. Default: 120000.
   * @if HAS_TLS && HANDSHAKE_TIMEOUT === undefined
   */
  handshakeTimeout?: number;
  /**
   * Milliseconds after which a waiting `read` fails the connection. Default: 0, never.
   * @if READ_TIMEOUT === undefined
   */
  readTimeout?: number;
  /**
   * Milliseconds since 1970. Default: `Date.now`.
   * @if HAS_CLOCK
   */
  now?: () => number;
  /**
   * Application protocols, best first.
   * @if HAS_ALPN
   */
  ALPNProtocols?: readonly (string | Uint8Array)[];
  /**
   * The most plaintext that the peer may put in a record, from 64 bytes up, if it has RFC 8449.
   * {@if HAS_TLS13: In version 1.3 that includes one byte for the type, and any padding.}
   * @if HAS_RECORD_SIZE_LIMIT
   */
  recordSizeLimit?: number;
  /**
   * Receives a trace without secrets. Level 1 is errors, 2 handshake messages, 3 details.
   * @if HAS_DEBUG
   */
  debug?: (level: number, message: string) => void;
  /**
   * How many field multiplications P-256 may do before it yields through `timers`. Default: 1000. With 0 it never yields.
   * @if HAS_ECP_RESTARTABLE
   */
  ecpMaxOps?: number;
  /** Default: the global `setTimeout` and `clearTimeout`. */
  timers?: Timers;
}

export interface ClientOptions extends CommonOptions {
  /**
   * The pre-shared key: 1 to 64 bytes, never text.
   * @if HAS_PSK
   */
  psk?: Uint8Array;
  /**
   * The name of the key: 1 to 128 bytes. Text is sent as UTF-8.
   * @if HAS_PSK
   */
  pskIdentity?: Uint8Array | string;
  /**
   * The password for EC J-PAKE: text, or 1 to 255 bytes.
   * @if HAS_JPAKE
   */
  ecjpakePassword?: Password;
}

export interface ServerOptions extends CommonOptions, SessionServerOptions, DatagramServerOptions {
  /**
   * Finds the key for an identity, or undefined when there is none.
   * @if HAS_PSK
   */
  psk?: (identity: Uint8Array) => Awaitable<Uint8Array | undefined>;
  /**
   * The password for EC J-PAKE: text, or 1 to 255 bytes. A function is asked before each guess that a client gets.
   * @if HAS_JPAKE
   */
  ecjpakePassword?: Password | PasswordFinder;
  /**
   * Whether a request for a certificate lists the names of the trusted CAs. Default: true.
   * @if HAS_X509 && VERIFIES_CLIENTS && HAS_TLS12 && CERT_REQ_CA_LIST === undefined
   */
  certReqCaList?: boolean;
  /**
   * Whether the server picks the ciphersuite by its own order, or by the client's. Default: true, its own.
   * @if HAS_SUITE_CHOICE
   */
  honorCipherOrder?: boolean;
}

export interface ConnectionOptions extends DatagramConnectionOptions {
  /** Ends the connection when it is aborted, during the handshake or after it. */
  signal?: Signal;
}

export interface ConnectOptions extends ConnectionOptions, SessionConnectOptions {
  /**
   * The host name or IP address of the server.
   * @if CHECKS_HOSTNAME || HAS_SNI
   */
  servername?: string;
}

export interface AcceptOptions extends ConnectionOptions {
  /**
   * The client's address and port, in any form. Cookies are bound to it.
   * @if HAS_DTLS && HAS_COOKIES
   */
  peer?: string;
}
