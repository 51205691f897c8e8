import { concat, numberAt, uint, vector } from "../../base/bytes.js";
import {
  CLIENT_HELLO,
  CONTENT_HANDSHAKE,
  DTLS_1_0,
  DTLS_1_2,
  HELLO_VERIFY_REQUEST,
  RANDOM_LENGTH,
} from "../../base/protocol.js";
import { type Fragment, frameDatagramMessage, parseFragment } from "../../record/datagram/fragments.js";
import { parseRecord } from "../../record/datagram/records.js";
import type { WireRecord } from "../../record/datagram/state.js";
import type { ServerSettings } from "../state/settings.js";
import { isOurCookie, makeCookie, passOnce, secondsNow, TIME_LENGTH } from "./cookie.js";

const SESSION_ID_OFFSET = 2 + RANDOM_LENGTH;

/** A record in the clear that starts with a fragment of a ClientHello. */
interface HelloRecord {
  readonly wireRecord: WireRecord;
  readonly helloFragment: Fragment;
}

/** True lets a hello in, bytes are the answer to it, and undefined is silence. */
export type Verdict = Uint8Array | true | undefined;

export function parseHelloRecord(datagram: Uint8Array): HelloRecord | undefined {
  const wireRecord = datagram[0] === CONTENT_HANDSHAKE ? parseRecord(datagram, 0) : undefined;
  if (!wireRecord || wireRecord.epochNumber) return undefined;
  const helloFragment = parseFragment(wireRecord.body);
  return helloFragment?.messageType === CLIENT_HELLO ? { wireRecord, helloFragment } : undefined;
}

/** Where the cookie starts, behind its length. */
function cookieOffset(hello: Uint8Array): number {
  return SESSION_ID_OFFSET + 2 + hello[SESSION_ID_OFFSET];
}

/** When the cookie of a hello that has passed screening was issued; 0 if it has none. */
export function cookieTime(hello: Uint8Array): number {
  const at = cookieOffset(hello);
  return hello[at - 1] ? numberAt(hello, at, TIME_LENGTH) : 0;
}

/**
 * The stateless exchange of RFC 6347, 4.2.1. It looks at the first fragment of a ClientHello alone,
 * which holds the cookie even when the message needs several datagrams.
 */
export function screenHello12(
  settings: ServerSettings,
  record: HelloRecord,
  peer: string,
  isAccepting: boolean,
): Verdict {
  const { payload, messageSequence } = record.helloFragment;
  const cookieAt = cookieOffset(payload);
  const hello = payload.subarray(0, cookieAt - 1);
  const cookie = payload.subarray(cookieAt, cookieAt + payload[cookieAt - 1]);
  if (cookie.length !== payload[cookieAt - 1]) return undefined;
  const now = secondsNow(settings);
  const issued = numberAt(cookie, 0, TIME_LENGTH);
  if (isOurCookie(settings, cookie, issued, now, peer, hello))
    return passOnce(settings, cookie, issued, messageSequence, isAccepting);
  const request = concat(uint(2, DTLS_1_0), vector(1, makeCookie(settings, now, peer, hello)));
  return recordLike(record, frameDatagramMessage(HELLO_VERIFY_REQUEST, messageSequence, request));
}

/** A record in the clear with the number of the hello's, which serves an answer without state (RFC 6347, 4.2.1). */
function recordLike(hello: HelloRecord, content: ArrayLike<number>): Uint8Array {
  return concat([CONTENT_HANDSHAKE], uint(2, DTLS_1_2), uint(8, hello.wireRecord.recordSequence), vector(2, content));
}
