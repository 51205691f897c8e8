// The HelloRetryRequest with which a DTLS 1.3 server has a client prove its address (RFC 9147, 5.1). Its cookie holds
// all that the handshake needs of it later: the time and a tag, the suite, the group or 0, and the hash of the first hello.

import { concat, EMPTY, numberAt, uint, vector } from "../../base/bytes.js";
import { illegalParameter } from "../../base/errors.js";
import {
  CLIENT_HELLO,
  CONTENT_HANDSHAKE,
  DTLS_1_3,
  EXTENSION_COOKIE,
  EXTENSION_EARLY_DATA,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  MESSAGE_HASH,
  SERVER_HELLO,
} from "../../base/protocol.js";
import { createReader, onlyVector } from "../../base/reader.js";
import { TRACE_INFO, trace } from "../../base/trace.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_TLS13_ECDHE } from "../../config/constants.js";
import { digest } from "../../crypto/hash.js";
import { frameDatagramMessage } from "../../record/datagram/fragments.js";
import { isOurCookie, makeCookie, passOnce, secondsNow, TAG_LENGTH, TIME_LENGTH } from "../cookies/cookie.js";
import { type HelloRecord, recordLike, type Verdict } from "../cookies/screening.js";
import { type Extensions, missingExtension } from "../messages/extensions.js";
import { replaceTranscript } from "../messages/flow.js";
import { type ClientHello, parseClientHello } from "../messages/hello.js";
import type { Handshake } from "../state/handshake.js";
import type { ServerSettings } from "../state/settings.js";
import { retryRandom } from "./retry.js";
import { chooseCurve, commonSuites, serverHelloFields, shareFor } from "./server-hello.js";

const TERMS_OFFSET: number = TIME_LENGTH + TAG_LENGTH;

export interface Retry {
  readonly retrySuite: Suite;
  /** The group for which a share was asked, or 0. */
  readonly askedGroup: number;
}

function cookieOf(hello: ClientHello): Uint8Array | undefined {
  const data = hello.extensions.get(EXTENSION_COOKIE);
  return data && onlyVector(data, 2);
}

/** What the tag of a cookie covers. */
function boundTo(hello: ClientHello, terms: Uint8Array): Uint8Array {
  return concat(uint(2, DTLS_1_3), hello.clientRandom, vector(1, hello.sessionId), terms);
}

/** No key is looked up yet. The length of the first binder tells which hash the client would like to use. */
function likelySuite(settings: ServerSettings, hello: ClientHello): Suite {
  const suites = commonSuites(settings, hello);
  const offer = hello.extensions.get(EXTENSION_PRE_SHARED_KEY);
  const binderLength = offer?.[numberAt(offer, 0, 2) + 4];
  return suites.find(({ hashLength }) => hashLength === binderLength) ?? suites[0];
}

/** Whatever is wrong with the client's groups matters only once its key is known, so it is left to the handshake. */
function groupToAskFor(settings: ServerSettings, hello: ClientHello): number {
  if (!HAS_TLS13_ECDHE) return 0;
  try {
    const curve = chooseCurve(settings, hello);
    return shareFor(hello, curve) ? 0 : curve.id;
  } catch {
    return 0;
  }
}

async function retryMessage(
  settings: ServerSettings,
  hello: ClientHello,
  retry: Retry,
  cookie: Uint8Array,
  sequence: number,
): Promise<Uint8Array> {
  const request: Extensions = new Map([[EXTENSION_COOKIE, vector(2, cookie)]]);
  if (retry.askedGroup) request.set(EXTENSION_KEY_SHARE, uint(2, retry.askedGroup));
  const fields = serverHelloFields(settings, hello, await retryRandom(), retry.retrySuite, request);
  return frameDatagramMessage(SERVER_HELLO, sequence, concat(...fields));
}

/** `record` holds all of `hello`, which offers version 1.3. */
export async function screenHello13(
  settings: ServerSettings,
  record: HelloRecord,
  hello: ClientHello,
  peer: string,
  isAccepting: boolean,
): Promise<Verdict> {
  const { payload, messageSequence } = record.helloFragment;
  if (hello.legacyCookie.length) illegalParameter("version 1.3 has no HelloVerifyRequest");
  const cookie = cookieOf(hello);
  if (cookie) {
    const proof = cookie.subarray(0, TERMS_OFFSET);
    const issued = numberAt(proof, 0, TIME_LENGTH);
    if (
      !(await isOurCookie(
        settings,
        proof,
        issued,
        secondsNow(settings),
        peer,
        boundTo(hello, cookie.subarray(TERMS_OFFSET)),
      ))
    )
      illegalParameter("the cookie is wrong, or too old");
    return passOnce(settings, proof, issued, messageSequence, isAccepting);
  }
  trace(settings, TRACE_INFO, `asking ${peer} for a cookie`);
  const retry: Retry = { retrySuite: likelySuite(settings, hello), askedGroup: groupToAskFor(settings, hello) };
  const hash = await digest(retry.retrySuite.hash, concat([CLIENT_HELLO], vector(3, payload)));
  const terms = concat(uint(2, retry.retrySuite.id), uint(2, retry.askedGroup), hash);
  const proof = await makeCookie(settings, secondsNow(settings), peer, boundTo(hello, terms));
  return recordLike(
    record,
    CONTENT_HANDSHAKE,
    await retryMessage(settings, hello, retry, concat(proof, terms), messageSequence),
  );
}

/** For a hello that has passed screening: puts the first hello and our request before it in the transcript. */
export async function recallRetry(handshake: Handshake, settings: ServerSettings, hello: ClientHello): Promise<Retry> {
  const cookie = cookieOf(hello) ?? missingExtension("cookie");
  const suite = commonSuites(settings, hello).find(({ id }) => id === numberAt(cookie, TERMS_OFFSET, 2));
  if (!suite || hello.extensions.has(EXTENSION_EARLY_DATA))
    illegalParameter("the second ClientHello differs from the first");
  const retry: Retry = { retrySuite: suite, askedGroup: numberAt(cookie, TERMS_OFFSET + 2, 2) };
  const first = frameDatagramMessage(MESSAGE_HASH, 0, cookie.subarray(TERMS_OFFSET + 4));
  replaceTranscript(
    handshake,
    concat(first, await retryMessage(settings, hello, retry, cookie, 0), handshake.transcript),
  );
  return retry;
}

/** When the cookie of a whole hello that has passed screening was issued; 0 if it has none. */
export function retryCookieTime(body: Uint8Array): number {
  try {
    return numberAt(cookieOf(parseClientHello(createReader(body), true)) ?? EMPTY, 0, TIME_LENGTH);
  } catch {
    return 0;
  }
}
