import type { Curve } from "../../config/algorithms.js";
import type { KeyType } from "../../config/kinds.js";

/** The first byte of a point that has both coordinates (SEC 1, 2.3.3). */
export const UNCOMPRESSED_POINT = 4;

export interface PublicKey {
  readonly keyType: KeyType;
  readonly curve: Curve | undefined;
  /** The content of subjectPublicKey (RFC 5280, 4.1). */
  readonly material: Uint8Array;
}

export interface PrivateKey {
  readonly publicKey: PublicKey;
  /** The private value, as the key's own format holds it. */
  readonly secret: Uint8Array;
}

/** One side of an ephemeral key exchange. */
export interface KeyShare {
  readonly publicValue: Uint8Array;
  /** The shared secret, or undefined when the peer's value is not a valid one of the curve. */
  agree(peerValue: Uint8Array): Promise<Uint8Array | undefined> | Uint8Array | undefined;
}

/** Gives `length` bytes that are fit for keys. */
export type Random = (length: number) => Uint8Array;

/** Is awaited before about `ops` multiplications in a curve's field. It may let other work run, or reject to stop this. */
export type Pace = (ops: number) => Promise<void>;

/** A point of P-256 in uncompressed form, which is known to be on the curve, times a number below the order. */
export interface Term {
  readonly element: Uint8Array;
  readonly multiplier: bigint;
}
