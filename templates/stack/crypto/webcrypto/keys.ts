/** WebCrypto's `CryptoKey`, which not every set of typings has as a global. */
export type WebKey = Awaited<ReturnType<typeof crypto.subtle.importKey>>;
