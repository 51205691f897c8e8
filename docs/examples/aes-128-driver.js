// A driver for an AES engine that, like the CryptoCell 310, takes 128-bit keys only and has no GCM.
// Node stands in for the hardware: put your own calls in `runEngine` and `encryptBlock`.
//
//   npx tlsmith test psk-client --set MBEDTLS_AES_ALT=node_modules/tlsmith/docs/examples/aes-128-driver.js
//
// In a clone, the path starts at docs/.

import { createCipheriv } from "node:crypto";

const MBEDTLS_ERR_PLATFORM_FEATURE_UNSUPPORTED = -0x72;

async function runEngine(mode, key, iv, data) {
  const algorithm = mode === "cbc" ? { name: "AES-CBC", iv } : { name: "AES-CTR", counter: iv, length: 64 };
  const handle = await crypto.subtle.importKey("raw", key, algorithm.name, false, ["encrypt"]);
  // WebCrypto pads in CBC mode, and a driver must not.
  return new Uint8Array(await crypto.subtle.encrypt(algorithm, handle, data), 0, data.length);
}

export default {
  keyBits: [128],
  // tlsmith composes CCM from these two.
  modes: ["cbc", "ctr"],

  encrypt({ mode, key, iv, data }) {
    if (key.length !== 16 || !this.modes.includes(mode)) {
      throw Object.assign(new Error("the engine cannot do that"), { code: MBEDTLS_ERR_PLATFORM_FEATURE_UNSUPPORTED });
    }
    return runEngine(mode, key, iv, data);
  },

  // Only CTR-DRBG calls this, and it cannot wait for a promise.
  encryptBlock: (key, block) => createCipheriv("aes-128-ecb", key, null).update(block),
};
