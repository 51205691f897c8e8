import { Buffer } from "node:buffer";
import { createPrivateKey, createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import type { PrivateKey, PublicKey } from "../algorithms.js";

/** Importing a key costs about as much as using it, so each is imported once. */
const imported: WeakMap<PublicKey | PrivateKey, KeyObject> = new WeakMap();

export function base64url(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64url");
}

/** Node imports this form much faster than DER. */
function toJwk({ keyType, curve, material }: PublicKey): JsonWebKey {
  if (keyType === "ed25519") return { kty: "OKP", crv: "Ed25519", x: base64url(material) };
  const middle = (material.length + 1) / 2;
  return {
    kty: "EC",
    crv: curve?.nistName,
    x: base64url(material.subarray(1, middle)),
    y: base64url(material.subarray(middle)),
  };
}

export function importPublicKey(key: PublicKey): KeyObject {
  const object =
    imported.get(key) ??
    createPublicKey(
      key.keyType === "rsa"
        ? { format: "der", type: "pkcs1", key: Buffer.from(key.material) }
        : { format: "jwk", key: toJwk(key) },
    );
  imported.set(key, object);
  return object;
}

export function importPrivateKey(key: PrivateKey): KeyObject {
  const object =
    imported.get(key) ??
    createPrivateKey(
      key.publicKey.keyType === "rsa"
        ? { format: "der", type: "pkcs1", key: Buffer.from(key.secret) }
        : { format: "jwk", key: { ...toJwk(key.publicKey), d: base64url(key.secret) } },
    );
  imported.set(key, object);
  return object;
}
