// X25519MLKEM768 (RFC 10024, 4). In both shares and in the secret, the part of ML-KEM stands first.

import { ml_kem768 } from "@noble/post-quantum/ml-kem.js";
import { concat } from "../base/bytes.js";
import type { KeyShare, Random } from "./common/keys.js";

const SEED_LENGTH = 64;
const MESSAGE_LENGTH = 32;
const ENCAPSULATION_KEY_LENGTH = 1184;
const CIPHERTEXT_LENGTH = 1088;

/** A client's share: an encapsulation key, and the public value of `x25519`. */
export function offerHybrid(x25519: KeyShare, random: Random): KeyShare {
  const { publicKey, secretKey } = ml_kem768.keygen(random(SEED_LENGTH));
  return {
    publicValue: concat(publicKey, x25519.publicValue),
    async agree(peerValue) {
      // x25519 takes 32 bytes only, so this checks the length of the whole.
      const classical = await x25519.agree(peerValue.subarray(CIPHERTEXT_LENGTH));
      // A ciphertext that was changed gives another secret, and no error (FIPS 203, 6.3).
      return classical && concat(ml_kem768.decapsulate(peerValue.subarray(0, CIPHERTEXT_LENGTH), secretKey), classical);
    },
  };
}

/** A server's share, which depends on the client's. Undefined when the key in that is not valid. */
export function answerHybrid(x25519: KeyShare, random: Random, clientValue: Uint8Array): KeyShare | undefined {
  const message = random(MESSAGE_LENGTH);
  try {
    // This checks the key's length, and that its coefficients are reduced (FIPS 203, 7.2).
    const encapsulated = ml_kem768.encapsulate(clientValue.subarray(0, ENCAPSULATION_KEY_LENGTH), message);
    return {
      publicValue: concat(encapsulated.cipherText, x25519.publicValue),
      async agree(peerValue) {
        const classical = await x25519.agree(peerValue.subarray(ENCAPSULATION_KEY_LENGTH));
        return classical && concat(encapsulated.sharedSecret, classical);
      },
    };
  } catch {
    return undefined;
  }
}
