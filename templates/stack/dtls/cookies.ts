import { COOKIE_TIMEOUT, HAS_COOKIES } from "../config/constants.js";
import { type Channel, receive, transmit } from "../core/channel.js";
import type { Settings } from "../core/settings.js";
import { flagOption } from "../core/validate.js";
import { hmac } from "../crypto/hash.js";
import { concat, equal, toNumber, uint, vector } from "../wire/bytes.js";
import {
  CLIENT_HELLO,
  CONTENT_HANDSHAKE,
  DTLS_1_0,
  DTLS_1_2,
  HELLO_VERIFY_REQUEST,
  RANDOM_LENGTH,
} from "../wire/protocol.js";
import { hex, utf8 } from "../wire/text.js";
import { frameDatagramMessage, startFlight } from "./flights.js";
import type { DatagramServerOptions } from "./options.js";
import { parseFragments } from "./reassembly.js";
import { RECORD_HEADER_LENGTH, sealDatagramRecord } from "./records.js";

const TIME_LENGTH = 4;
const TAG_LENGTH = 16;
const SESSION_ID_OFFSET = 2 + RANDOM_LENGTH;

export interface CookieSettings {
  readonly demandsCookie: boolean;
  cookieKey?: Uint8Array;
}

export function cookieSettings(options: DatagramServerOptions): CookieSettings {
  return { demandsCookie: HAS_COOKIES && (flagOption("cookies", options.cookies) ?? true) };
}

/** The time of issue, and a tag that binds it to the peer and to its hello. */
async function makeCookie(
  settings: Settings & CookieSettings,
  time: number,
  peer: string,
  hello: Uint8Array,
): Promise<Uint8Array> {
  settings.cookieKey ??= settings.randomBytes(RANDOM_LENGTH);
  const issued = uint(TIME_LENGTH, time);
  const tag = await hmac("sha256", settings.cookieKey, concat(issued, vector(2, hello), utf8(peer)));
  return concat(issued, tag.subarray(0, TAG_LENGTH));
}

/**
 * The stateless exchange of RFC 6347, 4.2.1. It looks at the first fragment of a ClientHello alone,
 * which holds the cookie even when the message needs several datagrams.
 */
export async function screenDatagram(
  settings: Settings & CookieSettings,
  datagram: Uint8Array,
  peer: string,
): Promise<Uint8Array | true | undefined> {
  const [fragment] = parseFragments(datagram.subarray(RECORD_HEADER_LENGTH));
  const isClearHandshake =
    datagram[0] === CONTENT_HANDSHAKE && datagram[1] === DTLS_1_2 >> 8 && !datagram[3] && !datagram[4];
  if (!isClearHandshake || !fragment || fragment.header[0] !== CLIENT_HELLO || fragment.fragmentOffset)
    return undefined;
  if (!settings.demandsCookie) return true;

  const body = fragment.payload;
  const cookieOffset = SESSION_ID_OFFSET + 1 + body[SESSION_ID_OFFSET];
  if (!(cookieOffset < body.length)) return undefined;
  const hello = body.subarray(0, cookieOffset);
  const cookie = body.subarray(cookieOffset + 1, cookieOffset + 1 + body[cookieOffset]);
  const now = Math.floor(settings.clock() / 1000);
  const issued = toNumber(cookie.subarray(0, TIME_LENGTH));
  const isFresh = issued <= now && now - issued <= COOKIE_TIMEOUT;
  if (isFresh && equal(await makeCookie(settings, issued, peer, hello), cookie)) return true;

  const request = concat(uint(2, DTLS_1_0), vector(1, await makeCookie(settings, now, peer, hello)));
  return sealDatagramRecord({
    epoch: { sequence: toNumber(datagram.subarray(5, 11)) },
    contentType: CONTENT_HANDSHAKE,
    content: frameDatagramMessage(HELLO_VERIFY_REQUEST, fragment.messageSequence, request),
  });
}

/** Waits for a ClientHello that passes screening, and continues from its sequence numbers. */
export async function awaitClientHello(
  channel: Channel,
  settings: Settings & CookieSettings,
  peer: string = hex(settings.randomBytes(TAG_LENGTH)),
): Promise<void> {
  for (;;) {
    const datagram = await receive(channel);
    const verdict = await screenDatagram(settings, datagram, peer);
    if (verdict === true) {
      const [fragment] = parseFragments(datagram.subarray(RECORD_HEADER_LENGTH));
      channel.unread = datagram;
      channel.writing.sequence = toNumber(datagram.subarray(5, 11));
      channel.sendSequence = channel.receiveSequence = fragment.messageSequence;
      // An empty flight sets the deadline for the rest of the hello.
      startFlight(channel, []);
      return;
    }
    if (verdict) await transmit(channel, verdict);
  }
}
