// Each path gives `{ read, write }`: what is written is sealed, and opened again when it is read.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { buildUrl, createQueue } from "./support.js";

async function ourPair(
  setup,
  [clientBuild, clientOptions, connectOptions],
  [serverBuild, serverOptions, acceptOptions],
) {
  const { createClient } = await import(buildUrl(setup, clientBuild));
  const { createServer } = await import(buildUrl(setup, serverBuild));
  const [up, down] = [createQueue(), createQueue()];
  const [client, server] = await Promise.all([
    createClient(clientOptions).connect({ send: up.push, receive: down.next }, connectOptions),
    createServer(serverOptions).accept({ send: down.push, receive: up.next }, acceptOptions),
  ]);
  return { write: client.write, read: server.read };
}

/** The calls of `node:crypto` and nothing else: no header, no fresh nonce, and the tag stays apart. */
function bareCipher(name, authTagLength, associatedLength) {
  const [key, nonce, associated] = [16, 12, associatedLength].map((length) => randomBytes(length));
  let ciphertext;
  let tag;
  return {
    write(bytes) {
      const cipher = createCipheriv(name, key, nonce, { authTagLength });
      ciphertext = cipher.setAAD(associated, { plaintextLength: bytes.length }).update(bytes);
      cipher.final();
      tag = cipher.getAuthTag();
    },
    read() {
      const decipher = createDecipheriv(name, key, nonce, { authTagLength }).setAuthTag(tag);
      const plaintext = decipher.setAAD(associated, { plaintextLength: ciphertext.length }).update(ciphertext);
      decipher.final();
      return plaintext;
    },
  };
}

export const RECORD_PATHS = {
  "bare AES-GCM": () => bareCipher("aes-128-gcm", 16, 5),
  "bare AES-CCM-8": () => bareCipher("aes-128-ccm", 8, 13),

  "mqtt-client": (setup) =>
    ourPair(
      setup,
      ["mqtt-client", { ca: setup.ca, ciphers: "TLS_AES_128_GCM_SHA256" }, { servername: "localhost" }],
      ["mqtt-client-peer", { cert: setup.cert, key: setup.key, authMode: "none" }],
    ),

  "psk-client"(setup) {
    const psk = Buffer.from(setup.psk);
    return ourPair(
      setup,
      ["psk-client", { psk, pskIdentity: "bench" }],
      ["gateway", { psk: () => psk }, { peer: "client" }],
    );
  },
};
