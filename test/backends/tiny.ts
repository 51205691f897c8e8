import { createECDH, createPublicKey } from "node:crypto";
import { p256 } from "@noble/curves/nist.js";
import { fromHex, toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";
import { importScript, modulesScript } from "./backends.js";

const MODULES = ["aead", ...["aes", "ecdh", "ecdsa", "numbers", "points", "sha256"].map((name) => `tiny/${name}`)];
const CONFIG = { extends: "baremetal-tiny", MBEDTLS_ECP_RESTARTABLE: true };

/** What the modules of the tiny backend export. */
export const tiny = await importScript(await modulesScript(MODULES, CONFIG));

export const { Point } = p256;
export const { n: N, p: P } = Point.CURVE();
export const toBytes = (value: bigint, length = 32) => fromHex(value.toString(16).padStart(2 * length, "0"));
export const toNumber = (bytes: Uint8Array) => BigInt(`0x${toHex(bytes)}`);

/** A source whose first answer is `first`. */
export function randomAfter(first: Uint8Array, rest = seededBytes("blinding")) {
  const answers = [first];
  return (length: number) => answers.pop() ?? rest(length);
}

/** The key share whose secret is `scalar`. */
export const shareOf = (scalar: bigint, rest?) => tiny.tinyKeyShare(randomAfter(toBytes(scalar - 1n, 48), rest));

export function nodeShareOf(scalar: bigint) {
  const exchange = createECDH("prime256v1");
  exchange.setPrivateKey(toBytes(scalar));
  return exchange;
}

/** An uncompressed point as a key of node:crypto. */
export function nodeKeyOf(point: Uint8Array) {
  const prefix = fromHex("3059301306072a8648ce3d020106082a8648ce3d030107034200");
  return createPublicKey({ key: Buffer.concat([prefix, point]), format: "der", type: "spki" });
}

/** An Ecdsa-Sig-Value of any two numbers that are not negative. */
export function derOf(r: bigint, s: bigint) {
  const integers = [r, s].flatMap((value) => {
    const digits = toBytes(value, (value.toString(2).length >> 3) + 1);
    return [2, digits.length, ...digits];
  });
  return Uint8Array.of(0x30, integers.length, ...integers);
}
