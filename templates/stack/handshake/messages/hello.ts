import { concat, EMPTY } from "../../base/bytes.js";
import { decodeError, illegalParameter } from "../../base/errors.js";
import { DTLS_1_2, MAX_SESSION_ID_LENGTH, NULL_COMPRESSION, RANDOM_LENGTH, TLS_1_2 } from "../../base/protocol.js";
import { identifiers, type Reader, readBytes, readFilled, readUint, readVector } from "../../base/reader.js";
import { latin1, utf8 } from "../../base/text.js";
import type { Suite } from "../../config/algorithms.js";
import type { HandshakeSettings, ServerSettings } from "../state/settings.js";
import { type Extensions, readExtensions } from "./extensions.js";

export interface ClientHello {
  readonly helloVersion: number;
  readonly clientRandom: Uint8Array;
  readonly sessionId: Uint8Array;
  /** @if HAS_DTLS13 */
  readonly legacyCookie: Uint8Array;
  readonly suiteIds: readonly number[];
  readonly compressions: Uint8Array;
  readonly extensions: Extensions;
}

export interface ServerHello {
  readonly helloVersion: number;
  readonly serverRandom: Uint8Array;
  readonly sessionId: Uint8Array;
  readonly suiteId: number;
  readonly extensions: Extensions;
}

/** The version field of our hello. */
export function helloVersion(settings: HandshakeSettings): number {
  return settings.isDatagram ? DTLS_1_2 : TLS_1_2;
}

/** What a server that has TLS 1.3 ends its random with when it speaks 1.2 (RFC 8446, 4.1.3). */
const DOWNGRADE_MARK = "DOWNGRD\x01";
/** The same when it speaks an older version. A client must refuse both. */
const OLDER_DOWNGRADE_MARK = "DOWNGRD\0";

export function hasDowngradeMark(random: Uint8Array): boolean {
  return [DOWNGRADE_MARK, OLDER_DOWNGRADE_MARK].some((mark) => latin1(random).endsWith(mark));
}

export function withDowngradeMark(random: Uint8Array): Uint8Array {
  return concat(random.subarray(DOWNGRADE_MARK.length), utf8(DOWNGRADE_MARK));
}

function readSessionId(message: Reader): Uint8Array {
  const sessionId = readVector(message, 1);
  if (sessionId.length > MAX_SESSION_ID_LENGTH) decodeError("the session ID is too long");
  return sessionId;
}

/** RFC 5246, 7.4.1.2. */
export function parseClientHello(message: Reader, isDatagram: boolean): ClientHello {
  const helloVersion = readUint(message, 2);
  const clientRandom = readBytes(message, RANDOM_LENGTH);
  const sessionId = readSessionId(message);
  // The cookie was checked before this connection had any state.
  const legacyCookie = isDatagram ? readVector(message, 1) : EMPTY;
  const suiteIds = identifiers(readVector(message, 2));
  const compressions = readFilled(message, 1);
  if (!compressions.includes(NULL_COMPRESSION)) illegalParameter("the client insists on compression");
  return {
    helloVersion,
    clientRandom,
    sessionId,
    legacyCookie,
    suiteIds,
    compressions,
    extensions: readExtensions(message),
  };
}

/** RFC 5246, 7.4.1.3. */
export function parseServerHello(message: Reader): ServerHello {
  const helloVersion = readUint(message, 2);
  const serverRandom = readBytes(message, RANDOM_LENGTH);
  const sessionId = readSessionId(message);
  const suiteId = readUint(message, 2);
  if (readUint(message, 1) !== NULL_COMPRESSION) illegalParameter("compression was not offered");
  return { helloVersion, serverRandom, sessionId, suiteId, extensions: readExtensions(message) };
}

/** Our suites, best first: by our own order, or by the client's. */
export function suitesInOrder(settings: ServerSettings, hello: ClientHello): readonly Suite[] {
  if (settings.keepsOwnOrder) return settings.suites;
  return [...settings.suites].sort((left, right) => hello.suiteIds.indexOf(left.id) - hello.suiteIds.indexOf(right.id));
}
