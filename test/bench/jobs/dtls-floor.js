// The least that a DTLS client on `node:crypto` must do for an echo: no promise, queue, bound or replay check.
import { createCipheriv, createDecipheriv, createHmac } from "node:crypto";

const CIPHER = "aes-128-gcm";
/** Type, version and epoch. */
const HEADER_START = Buffer.of(23, 0xfe, 0xfd, 0, 1);
const [COUNTER_AT, LENGTH_AT, NONCE_AT, TEXT_AT, TAG_LENGTH] = [3, 11, 13, 21, 16];

/** RFC 5246, 6.3. `logLine` is the connection's line of the key log. */
function keyBlock(logLine, serverRandom) {
  const [clientRandom, secret] = logLine
    .trim()
    .split(" ")
    .slice(1)
    .map((text) => Buffer.from(text, "hex"));
  const hmac = (...pieces) => createHmac("sha256", secret).update(Buffer.concat(pieces)).digest();
  const seed = Buffer.concat([Buffer.from("key expansion"), serverRandom, clientRandom]);
  return Buffer.concat([hmac(hmac(seed), seed), hmac(hmac(hmac(seed)), seed)]);
}

/** Gives a function that starts the cipher of a record, in buffers that it uses again and again. */
function direction(create, key, iv) {
  const nonce = Buffer.concat([iv], 12);
  const associated = Buffer.concat([Buffer.alloc(8), HEADER_START.subarray(0, COUNTER_AT)], 13);
  return (record) => {
    for (let index = 0; index < 8; index++) {
      associated[index] = record[COUNTER_AT + index];
      nonce[iv.length + index] = record[NONCE_AT + index];
    }
    associated.writeUInt16BE(record.length - TEXT_AT - TAG_LENGTH, LENGTH_AT);
    return create(CIPHER, key, nonce).setAAD(associated);
  };
}

/** Carries on a connection that another client has established. */
export function bareRecords(logLine, serverRandom) {
  const block = keyBlock(logLine, serverRandom);
  const sealing = direction(createCipheriv, block.subarray(0, 16), block.subarray(32, 36));
  const opening = direction(createDecipheriv, block.subarray(16, 32), block.subarray(36, 40));
  // Finished may have been sent more than once.
  let sequence = 64;
  let record;
  return {
    seal(bytes) {
      record ??= Buffer.concat([HEADER_START], TEXT_AT + bytes.length + TAG_LENGTH);
      record.writeUInt32BE(++sequence, LENGTH_AT - 4);
      record.writeUInt16BE(record.length - NONCE_AT, LENGTH_AT);
      record.writeUInt32BE(sequence, TEXT_AT - 4);
      const cipher = sealing(record);
      record.set(cipher.update(bytes), TEXT_AT);
      cipher.final();
      record.set(cipher.getAuthTag(), TEXT_AT + bytes.length);
      return record;
    },
    open(datagram) {
      const decipher = opening(datagram).setAuthTag(datagram.subarray(-TAG_LENGTH));
      const plaintext = decipher.update(datagram.subarray(TEXT_AT, -TAG_LENGTH));
      decipher.final();
      return plaintext;
    },
  };
}
