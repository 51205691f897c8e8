import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import {
  CERTIFICATE_VERIFY,
  CLIENT_KEY_EXCHANGE,
  EXTENSION_SESSION_TICKET,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SUPPORTED_GROUPS,
  NULL_COMPRESSION,
  RANDOM_LENGTH,
  SERVER_HELLO,
  SERVER_HELLO_DONE,
  SERVER_KEY_EXCHANGE,
  TLS_1_2,
} from "../../base/protocol.js";
import { readEnd, readFilled, readVector } from "../../base/reader.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import { HAS_CBC, HAS_RAW_KEYS, HAS_SESSION_STORE, HAS_SUITE_CHOICE, HAS_TICKETS } from "../../config/constants.js";
import type { KeyShare } from "../../crypto/common/keys.js";
import { createKeyShare } from "../../crypto/ecdh.js";
import type { Credential } from "../../x509/credential.js";
import { credentialFor, entriesOf, UNCERTIFIED } from "../auth/certificates.js";
import { agree, NAMED_CURVE } from "../auth/key-share.js";
import { passwordPeer } from "../auth/password.js";
import { findKey, pskPeer, unknownIdentity } from "../auth/psk.js";
import { canSign, checkSignature, encodeSignature } from "../auth/signatures.js";
import { answerCertificateTypes, canShow, repeatCertificateType } from "../extensions/certificate-type.js";
import { answerEncryptThenMac, blameEncryptThenMac, isSafeWith } from "../extensions/encrypt-then-mac.js";
import { agreesOnExtendedSecret } from "../extensions/extended-master-secret.js";
import { negotiate } from "../extensions/index.js";
import { ANSWERING } from "../extensions/step.js";
import { encodeExtensions, listedIn } from "../messages/extensions.js";
import { queueMessage, readMessage, sendFlight } from "../messages/flow.js";
import { type ClientHello, helloVersion, suitesInOrder, withDowngradeMark } from "../messages/hello.js";
import type { Session } from "../session/session.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { type ServerSettings, speaks13 } from "../state/settings.js";
import { queueCertificate, queueCertificateRequest, readCertificate } from "./certificates.js";
import { answerJpake, canServeJpake, queueJpakeKeyExchange, readSecondRound } from "./ecjpake.js";
import { answerExtensions12 } from "./extensions.js";
import { usesCertificate, usesEcdhe, usesPassword } from "./key-exchange.js";
import { checkSameCertificate, checkSameIdentity, checkSameTerms } from "./renegotiation.js";
import { findSession, newSessionId, queueTicket, storeSession } from "./resumption.js";
import {
  type Agreement,
  deriveMasterSecret,
  expandSecrets,
  pskPremaster,
  readFinished,
  sendFinished,
} from "./secrets.js";

/** All that follows ClientHello, in wire order (RFC 5246, 7.3). */
export async function continueAsServer(
  handshake: Handshake,
  settings: ServerSettings,
  hello: ClientHello,
): Promise<Outcome> {
  const isExtended = agreesOnExtendedSecret(settings, hello.extensions);
  const session =
    (HAS_SESSION_STORE || HAS_TICKETS) && !handshake.previous
      ? await findSession(handshake, settings, hello, isExtended)
      : undefined;
  const available = session ? undefined : await credentialFor(handshake);
  const suite =
    session?.origin.suite ??
    suitesInOrder(settings, hello).find(
      (candidate) =>
        candidate.version === TLS_1_2 &&
        hello.suiteIds.includes(candidate.id) &&
        (!HAS_CBC || isSafeWith(candidate, hello.extensions)) &&
        (!HAS_SUITE_CHOICE || canServe(settings, candidate, hello, available)),
    ) ??
    (HAS_CBC ? blameEncryptThenMac(settings, hello) : undefined) ??
    handshakeFailure("no ciphersuite in common that our credentials can serve");
  const random = settings.randomBytes(RANDOM_LENGTH);
  const serverRandom = speaks13(settings) ? withDowngradeMark(random) : random;
  const agreement: Agreement = { suite, clientRandom: hello.clientRandom, serverRandom, isExtended };
  const sessionId = session ? hello.sessionId : newSessionId(settings);
  const grantsTicket = HAS_TICKETS && !session && hello.extensions.has(EXTENSION_SESSION_TICKET);
  const answer = answerExtensions12(
    handshake,
    hello,
    !session && (usesEcdhe(suite) || usesPassword(suite)),
    isExtended,
  );
  if (HAS_CBC) answerEncryptThenMac(answer, suite);
  negotiate(handshake, ANSWERING, hello.extensions, answer, session?.origin, suite.version);
  if (HAS_RAW_KEYS && available && usesCertificate(suite))
    answerCertificateTypes(handshake, available, hello.extensions, answer);
  if (HAS_RAW_KEYS && session && usesCertificate(suite)) repeatCertificateType(settings, hello.extensions, answer);
  if (grantsTicket) answer.set(EXTENSION_SESSION_TICKET, EMPTY);
  if (handshake.previous) checkSameTerms(handshake, handshake.previous, agreement);
  const juggling =
    !session && usesPassword(suite) ? await answerJpake(handshake, settings, hello.extensions, answer) : undefined;

  queueMessage(
    handshake,
    SERVER_HELLO,
    uint(2, helloVersion(settings)),
    serverRandom,
    vector(1, sessionId),
    uint(2, suite.id),
    [NULL_COMPRESSION],
    // Some clients that send no extension cannot take an empty list of them.
    answer.size ? encodeExtensions(answer) : EMPTY,
  );
  if (session) return resume(handshake, agreement, session);
  const credential = usesCertificate(suite) ? (available ?? handshakeFailure("there is no certificate")) : undefined;
  const asksForCertificate = usesCertificate(suite) && settings.verification !== "none";
  if (credential) queueCertificate(handshake, entriesOf(handshake, credential));
  const share = usesEcdhe(suite)
    ? await queueServerKeyExchange(handshake, settings, agreement, hello, credential)
    : undefined;
  if (juggling) await queueJpakeKeyExchange(handshake, juggling);
  const hint = settings.overseer?.ownHint;
  if (hint && !share) queueMessage(handshake, SERVER_KEY_EXCHANGE, vector(2, hint));
  if (asksForCertificate) queueCertificateRequest(handshake, settings);
  queueMessage(handshake, SERVER_HELLO_DONE);
  sendFlight(handshake);

  const peer = asksForCertificate ? await readCertificate(handshake) : UNCERTIFIED;
  if (handshake.previous && usesCertificate(suite)) checkSameCertificate(handshake, handshake.previous, peer);
  const keyExchange = await readMessage(handshake, CLIENT_KEY_EXCHANGE);
  const identity = suite.usesPsk ? readVector(keyExchange, 2) : undefined;
  const sharedSecret = juggling
    ? await readSecondRound(keyExchange, juggling.ownSide, juggling.clientPair)
    : share && (await agree(share, readFilled(keyExchange, 1)));
  readEnd(keyExchange);
  if (handshake.previous && identity) checkSameIdentity(handshake.previous, identity);
  const key = identity && ((await findKey(settings, identity)) ?? unknownIdentity());
  const premaster = key
    ? pskPremaster(key, sharedSecret)
    : (sharedSecret ?? handshakeFailure("no key exchange took place"));
  const secrets = await expandSecrets(handshake, agreement, await deriveMasterSecret(handshake, agreement, premaster));
  if (peer.leafKey) {
    const signed = handshake.transcript;
    await checkSignature(handshake, await readMessage(handshake, CERTIFICATE_VERIFY), peer.leafKey, signed, false);
  }
  await readFinished(handshake, secrets, "client finished");

  const proven = juggling
    ? await passwordPeer(juggling.usedPassword)
    : identity && key
      ? await pskPeer(identity, key)
      : peer;
  const outcome = outcomeOf(handshake, suite, proven, false, isExtended);
  if (HAS_SESSION_STORE && sessionId.length) await storeSession(settings, sessionId, outcome, secrets);
  if (grantsTicket) await queueTicket(handshake, settings, outcome, secrets);
  await sendFinished(handshake, secrets, "server finished");
  return outcome;
}

/** The abbreviated handshake (RFC 5246, figure 2). */
async function resume(handshake: Handshake, agreement: Agreement, session: Session): Promise<Outcome> {
  const secrets = await expandSecrets(handshake, agreement, session.resumptionSecret);
  await sendFinished(handshake, secrets, "server finished");

  await readFinished(handshake, secrets, "client finished");
  return outcomeOf(handshake, agreement.suite, session.origin, true, agreement.isExtended);
}

/** A client that lists no curves leaves the choice to us (RFC 8422, 4). */
function offersCurve(hello: ClientHello, curve: Curve): boolean {
  if (curve.isHybrid) return false;
  return listedIn(hello.extensions, EXTENSION_SUPPORTED_GROUPS)?.includes(curve.id) ?? true;
}

/** A client that lists no schemes asks for SHA-1 (RFC 5246, 7.4.1.4.1), and gets no signature. */
function acceptedSchemes(hello: ClientHello): number[] {
  return listedIn(hello.extensions, EXTENSION_SIGNATURE_ALGORITHMS) ?? [];
}

function canServe(
  settings: ServerSettings,
  suite: Suite,
  hello: ClientHello,
  credential: Credential | undefined,
): boolean {
  if (usesPassword(suite)) return canServeJpake(settings, hello.extensions);
  if (usesEcdhe(suite) && !settings.curves.some((curve) => offersCurve(hello, curve))) return false;
  if (!usesCertificate(suite)) return !!settings.findKey;

  if (!credential) return false;
  // {@if HAS_RAW_KEYS && HAS_PSK: A client that cannot take our key may still have a pre-shared one.}
  if (HAS_RAW_KEYS && settings.findKey && !canShow(credential, hello.extensions)) return false;
  const key = credential.privateKey.publicKey;
  return (
    (key.keyType === "rsa") === suite.usesRsa &&
    (!key.curve || offersCurve(hello, key.curve)) &&
    canSign(settings, credential, acceptedSchemes(hello))
  );
}

/** RFC 8422, 5.4. */
async function queueServerKeyExchange(
  handshake: Handshake,
  settings: ServerSettings,
  agreement: Agreement,
  hello: ClientHello,
  credential: Credential | undefined,
): Promise<KeyShare> {
  const curve = settings.curves.find((one) => offersCurve(hello, one)) ?? handshakeFailure("no curve in common");
  const share = await createKeyShare(curve, settings.randomBytes, handshake.pace);
  const parameters = concat([NAMED_CURVE], uint(2, curve.id), vector(1, share.publicValue));
  if (credential) {
    const signed = concat(agreement.clientRandom, agreement.serverRandom, parameters);
    const signature = await encodeSignature(handshake, credential, acceptedSchemes(hello), signed);
    queueMessage(handshake, SERVER_KEY_EXCHANGE, parameters, signature);
  } else {
    // The identity hint comes first, even if it is empty (RFC 5489, 2).
    queueMessage(handshake, SERVER_KEY_EXCHANGE, vector(2, settings.overseer?.ownHint ?? EMPTY), parameters);
  }
  return share;
}
