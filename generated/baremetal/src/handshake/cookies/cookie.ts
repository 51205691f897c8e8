import { concat, equal, numberAt, uint, vector } from "../../base/bytes.js";
import { RANDOM_LENGTH } from "../../base/protocol.js";
import { utf8 } from "../../base/text.js";
import { nodeHmac } from "../../crypto/node/hash.js";
import type { CookieKey, ServerSettings } from "../state/settings.js";

export const TIME_LENGTH = 4;
export const TAG_LENGTH = 16;
/** For each cookie key. Beyond it, a late copy of a hello can begin a second handshake. */
const MAX_SPENT_HELLOS = 65_536;

/** A key makes cookies for one period, and checks them for one more. */
function cookieKey(settings: ServerSettings, time: number): CookieKey {
  const period = Math.floor(time / 60);
  if (settings.cookieKeys[period % 2]?.period !== period) {
    settings.cookieKeys[period % 2] = {
      period,
      cookieSecret: settings.randomBytes(RANDOM_LENGTH),
      spentHellos: new Set(),
    };
  }
  return settings.cookieKeys[period % 2];
}

/** The time of issue, and a tag that binds it to the peer and to its hello. */
export function makeCookie(settings: ServerSettings, time: number, peer: string, hello: Uint8Array): Uint8Array {
  const issued = uint(TIME_LENGTH, time);
  const tag = nodeHmac(cookieKey(settings, time).cookieSecret, concat(issued, vector(2, hello), utf8(peer)));
  return concat(issued, tag.subarray(0, TAG_LENGTH));
}

export function secondsNow(settings: ServerSettings): number {
  return Math.floor(settings.clock() / 1000);
}

/** Whether we have made this cookie lately, for this peer and this hello. */
export function isOurCookie(
  settings: ServerSettings,
  cookie: Uint8Array,
  issued: number,
  now: number,
  peer: string,
  hello: Uint8Array,
): boolean {
  return issued <= now && now - issued <= 60 && equal(makeCookie(settings, issued, peer, hello), cookie);
}

/** A hello begins one handshake. A late copy must not take the place of the next from that address. */
export function passOnce(
  settings: ServerSettings,
  cookie: Uint8Array,
  issued: number,
  messageSequence: number,
  isAccepting: boolean,
): true | undefined {
  const spent = cookieKey(settings, issued).spentHellos;
  const id = numberAt(cookie, TIME_LENGTH, 6) + messageSequence;
  if (spent.has(id)) return undefined;
  if (isAccepting && spent.size < MAX_SPENT_HELLOS) spent.add(id);
  return true;
}
