import { concat, vector } from "../../base/bytes.js";
import { fail, handshakeFailure, illegalParameter } from "../../base/errors.js";
import {
  ALERT_UNSUPPORTED_CERTIFICATE,
  CERTIFICATE_REQUEST,
  CERTIFICATE_VERIFY,
  CLIENT_KEY_EXCHANGE,
  EXTENSION_RENEGOTIATION_INFO,
  SERVER_HELLO_DONE,
  SERVER_KEY_EXCHANGE,
} from "../../base/protocol.js";
import { type Reader, readEnd, readFilled, readUint, readVector } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_PK_TYPE_MISMATCH } from "../../config/codes.js";
import { HAS_CBC, HAS_ECDHE, HAS_RAW_KEYS, HAS_RESUMPTION, HAS_TICKETS } from "../../config/constants.js";
import { createKeyShare } from "../../crypto/ecdh.js";
import { checkRecordEnd } from "../../record/stream/messages.js";
import { type CertifiedPeer, credentialFor, entriesOf, UNCERTIFIED } from "../auth/certificates.js";
import { agree, type Exchange, NAMED_CURVE } from "../auth/key-share.js";
import { passwordPeer } from "../auth/password.js";
import { pskPeer } from "../auth/psk.js";
import { canSign, checkSignature, encodeSignature } from "../auth/signatures.js";
import { acceptCertificateTypes } from "../extensions/certificate-type.js";
import { requireEncryptThenMac } from "../extensions/encrypt-then-mac.js";
import { agreesOnExtendedSecret } from "../extensions/extended-master-secret.js";
import { negotiate } from "../extensions/index.js";
import { checkPointFormats } from "../extensions/point-formats.js";
import { checkRenegotiationInfo } from "../extensions/renegotiation-info.js";
import { ACCEPTING } from "../extensions/step.js";
import type { Extensions } from "../messages/extensions.js";
import { queueMessage, readMessage, readOptionalMessage } from "../messages/flow.js";
import type { ServerHello } from "../messages/hello.js";
import { announceSession, type Grants } from "../session/client.js";
import type { Session } from "../session/session.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import type { ClientSettings } from "../state/settings.js";
import { parseCertificateRequest, queueCertificate, readCertificate } from "./certificates.js";
import { readJpakeKeyExchange } from "./ecjpake.js";
import { usesCertificate, usesEcdhe, usesPassword } from "./key-exchange.js";
import { checkSameCertificate, checkSameTerms } from "./renegotiation.js";
import { checkResumption, keepSession, readTicket } from "./resumption.js";
import {
  type Agreement,
  deriveMasterSecret,
  expandSecrets,
  pskPremaster,
  readFinished,
  sendFinished,
} from "./secrets.js";

/** All that follows ServerHello, in wire order (RFC 5246, 7.3). */
export async function continueAsClient(
  handshake: Handshake,
  settings: ClientSettings,
  suite: Suite,
  hello: ServerHello,
  clientRandom: Uint8Array,
  offer: Extensions,
  resumed: Session | undefined,
  grants: Grants,
): Promise<Outcome> {
  checkRenegotiationInfo(handshake, hello.extensions.get(EXTENSION_RENEGOTIATION_INFO));
  if (HAS_CBC) requireEncryptThenMac(suite, hello.extensions);
  if (HAS_ECDHE) checkPointFormats(hello.extensions);
  negotiate(handshake, ACCEPTING, offer, hello.extensions, resumed?.origin, suite.version);
  if (HAS_RAW_KEYS) acceptCertificateTypes(handshake, offer, hello.extensions);
  const isExtended = agreesOnExtendedSecret(settings, hello.extensions);
  const agreement: Agreement = { suite, clientRandom, serverRandom: hello.serverRandom, isExtended };

  if (handshake.previous) checkSameTerms(handshake, handshake.previous, agreement);
  if (resumed) return resume(handshake, agreement, hello, resumed, grants);

  const peer = usesCertificate(suite) ? await readCertificate(handshake) : UNCERTIFIED;
  if (handshake.previous && usesCertificate(suite)) checkSameCertificate(handshake, handshake.previous, peer);
  const exchange = usesEcdhe(suite) ? await readServerKeyExchange(handshake, settings, agreement, peer) : undefined;
  const juggled = usesPassword(suite) ? await readJpakeKeyExchange(handshake, hello.extensions) : undefined;
  if (!usesEcdhe(suite) && !usesPassword(suite)) await readPlainKeyExchange(handshake);
  const request = usesCertificate(suite) ? await readOptionalMessage(handshake, CERTIFICATE_REQUEST) : undefined;
  const credential = request && (await credentialFor(handshake));
  const acceptedSchemes = request && parseCertificateRequest(request, settings, credential);
  readEnd(await readMessage(handshake, SERVER_HELLO_DONE));
  if (!settings.isDatagram) checkRecordEnd(handshake.channel);

  const shared = (suite.usesPsk ? settings.overseer?.keyForHint?.(handshake.identityHint) : undefined) ?? settings;
  const signs = credential && acceptedSchemes && canSign(settings, credential, acceptedSchemes);
  // Without a fitting certificate the answer is an empty list (RFC 5246, 7.4.6).
  if (request) queueCertificate(handshake, signs ? entriesOf(handshake, credential) : []);
  queueMessage(
    handshake,
    CLIENT_KEY_EXCHANGE,
    ...(suite.usesPsk ? [vector(2, shared.sharedKeyIdentity)] : []),
    ...(exchange ? [vector(1, exchange.ownValue)] : []),
    ...(juggled ? [juggled.ownValue] : []),
  );
  const sharedSecret = juggled?.sharedSecret ?? exchange?.sharedSecret;
  const premaster = suite.usesPsk
    ? pskPremaster(shared.sharedKey, sharedSecret)
    : (sharedSecret ?? handshakeFailure("no key exchange took place"));
  const secrets = await expandSecrets(handshake, agreement, await deriveMasterSecret(handshake, agreement, premaster));
  if (signs) {
    queueMessage(
      handshake,
      CERTIFICATE_VERIFY,
      await encodeSignature(handshake, credential, acceptedSchemes, handshake.transcript),
    );
  }
  await sendFinished(handshake, secrets, "client finished");

  const grant = HAS_TICKETS ? await readTicket(handshake, hello) : undefined;
  await readFinished(handshake, secrets, "server finished");
  const proven = juggled
    ? await passwordPeer(settings.ownPassword as Uint8Array)
    : suite.usesPsk
      ? await pskPeer(shared.sharedKeyIdentity, shared.sharedKey)
      : peer;
  const outcome = outcomeOf(handshake, suite, proven, false, isExtended);
  if (HAS_RESUMPTION) await keepSession(handshake, grants, outcome, secrets, hello.sessionId, grant);
  return outcome;
}

/** The abbreviated handshake (RFC 5246, figure 2). */
async function resume(
  handshake: Handshake,
  agreement: Agreement,
  hello: ServerHello,
  session: Session,
  grants: Grants,
): Promise<Outcome> {
  checkResumption(session, agreement);
  const secrets = await expandSecrets(handshake, agreement, session.resumptionSecret);
  const grant = HAS_TICKETS ? await readTicket(handshake, hello) : undefined;
  await readFinished(handshake, secrets, "server finished");

  await sendFinished(handshake, secrets, "client finished");
  const outcome = outcomeOf(handshake, agreement.suite, session.origin, true, agreement.isExtended);
  if (grant?.grantedTicket.length) await keepSession(handshake, grants, outcome, secrets, session.cacheId, grant);
  else await announceSession(grants, session);
  return outcome;
}

/** A ServerKeyExchange may bring a hint at which key to use (RFC 4279, 2). */
async function readPlainKeyExchange(handshake: Handshake): Promise<void> {
  const message = await readOptionalMessage(handshake, SERVER_KEY_EXCHANGE);
  if (!message) return;
  readHint(handshake, message);
  readEnd(message);
}

function readHint(handshake: Handshake, message: Reader): void {
  const hint = readVector(message, 2);
  handshake.identityHint = hint;
}

/** RFC 8422, 5.4. */
async function readServerKeyExchange(
  handshake: Handshake,
  settings: ClientSettings,
  agreement: Agreement,
  peer: CertifiedPeer,
): Promise<Exchange> {
  const message = await readMessage(handshake, SERVER_KEY_EXCHANGE);
  // The identity hint comes first (RFC 5489, 2).
  if (agreement.suite.usesPsk) readHint(handshake, message);
  const curveType = readUint(message, 1);
  const curveId = readUint(message, 2);
  const peerValue = readFilled(message, 1);
  const curve =
    settings.curves.find(({ id, isHybrid }) => curveType === NAMED_CURVE && id === curveId && !isHybrid) ??
    illegalParameter("the curve was not offered");
  if (usesCertificate(agreement.suite)) {
    const key = peer.leafKey;
    if (!key || (key.keyType === "rsa") !== agreement.suite.usesRsa) {
      fail(ERR_SSL_PK_TYPE_MISMATCH, ALERT_UNSUPPORTED_CERTIFICATE, "the server's key does not fit the ciphersuite");
    }
    const parameters = message.source.subarray(0, message.position);
    const signed = concat(agreement.clientRandom, agreement.serverRandom, parameters);
    await checkSignature(handshake, message, key, signed, false);
  } else {
    readEnd(message);
  }
  const share = await createKeyShare(curve, settings.randomBytes, handshake.pace);
  return { ownValue: share.publicValue, sharedSecret: await agree(share, peerValue) };
}
