import { equal, numberAt, uint } from "../../base/bytes.js";
import { handshakeFailure, illegalParameter } from "../../base/errors.js";
import {
  CERTIFICATE_REQUEST,
  ENCRYPTED_EXTENSIONS,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_SUPPORTED_GROUPS,
  EXTENSION_SUPPORTED_VERSIONS,
} from "../../base/protocol.js";
import { filled, onlyVector, type Reader } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import {
  HAS_CID,
  HAS_HYBRID,
  HAS_RAW_KEYS,
  HAS_TICKETS,
  HAS_TLS13_CERTIFICATES,
  HAS_TLS13_ECDHE,
  HAS_TLS13_PSK_ALONE,
  HAS_TLS13_PSK_ECDHE,
} from "../../config/constants.js";
import { startWriting } from "../../record/protection/epochs.js";
import { credentialFor, UNCERTIFIED } from "../auth/certificates.js";
import { agree } from "../auth/key-share.js";
import { acceptCertificateTypes } from "../extensions/certificate-type.js";
import { negotiateCid13 } from "../extensions/connection-id.js";
import { negotiate } from "../extensions/index.js";
import { ACCEPTING } from "../extensions/step.js";
import {
  allowOnly,
  checkOffered,
  type Extensions,
  missingExtension,
  readExtensionBlock,
} from "../messages/extensions.js";
import { readMessage, readOptionalMessage, sendFlight } from "../messages/flow.js";
import { expectTickets, type Grants } from "../session/client.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { type ClientSettings, isOverDatagrams } from "../state/settings.js";
import {
  queueNoCertificate,
  queueProof,
  readEmptyContext,
  readProof,
  requestedSchemes,
  usableSchemes,
} from "./certificates.js";
import type { Proposal } from "./client-offer.js";
import { checkFlightEnd, readWith, transcriptOf } from "./framing.js";
import { namesShare } from "./hybrid.js";
import { type Psk, peerOf } from "./psk.js";
import { deriveSecret } from "./schedule.js";
import { applicationStage, checkFinished, handshakeStage, queueFinished } from "./traffic.js";

/** All that follows ServerHello, in wire order (RFC 8446, 2). `answer` is its extensions. */
export async function continueAsClient13(
  handshake: Handshake,
  settings: ClientSettings,
  suite: Suite,
  clientRandom: Uint8Array,
  offer: Extensions,
  proposal: Proposal,
  answer: Extensions,
  grants: Grants,
): Promise<Outcome> {
  const channel = handshake.channel;
  checkOffered(answer, offer);
  if (HAS_CID && isOverDatagrams(settings)) negotiateCid13(handshake, ACCEPTING, offer, answer);
  allowOnly(answer, [
    EXTENSION_SUPPORTED_VERSIONS,
    ...(HAS_TLS13_ECDHE ? [EXTENSION_KEY_SHARE] : []),
    EXTENSION_PRE_SHARED_KEY,
  ]);
  const psk = takesPsk(settings, suite, proposal.psk, answer) ? proposal.psk : undefined;
  const sharedSecret = await exchangeKeys(handshake, proposal, answer, psk);
  const early = await handshakeStage(handshake, suite, clientRandom, psk?.keyBytes, sharedSecret);
  readWith(channel, early.serverKeys);
  startWriting(channel.epochs, early.clientKeys);

  const features = readExtensionBlock(await readMessage(handshake, ENCRYPTED_EXTENSIONS));
  checkOffered(features, offer);
  negotiate(handshake, ACCEPTING, offer, features, undefined, suite.version);
  if (HAS_RAW_KEYS) acceptCertificateTypes(handshake, offer, features);
  allowOnly(features, HAS_TLS13_ECDHE ? [EXTENSION_SUPPORTED_GROUPS] : []);
  const isCertified = HAS_TLS13_CERTIFICATES && !psk;
  const request = isCertified ? await readOptionalMessage(handshake, CERTIFICATE_REQUEST) : undefined;
  const requested = request && parseCertificateRequest(request);
  const certified = isCertified ? await readProof(handshake, suite) : UNCERTIFIED;
  await checkFinished(handshake, suite);
  checkFlightEnd(channel);
  const serverTranscript = transcriptOf(handshake);

  if (requested) await answerCertificateRequest(handshake, suite, requested);
  await queueFinished(handshake, suite);
  sendFlight(handshake);
  // The server works on that flight while we derive the keys.
  const application = await applicationStage(handshake, suite, clientRandom, early, serverTranscript);
  readWith(channel, application.serverKeys);
  startWriting(channel.epochs, application.clientKeys);

  const outcome = outcomeOf(handshake, suite, psk ? await peerOf(psk) : certified, !!psk?.resumes, true);
  if (HAS_TICKETS && !outcome.provenIdentity) {
    const ticketSeed = await deriveSecret(suite, application.stageSecret, "res master", transcriptOf(handshake));
    expectTickets(grants, { origin: outcome, ticketSeed, establishedAt: settings.clock() });
  }
  return outcome;
}

/**
 * Whether the server has taken our key.
 * {@if HAS_TLS13_CERTIFICATES: If not, it must show a certificate that we can check.}
 */
function takesPsk(settings: ClientSettings, suite: Suite, psk: Psk | undefined, answer: Extensions): boolean {
  const selection = answer.get(EXTENSION_PRE_SHARED_KEY);
  if (!psk || !selection) {
    if (!HAS_TLS13_CERTIFICATES || !settings.acceptsCertificates) handshakeFailure("the server did not take our key");
    return false;
  }
  if (!equal(selection, uint(2, 0)) || psk.suite.hash !== suite.hash) illegalParameter("the selected key does not fit");
  return true;
}

async function exchangeKeys(
  handshake: Handshake,
  proposal: Proposal,
  answer: Extensions,
  psk: Psk | undefined,
): Promise<Uint8Array | undefined> {
  const isSecond = HAS_HYBRID && namesShare(answer.get(EXTENSION_KEY_SHARE), proposal.secondShare);
  const own = isSecond ? proposal.secondShare : proposal.ownShare;
  if (!own) return undefined;
  const entry = answer.get(EXTENSION_KEY_SHARE);
  if (!entry) return HAS_TLS13_PSK_ALONE && psk && proposal.allowsAlone ? undefined : missingExtension("key_share");
  if (numberAt(entry, 0, 2) !== own.curve.id || (psk && !HAS_TLS13_PSK_ECDHE))
    illegalParameter("the key share was not asked for");
  handshake.groupName = own.curve.curveName;
  return agree(own.share, filled(onlyVector(entry.subarray(2), 2)));
}

/** RFC 8446, 4.3.2. */
function parseCertificateRequest(message: Reader): number[] {
  readEmptyContext(message);
  return requestedSchemes(readExtensionBlock(message));
}

async function answerCertificateRequest(
  handshake: Handshake,
  suite: Suite,
  requested: readonly number[],
): Promise<void> {
  const credential = await credentialFor(handshake);
  const schemeIds = credential && usableSchemes(handshake.settings, credential, requested);
  if (credential && schemeIds?.length) await queueProof(handshake, suite, credential, schemeIds);
  else queueNoCertificate(handshake);
}
