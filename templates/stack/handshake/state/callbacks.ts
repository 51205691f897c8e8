import type { Awaitable } from "../../base/platform.js";
import type { Transport } from "../../base/transport.js";
import type { Credential } from "../../x509/credential.js";

// What a handshake asks of the application.

export interface SignRequest {
  /** What to sign. It is not hashed yet. */
  readonly data: Uint8Array;
  /** PSS takes MGF1 with the same hash, and a salt as long as the digest. */
  readonly algorithm: "ecdsa" | "ed25519" | "rsa" | "rsa-pss";
  /** Such as "sha256". Ed25519 has its hash built in. */
  readonly hashName: string;
  /** The certificate whose key must sign, as DER. {@if HAS_RAW_KEYS: Where a raw key is shown, its SubjectPublicKeyInfo.} */
  readonly certificate: Uint8Array;
  /** The one that was given to `connect` or `accept`. */
  readonly transport: Transport;
  readonly servername: string | undefined;
  /** Aborted when the connection ends before the answer. */
  readonly signal: AbortSignal;
}

/** Gives the signature (as DER for ECDSA), or undefined to leave it to the local key. */
export type Signer = (request: SignRequest) => Awaitable<Uint8Array | undefined>;

/** Where a server keeps its sessions. They hold keys. A store that fails costs a full handshake, nothing more. */
export interface SessionStore {
  get(id: Uint8Array): Awaitable<Uint8Array | undefined>;
  set(id: Uint8Array, session: Uint8Array, seconds: number): Awaitable<unknown>;
}

/** A pre-shared key, and its name. */
export interface SharedKey {
  readonly sharedKey: Uint8Array;
  readonly sharedKeyIdentity: Uint8Array;
}

/** What the stand-in for `node:tls` must see or decide while one handshake runs. */
export interface Overseer {
  /** The certificates that the peer has sent, before they are judged. */
  onChain(ders: readonly Uint8Array[]): void;
  /** Is given a trusted path, leaf first, or the leaf of a session. It takes the place of the check of the name. */
  acceptsPath(ders: readonly Uint8Array[]): boolean;
  /** Picks a client's key, once a server of version 1.2 has given its hint. */
  readonly keyForHint?: (hint: Uint8Array | undefined) => SharedKey;
  /** The name that a client asks a server for, as soon as its hello is read. */
  readonly onName?: (hostname: string | undefined) => void;
  /** The hint that a server gives. */
  readonly ownHint?: Uint8Array;
  /** Gives the protocols that a server would speak with a client that offers these. */
  readonly protocolsFor?: (offered: readonly Uint8Array[], hostname: string | undefined) => readonly Uint8Array[];
}

/** Says whether a raw key is trusted, given its SubjectPublicKeyInfo as DER. Only `true` means yes. */
export type KeyJudge = (publicKey: Uint8Array) => Awaitable<boolean>;

export type CredentialFinder = (hostname: string) => Promise<Credential | undefined>;

/** Finds the key for an identity, or undefined when there is none. */
export type KeyFinder = (identity: Uint8Array) => Awaitable<Uint8Array | undefined>;

/** Text counts as UTF-8. */
export type Password = string | Uint8Array;

/** Gives the password that holds now, or undefined to refuse the client. */
export type PasswordFinder = () => Awaitable<Password | undefined>;
