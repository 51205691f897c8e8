import { EMPTY, equal, uint, vector } from "../base/bytes.js";
import { illegalParameter, protocolVersion, unexpectedMessage } from "../base/errors.js";
import {
  CLIENT_HELLO,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_SESSION_TICKET,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SUPPORTED_GROUPS,
  EXTENSION_SUPPORTED_VERSIONS,
  MAX_SESSION_ID_LENGTH,
  NULL_COMPRESSION,
  RANDOM_LENGTH,
  SERVER_HELLO,
  TLS_1_2,
  TLS_1_3,
} from "../base/protocol.js";
import type { Suite } from "../config/algorithms.js";
import {
  HAS_COMPATIBILITY_MODE,
  HAS_DTLS13,
  HAS_ECDHE,
  HAS_HELLO_RETRY,
  HAS_RAW_KEYS,
  HAS_RESUMPTION,
  HAS_TICKETS,
  HAS_TLS12,
  HAS_TLS13,
} from "../config/constants.js";
import type { Channel } from "../record/channel.js";
import { checkRecordEnd } from "../record/stream/messages.js";
import { oweChangeCipherSpec, skipChangeCipherSpec } from "../record/stream/tls13.js";
import { expectedName } from "./auth/certificates.js";
import { encodeSchemes } from "./auth/signatures.js";
import { answerCookies, refuseOldCookies } from "./cookies/client.js";
import { offerCertificateTypes } from "./extensions/certificate-type.js";
import { negotiate } from "./extensions/index.js";
import { OFFERING } from "./extensions/step.js";
import { type Extensions, encodeExtensions, unsupportedExtension } from "./messages/extensions.js";
import { queueChangeCipherSpec, queueMessage, readMessage, sendFlight } from "./messages/flow.js";
import { hasDowngradeMark, helloVersion, parseServerHello, type ServerHello } from "./messages/hello.js";
import { type Grants, sessionToOffer } from "./session/client.js";
import type { Session } from "./session/session.js";
import { createHandshake, type Handshake } from "./state/handshake.js";
import type { Outcome } from "./state/outcome.js";
import { type ClientSettings, isOverDatagrams, speaks12, speaks13 } from "./state/settings.js";
import { continueAsClient } from "./tls12/client.js";
import { offerJpake } from "./tls12/ecjpake.js";
import { offerExtensions12 } from "./tls12/extensions.js";
import { continueAsClient13 } from "./tls13/client.js";
import { amend, bindHello, offerPsk, propose } from "./tls13/client-offer.js";
import { newVersion } from "./tls13/framing.js";
import { hashFirstHello, isRetry } from "./tls13/retry.js";

/** Exchanges hellos, then runs the rest of the handshake. */
export async function clientHandshake(
  channel: Channel,
  settings: ClientSettings,
  servername: string | undefined,
  saved: Uint8Array | undefined,
  grants: Grants,
  previous: Outcome | undefined,
): Promise<Outcome> {
  const handshake = createHandshake(channel, settings, previous);
  handshake.hostname = settings.acceptsCertificates ? expectedName(settings, servername) : servername;
  const session = HAS_RESUMPTION && saved ? await sessionToOffer(handshake, settings, saved) : undefined;
  const session12 = HAS_TLS12 && (!HAS_TLS13 || session?.origin.suite.version === TLS_1_2) ? session : undefined;
  const clientRandom = settings.randomBytes(RANDOM_LENGTH);
  const sessionId = sessionIdFor(settings, session12);

  const offer: Extensions = new Map();
  if (speaks12(settings)) offerExtensions12(handshake, offer);
  if (HAS_TICKETS && speaks12(settings)) offer.set(EXTENSION_SESSION_TICKET, session12?.ticket ?? EMPTY);
  negotiate(handshake, OFFERING, offer, new Map(), session12?.origin, speaks12(settings) ? TLS_1_2 : TLS_1_3);
  if (HAS_ECDHE) offer.set(EXTENSION_SUPPORTED_GROUPS, vector(2, ...settings.curves.map((curve) => uint(2, curve.id))));
  if (settings.ownPassword && settings.suites.some((suite) => suite.usesPassword))
    await offerJpake(handshake, settings.ownPassword, offer);
  if (settings.acceptsCertificates) offer.set(EXTENSION_SIGNATURE_ALGORITHMS, encodeSchemes(settings));
  if (HAS_RAW_KEYS && settings.acceptsCertificates) offerCertificateTypes(settings, offer);
  const proposal = speaks13(settings)
    ? await propose(handshake, offer, settings, HAS_TICKETS && !session12 ? session : undefined)
    : undefined;

  function queueHello(cookie: Uint8Array): void {
    queueMessage(
      handshake,
      CLIENT_HELLO,
      uint(2, helloVersion(settings)),
      clientRandom,
      vector(1, sessionId),
      ...(settings.isDatagram ? [vector(1, cookie)] : []),
      vector(2, ...settings.suites.map((suite) => uint(2, suite.id))),
      vector(1, [NULL_COMPRESSION]),
      encodeExtensions(offer),
    );
  }

  async function sendHello(): Promise<void> {
    const psk = proposal?.psk;
    if (psk) offerPsk(offer, settings, psk);
    queueHello(EMPTY);
    if (psk) await bindHello(handshake, offer, psk);
    sendFlight(handshake);
  }

  await sendHello();
  if (HAS_DTLS13 && settings.isDatagram && !speaks12(settings)) {
    await refuseOldCookies(handshake);
  } else if (HAS_TLS12 && settings.isDatagram) {
    await answerCookies(handshake, (cookie) => {
      queueHello(cookie);
      sendFlight(handshake);
    });
  }
  const firstLength = handshake.transcript.length;
  let hello = await readServerHello(handshake);
  const suite = acceptSuite(settings, hello, sessionId);

  if (proposal && suite.version === TLS_1_3) {
    if (HAS_DTLS13 && HAS_TLS12 && handshake.sendSequence > 1)
      illegalParameter("version 1.3 has no HelloVerifyRequest");
    skipChangeCipherSpec(channel, true);
    if (HAS_HELLO_RETRY && (await isRetry(hello))) {
      if (!isOverDatagrams(settings)) checkRecordEnd(channel);
      if (isDisguised(settings)) queueChangeCipherSpec(handshake);
      await hashFirstHello(handshake, suite, firstLength);
      await amend(handshake, offer, settings, proposal, suite, hello.extensions);
      await sendHello();
      hello = await readServerHello(handshake);
      if (await isRetry(hello)) unexpectedMessage("a second retry was asked for");
      const finalSuite = acceptSuite(settings, hello, sessionId);
      if (finalSuite.id !== suite.id) illegalParameter("the ciphersuite changed after the retry");
    } else if (isDisguised(settings)) {
      oweChangeCipherSpec(channel);
    }
    return continueAsClient13(handshake, settings, suite, clientRandom, offer, proposal, hello.extensions, grants);
  }
  for (const type of hello.extensions.keys()) {
    if (!offer.has(type) || (HAS_TLS13 && (type === EXTENSION_KEY_SHARE || type === EXTENSION_PRE_SHARED_KEY)))
      unsupportedExtension(type);
  }
  if (proposal && hasDowngradeMark(hello.serverRandom))
    illegalParameter("the server has TLS 1.3, so someone has changed our hello");
  const isEchoed = !!sessionId.length && equal(sessionId, hello.sessionId);
  if (proposal && isEchoed && !session12) illegalParameter("the server resumes a session that was not offered");
  return continueAsClient(
    handshake,
    settings,
    suite,
    hello,
    clientRandom,
    offer,
    isEchoed ? session12 : undefined,
    grants,
  );
}

function isDisguised(settings: ClientSettings): boolean {
  return HAS_COMPATIBILITY_MODE && !isOverDatagrams(settings);
}

function sessionIdFor(settings: ClientSettings, session: Session | undefined): Uint8Array {
  if (session?.cacheId.length) return session.cacheId;
  // {@if HAS_TICKETS && HAS_TLS12: The echo of a random one shows that a ticket was taken (RFC 5077, 3.4).}
  // {@if HAS_COMPATIBILITY_MODE: A random one calms middleboxes (RFC 8446, D.4).}
  if (session || (isDisguised(settings) && speaks13(settings))) return settings.randomBytes(MAX_SESSION_ID_LENGTH);
  return EMPTY;
}

async function readServerHello(handshake: Handshake): Promise<ServerHello> {
  const hello = parseServerHello(await readMessage(handshake, SERVER_HELLO));
  if (hello.helloVersion !== helloVersion(handshake.settings)) protocolVersion();
  return hello;
}

/** The suite that the server has picked, which must be one that we have offered for this version. */
function acceptSuite(settings: ClientSettings, hello: ServerHello, sessionId: Uint8Array): Suite {
  const selected = HAS_TLS13 ? hello.extensions.get(EXTENSION_SUPPORTED_VERSIONS) : undefined;
  if (!selected) {
    if (!speaks12(settings)) protocolVersion();
  } else if (
    !equal(selected, uint(2, newVersion(settings))) ||
    !equal(isOverDatagrams(settings) ? EMPTY : sessionId, hello.sessionId)
  ) {
    illegalParameter("the version or the session ID was not offered");
  }
  return (
    settings.suites.find(
      ({ id, version }) => id === hello.suiteId && (!HAS_TLS12 || version === (selected ? TLS_1_3 : TLS_1_2)),
    ) ?? illegalParameter("the ciphersuite was not offered")
  );
}
