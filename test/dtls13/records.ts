// The protected records of RFC 9147 on node:crypto alone, to read what the stack sends and to send it what it would not.

import { createCipheriv, createDecipheriv, createHmac } from "node:crypto";

export const SUITE = { ciphers: "TLS_AES_128_GCM_SHA256" };

const number = (size: number, value: number) => Buffer.from(value.toString(16).padStart(2 * size, "0"), "hex");

function expand(secret: Buffer, label: string, length: number) {
  const name = Buffer.from(`dtls13${label}`);
  const info = Buffer.concat([number(2, length), number(1, name.length), name, Buffer.of(0, 1)]);
  return createHmac("sha256", secret).update(info).digest().subarray(0, length);
}

function masked(secret: Buffer, ciphertext: Buffer, bytes: Buffer) {
  const mask = createCipheriv("aes-128-ecb", expand(secret, "sn", 16), null).update(ciphertext.subarray(0, 16));
  return Buffer.from(bytes.map((byte, index) => byte ^ mask[index]));
}

function nonceOf(secret: Buffer, sequence: number) {
  return expand(secret, "iv", 12).map((byte, index) => byte ^ number(12, sequence)[index]);
}

/** Knows the secrets of one connection from its key log. */
export function eavesdropper() {
  const logged = new Map<string, Buffer>();
  function secretOf(from: string, epoch: number): Buffer {
    if (epoch > 3) return expand(secretOf(from, epoch - 1), "traffic upd", 32);
    return logged.get(`${from.toUpperCase()}_${epoch === 2 ? "HANDSHAKE_TRAFFIC_SECRET" : "TRAFFIC_SECRET_0"}`);
  }
  return {
    keylog(line: string) {
      const [label, , secret] = line.trim().split(" ");
      logged.set(label, Buffer.from(secret, "hex"));
    },
    seal(from: string, epoch: number, sequence: number, type: number, content, shape = {}) {
      const { cid = [], isShort = false, hasLength = true, padding = 0 } = shape;
      const secret = secretOf(from, epoch);
      const inner = Buffer.concat([Buffer.from(content), Buffer.of(type), Buffer.alloc(padding)]);
      const flags = 0x20 | (cid.length ? 0x10 : 0) | (isShort ? 0 : 8) | (hasLength ? 4 : 0) | (epoch & 3);
      const low = number(8, sequence).subarray(isShort ? 7 : 6);
      const headerWith = (bytes) =>
        Buffer.concat([Buffer.of(flags, ...cid), bytes, hasLength ? number(2, inner.length + 16) : Buffer.of()]);
      const cipher = createCipheriv("aes-128-gcm", expand(secret, "key", 16), nonceOf(secret, sequence));
      const body = Buffer.concat([cipher.setAAD(headerWith(low)).update(inner), cipher.final(), cipher.getAuthTag()]);
      return Buffer.concat([headerWith(masked(secret, body, low)), body]);
    },
    /** The records of a datagram of ours, in epochs up to 5. */
    open(from: string, datagram: Buffer, cidLength = 0) {
      const records = [];
      for (let rest = datagram; rest.length; ) {
        const start = rest[0] < 32 ? 13 : 5 + cidLength;
        const [header, body] = [
          Buffer.from(rest.subarray(0, start)),
          rest.subarray(start, start + rest.readUint16BE(start - 2)),
        ];
        rest = rest.subarray(start + body.length);
        if (header[0] < 32) {
          records.push({ epoch: 0, sequence: header.readUintBE(5, 6), type: header[0], content: body });
          continue;
        }
        const epoch = ((header[0] + 2) & 3) + 2;
        const secret = secretOf(from, epoch);
        header.set(masked(secret, body, header.subarray(-4, -2)), start - 4);
        const sequence = header.readUint16BE(start - 4);
        const decipher = createDecipheriv("aes-128-gcm", expand(secret, "key", 16), nonceOf(secret, sequence));
        decipher.setAuthTag(body.subarray(-16)).setAAD(header);
        const inner = Buffer.concat([decipher.update(body.subarray(0, -16)), decipher.final()]);
        const end = inner.findLastIndex(Boolean);
        records.push({ epoch, sequence, type: inner[end], content: inner.subarray(0, end) });
      }
      return records;
    },
  };
}

/** A handshake message, or the part of it from `start` to `end`. */
export function message(type: number, sequence: number, body: number[], start = 0, end = body.length) {
  const fields = [
    number(1, type),
    number(3, body.length),
    number(2, sequence),
    number(3, start),
    number(3, end - start),
  ];
  return Buffer.concat([...fields, Buffer.from(body.slice(start, end))]);
}

/** The content of an ACK for pairs of an epoch and a sequence number. */
export function ack(...records: number[][]) {
  return Buffer.concat([number(2, 16 * records.length), ...records.flat().map((value) => number(8, value))]);
}
