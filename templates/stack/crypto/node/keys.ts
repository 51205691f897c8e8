import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import type { PrivateKey, PublicKey } from "../algorithms.js";
import { toJwk, toPrivateJwk } from "../jwk.js";

/** Importing a key costs about as much as using it, so each is imported once. */
const imported: WeakMap<PublicKey | PrivateKey, KeyObject> = new WeakMap();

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
        : { format: "jwk", key: toPrivateJwk(key) },
    );
  imported.set(key, object);
  return object;
}
