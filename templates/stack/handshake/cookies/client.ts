import { EMPTY, equal } from "../../base/bytes.js";
import { protocolVersion, unexpectedMessage } from "../../base/errors.js";
import { DTLS_1_0, DTLS_1_2, HELLO_VERIFY_REQUEST } from "../../base/protocol.js";
import { readEnd, readUint, readVector } from "../../base/reader.js";
import { beginAfterCookie, readOptionalMessage, replaceTranscript } from "../messages/flow.js";
import type { Handshake } from "../state/handshake.js";

const MAX_COOKIE_ROUNDS = 8;

/** Only a server of an older version sends HelloVerifyRequest. */
export async function refuseOldCookies(handshake: Handshake): Promise<void> {
  if (await readOptionalMessage(handshake, HELLO_VERIFY_REQUEST)) protocolVersion();
}

/** Sends the ClientHello again for as long as the server answers with a cookie (RFC 6347, 4.2.1). */
export async function answerCookies(handshake: Handshake, sendHello: (cookie: Uint8Array) => void): Promise<void> {
  const { flight, reassembly } = handshake.channel;
  let cookie = EMPTY;
  /** An earlier hello with the message_seq of our latest. */
  let replaced: Uint8Array | undefined;
  for (let rounds = 0; ; ) {
    const hello = handshake.transcript;
    const request = await readOptionalMessage(handshake, HELLO_VERIFY_REQUEST);
    if (!request) {
      // ServerHello has the record number of the hello that it answers. If that is the earlier one, then the request
      // that replaced it was a late one of another handshake.
      if (replaced && reassembly.latestRecord < flight.flightStart) replaceTranscript(handshake, replaced);
      return;
    }
    const version = readUint(request, 2);
    if (version !== DTLS_1_0 && version !== DTLS_1_2) protocolVersion();
    const next = readVector(request, 1);
    readEnd(request);
    const hasOldNumber = handshake.sendSequence > reassembly.receiveSequence;
    if (hasOldNumber && equal(next, cookie)) {
      replaceTranscript(handshake, hello);
    } else {
      if (++rounds > MAX_COOKIE_ROUNDS) unexpectedMessage("the server keeps asking for a new cookie");
      replaced = hasOldNumber ? (replaced ?? hello) : undefined;
      cookie = next;
      beginAfterCookie(handshake);
      sendHello(cookie);
    }
  }
}
