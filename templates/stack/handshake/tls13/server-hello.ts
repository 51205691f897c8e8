import { EMPTY, equal, type Pieces, uint, vector } from "../../base/bytes.js";
import { handshakeFailure, illegalParameter } from "../../base/errors.js";
import {
  CLIENT_HELLO,
  EXTENSION_EARLY_DATA,
  EXTENSION_KEY_SHARE,
  EXTENSION_SUPPORTED_GROUPS,
  EXTENSION_SUPPORTED_VERSIONS,
  NULL_COMPRESSION,
  SERVER_HELLO,
  TLS_1_3,
} from "../../base/protocol.js";
import { identifiers, listOf, onlyVector, readFilled, readUint } from "../../base/reader.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import { type Extensions, encodeExtensions, listedIn, missingExtension } from "../messages/extensions.js";
import { queueChangeCipherSpec, queueMessage, readMessage, sendFlight } from "../messages/flow.js";
import { type ClientHello, parseClientHello, suitesInOrder } from "../messages/hello.js";
import type { Handshake } from "../state/handshake.js";
import { type HandshakeSettings, isOverDatagrams, type ServerSettings } from "../state/settings.js";
import { newVersion, oldVersion } from "./framing.js";
import { hashFirstHello, retryRandom } from "./retry.js";

export function listedVersions(hello: ClientHello): number[] | undefined {
  const data = hello.extensions.get(EXTENSION_SUPPORTED_VERSIONS);
  return data && identifiers(onlyVector(data, 1));
}

/** Our suites of version 1.3 that the client offers, best first. */
export function commonSuites(settings: ServerSettings, hello: ClientHello): Suite[] {
  const suites = suitesInOrder(settings, hello).filter(
    ({ id, version }) => version === TLS_1_3 && hello.suiteIds.includes(id),
  );
  if (!suites.length) handshakeFailure("no ciphersuite in common");
  return suites;
}

/** The client's public value for `curve`, if it has sent one. */
export function shareFor(hello: ClientHello, curve: Curve): Uint8Array | undefined {
  const shares = onlyVector(hello.extensions.get(EXTENSION_KEY_SHARE) ?? missingExtension("key_share"), 2);
  const entries = listOf(shares, (list) => ({ group: readUint(list, 2), groupValue: readFilled(list, 2) }));
  return entries.find(({ group }) => group === curve.id)?.groupValue;
}

/**
 * Our best curve with a share, which saves a round trip, or else our best that the client has.
 * {@if HAS_HYBRID: The hybrid is worth that round trip.}
 */
export function chooseCurve(settings: ServerSettings, hello: ClientHello): Curve {
  const groups = listedIn(hello.extensions, EXTENSION_SUPPORTED_GROUPS) ?? missingExtension("supported_groups");
  return (
    (settings.curves.length > 1
      ? settings.curves.find((curve) => groups.includes(curve.id) && (curve.isHybrid || !!shareFor(hello, curve)))
      : undefined) ??
    settings.curves.find(({ id }) => groups.includes(id)) ??
    handshakeFailure("no curve in common")
  );
}

/** Those of a HelloRetryRequest too. {@if HAS_DTLS13: DTLS echoes no session ID (RFC 9147, 5).} */
export function serverHelloFields(
  settings: HandshakeSettings,
  hello: ClientHello,
  random: Uint8Array,
  suite: Suite,
  answer: Extensions,
): Pieces {
  answer.set(EXTENSION_SUPPORTED_VERSIONS, uint(2, newVersion(settings)));
  const echo = vector(1, isOverDatagrams(settings) ? EMPTY : hello.sessionId);
  return [uint(2, oldVersion(settings)), random, echo, uint(2, suite.id), [NULL_COMPRESSION], encodeExtensions(answer)];
}

export function queueServerHello(
  handshake: Handshake,
  hello: ClientHello,
  random: Uint8Array,
  suite: Suite,
  answer: Extensions,
  isFirst: boolean,
): void {
  queueMessage(handshake, SERVER_HELLO, ...serverHelloFields(handshake.settings, hello, random, suite, answer));
  // A session ID asks for the disguise that gets past middleboxes (RFC 8446, D.4).
  if (isFirst && !isOverDatagrams(handshake.settings) && hello.sessionId.length) queueChangeCipherSpec(handshake);
}

/** Sends a HelloRetryRequest, and gives the second ClientHello (RFC 8446, 4.1.4). */
export async function askForShare(
  handshake: Handshake,
  first: ClientHello,
  suite: Suite,
  curve: Curve,
): Promise<ClientHello> {
  await hashFirstHello(handshake, suite, handshake.transcript.length);
  queueServerHello(
    handshake,
    first,
    await retryRandom(),
    suite,
    new Map([[EXTENSION_KEY_SHARE, uint(2, curve.id)]]),
    true,
  );
  sendFlight(handshake);
  const second = parseClientHello(await readMessage(handshake, CLIENT_HELLO), isOverDatagrams(handshake.settings));
  const isSame =
    equal(second.clientRandom, first.clientRandom) &&
    equal(second.sessionId, first.sessionId) &&
    second.suiteIds.includes(suite.id) &&
    listedVersions(second)?.includes(newVersion(handshake.settings)) &&
    !second.legacyCookie?.length;
  if (!isSame || second.extensions.has(EXTENSION_EARLY_DATA))
    illegalParameter("the second ClientHello differs from the first");
  return second;
}
