import type { HashName } from "../../config/profile.js";

/** @pure */
export function webHashName(hash: HashName): string {
  return hash === "sha256" ? "SHA-256" : hash === "sha384" ? "SHA-384" : "SHA-512";
}

export async function webDigest(hash: HashName, data: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest(webHashName(hash), data));
}

export async function webHmac(hash: HashName, key: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  // WebCrypto refuses an empty key. HMAC pads its key with zeros, so one zero byte is the same key.
  const imported = await crypto.subtle.importKey(
    "raw",
    key.length ? key : new Uint8Array(1),
    { name: "HMAC", hash: webHashName(hash) },
    false,
    ["sign"],
  );
  return new Uint8Array(await crypto.subtle.sign("HMAC", imported, data));
}
