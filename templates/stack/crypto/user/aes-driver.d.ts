export type AesMode = "ecb" | "cbc" | "cbc-decrypt" | "ctr" | "ccm" | "gcm";

export interface AesRequest {
  readonly mode: AesMode;
  readonly key: Uint8Array;
  /** Empty for ECB, the IV for CBC, the first counter block for CTR, the nonce for CCM and GCM. */
  readonly iv: Uint8Array;
  /** Whole blocks for ECB and CBC. To decrypt CCM or GCM: the ciphertext, then the tag. */
  readonly data: Uint8Array;
  /** For CCM and GCM: what is authenticated without being encrypted. */
  readonly associated?: Uint8Array;
  /** For CCM and GCM, in bytes. */
  readonly tagLength?: number;
}

/** The default export of the module that MBEDTLS_AES_ALT names. */
export interface AesDriver {
  readonly keyBits: readonly number[];
  readonly modes: readonly AesMode[];
  /** For CTR-DRBG only, which cannot wait for a promise: the ciphertext of one block. */
  encryptBlock?(key: Uint8Array, block: Uint8Array): Uint8Array;
  /** The ciphertext without padding. For CCM and GCM the tag follows it. */
  encrypt(request: AesRequest): Uint8Array | Promise<Uint8Array>;
  /** For CCM and GCM: the plaintext, or undefined when the tag is wrong. For "cbc-decrypt": every block, padding included. */
  decrypt?(request: AesRequest): Uint8Array | undefined | Promise<Uint8Array | undefined>;
}

declare const driver: AesDriver;
export default driver;
