import { concat, equal, vector } from "../../base/bytes.js";
import { MESSAGE_HASH } from "../../base/protocol.js";
import { utf8 } from "../../base/text.js";
import type { Suite } from "../../config/algorithms.js";
import { digest } from "../../crypto/hash.js";
import { frameDatagramMessage } from "../../record/datagram/fragments.js";
import { replaceTranscript } from "../messages/flow.js";
import type { ServerHello } from "../messages/hello.js";
import type { Handshake } from "../state/handshake.js";
import { isOverDatagrams } from "../state/settings.js";
import { asHashed } from "./framing.js";

let retryDigest: Uint8Array | undefined;

/** The random that makes a ServerHello a HelloRetryRequest (RFC 8446, 4.1.3). */
export async function retryRandom(): Promise<Uint8Array> {
  retryDigest ??= await digest("sha256", utf8("HelloRetryRequest"));
  return retryDigest;
}

export async function isRetry(hello: ServerHello): Promise<boolean> {
  return equal(hello.serverRandom, await retryRandom());
}

/** After a retry the first ClientHello, of `length` bytes, counts only by its hash (RFC 8446, 4.4.1). */
export async function hashFirstHello(handshake: Handshake, suite: Suite, length: number): Promise<void> {
  const hash = await digest(suite.hash, asHashed(handshake, handshake.transcript.subarray(0, length)));
  replaceTranscript(
    handshake,
    isOverDatagrams(handshake.settings)
      ? concat(frameDatagramMessage(MESSAGE_HASH, 0, hash), handshake.transcript.subarray(length))
      : concat([MESSAGE_HASH], vector(3, hash), handshake.transcript.subarray(length)),
  );
}
