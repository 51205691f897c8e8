import { expect, test } from "vitest";
import { hex } from "../../base/text.js";
import { TLS_AES_128_GCM_SHA256 as suite } from "../../config/tables.js";
import { expandLabel } from "../../crypto/hkdf.js";
import { keysOf as trafficKeysOf } from "../../record/protection/tls13.js";
import { earlySecret, extract, handshakeSalt, saltFrom } from "./schedule.js";

const bytes = (text: string) => new Uint8Array(Buffer.from(text, "hex"));

test("the key schedule gives the values of RFC 8448, section 3", async () => {
  const sharedSecret = bytes("8bd4054fb55b9d63fdfbacf9f04b9f0d35e6d63f537563efd46272900f89492d");
  const helloHash = bytes("860c06edc07858ee8e78f0e7428c58edd6b43f2ca3e6e95f02ed063cf0e1cad8");
  const finishedHash = bytes("9608102a0f1ccc6db6250b7b7e417b1a000eaada3daae4777a7686c9ff83df13");
  const derive = (secret, label, context) => expandLabel({ hash: "sha256" }, secret, label, context, 32);
  const keysOf = async (secret) => {
    const { cipherKey, iv } = await trafficKeysOf(suite, secret);
    return [hex(cipherKey), hex(iv)];
  };

  const early = await earlySecret(suite, undefined);
  expect(hex(early)).toBe("33ad0a1c607ec03b09e6cd9893680ce210adf300aa1f2660e1b22e10f170f92a");
  const handshake = await extract(suite, await handshakeSalt(suite, undefined), sharedSecret);
  expect(hex(handshake)).toBe("1dc826e93606aa6fdc0aadc12f741b01046aa6b99f691ed221a9f0ca043fbeac");
  expect(await keysOf(await derive(handshake, "c hs traffic", helloHash))).toEqual([
    "dbfaa693d1762c5b666af5d950258d01",
    "5bd3c71b836e0b76bb73265f",
  ]);
  expect(await keysOf(await derive(handshake, "s hs traffic", helloHash))).toEqual([
    "3fce516009c21727d0f2e4e86ee403bc",
    "5d313eb2671276ee13000b30",
  ]);
  const master = await extract(suite, await saltFrom(suite, handshake), undefined);
  expect(hex(master)).toBe("18df06843d13a08bf2a449844c5f8a478001bc4d4c627984d5a41da8d0402919");
  expect(hex(await derive(master, "c ap traffic", finishedHash))).toBe(
    "9e40646ce79a7f9dc05af8889bce6552875afa0b06df0087f792ebb7c17504a5",
  );
  expect(await keysOf(await derive(master, "s ap traffic", finishedHash))).toEqual([
    "9f02283b6c9c07efc26bb9f2ac92e356",
    "cf782b88dd83549aadf1e984",
  ]);
  expect(hex(await derive(master, "exp master", finishedHash))).toBe(
    "fe22f881176eda18eb8f44529e6792c50c9a3f89452f68d8ae311b4309d3cf50",
  );
});
