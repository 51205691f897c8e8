import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { handshakeFailure, illegalParameter } from "../../base/errors.js";
import {
  CERTIFICATE_REQUEST,
  ENCRYPTED_EXTENSIONS,
  EXTENSION_EARLY_DATA,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_SIGNATURE_ALGORITHMS,
  NEW_SESSION_TICKET,
  RANDOM_LENGTH,
} from "../../base/protocol.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import {
  HAS_CID,
  HAS_FRAGMENT_LENGTH_COMPAT,
  HAS_RAW_KEYS,
  HAS_TICKETS,
  HAS_TLS13_CERTIFICATES,
  HAS_TLS13_ECDHE,
  HAS_TLS13_PSK,
  HAS_X509,
} from "../../config/constants.js";
import { sendAck } from "../../record/datagram/acks.js";
import { beginProbation } from "../../record/datagram/probation.js";
import { startWriting } from "../../record/protection/epochs.js";
import { allowEarlyData, skipChangeCipherSpec } from "../../record/stream/tls13.js";
import { credentialFor, UNCERTIFIED } from "../auth/certificates.js";
import { agree } from "../auth/key-share.js";
import { unknownIdentity } from "../auth/psk.js";
import { encodeSchemes } from "../auth/signatures.js";
import { answerCertificateTypes, repeatCertificateType } from "../extensions/certificate-type.js";
import { negotiateCid13 } from "../extensions/connection-id.js";
import { negotiate } from "../extensions/index.js";
import { withholdFragmentLength } from "../extensions/max-fragment-length.js";
import { ANSWERING } from "../extensions/step.js";
import { type Extensions, encodeExtensions } from "../messages/extensions.js";
import { queueMessage, sendFlight } from "../messages/flow.js";
import type { ClientHello } from "../messages/hello.js";
import { grantSession } from "../session/server.js";
import { lifetimeFor } from "../session/session.js";
import { sealTicket } from "../session/tickets.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import { isOverDatagrams, type ServerSettings } from "../state/settings.js";
import { listChainSchemes, queueProof, readProof, requestedSchemes, usableSchemes } from "./certificates.js";
import { readWith, transcriptOf } from "./framing.js";
import { serverShare } from "./hybrid.js";
import { peerOf } from "./psk.js";
import { deriveSecret, ticketSecret } from "./schedule.js";
import { askForShare, chooseCurve, commonSuites, queueServerHello, shareFor } from "./server-hello.js";
import { type ChosenPsk, choosePsk, hasCommonMode } from "./server-psk.js";
import { recallRetry } from "./stateless-retry.js";
import { applicationStage, checkFinished, handshakeStage, queueFinished } from "./traffic.js";

/** How many bytes of early data are skipped before the client is taken for broken. */
const MAX_EARLY_DATA = 65_536;

/** All that follows ClientHello, in wire order (RFC 8446, 2). */
export async function continueAsServer13(
  handshake: Handshake,
  settings: ServerSettings,
  first: ClientHello,
): Promise<Outcome> {
  const channel = handshake.channel;
  if (first.compressions.length > 1) illegalParameter("TLS 1.3 has no compression");
  skipChangeCipherSpec(channel, true);
  if (first.extensions.has(EXTENSION_EARLY_DATA)) allowEarlyData(channel, MAX_EARLY_DATA);

  const isDatagram = isOverDatagrams(settings);
  if (isDatagram && first.legacyCookie.length) illegalParameter("version 1.3 has no HelloVerifyRequest");
  if (isDatagram && !settings.demandsCookie && settings.amplification)
    beginProbation(channel.peerPath, settings.amplification);
  const retry = isDatagram && settings.demandsCookie ? await recallRetry(handshake, settings, first) : undefined;
  const suites = retry ? [retry.retrySuite] : commonSuites(settings, first);
  let psk = await findPsk(handshake, settings, first, suites);
  const suite = psk?.suite ?? suites[0];
  const curve = HAS_TLS13_ECDHE && (psk?.withEcdhe ?? true) ? chooseCurve(settings, first) : undefined;
  if (retry?.askedGroup && curve && curve.id !== retry.askedGroup)
    illegalParameter("the key share that was asked for is missing");
  const isRetried = !retry && !!curve && !shareFor(first, curve);
  const hello = curve && isRetried ? await askForShare(handshake, first, suite, curve) : first;
  if (isRetried) {
    allowEarlyData(channel, 0);
    psk = await findPsk(handshake, settings, hello, [suite]);
  }
  const credential = psk
    ? undefined
    : ((HAS_TLS13_CERTIFICATES ? await credentialFor(handshake) : undefined) ?? noAuthentication(hello));
  const wantsTicket = HAS_TICKETS && hasCommonMode(hello);
  const asksForCertificate = !!credential && settings.verification !== "none";

  const answer: Extensions = new Map();
  if (psk) answer.set(EXTENSION_PRE_SHARED_KEY, uint(2, psk.index));
  const sharedSecret = curve && (await answerShare(handshake, hello, curve, answer));
  if (HAS_CID && isDatagram) negotiateCid13(handshake, ANSWERING, hello.extensions, answer);
  queueServerHello(handshake, hello, settings.randomBytes(RANDOM_LENGTH), suite, answer, !isRetried);
  const features: Extensions = new Map();
  negotiate(handshake, ANSWERING, hello.extensions, features, undefined, suite.version);
  if (HAS_FRAGMENT_LENGTH_COMPAT) withholdFragmentLength(handshake, features);
  if (HAS_RAW_KEYS && credential) answerCertificateTypes(handshake, credential, hello.extensions, features);
  if (HAS_RAW_KEYS && HAS_TICKETS && psk?.resumes) repeatCertificateType(settings, hello.extensions, features);
  const early = await handshakeStage(handshake, suite, hello.clientRandom, psk?.keyBytes, sharedSecret);
  readWith(channel, early.clientKeys);
  // The client needs ServerHello to read anything that follows, an alert included.
  if (!isDatagram) sendFlight(handshake);
  startWriting(channel.epochs, early.serverKeys);

  queueMessage(handshake, ENCRYPTED_EXTENSIONS, encodeExtensions(features));
  if (asksForCertificate) queueCertificateRequest(handshake, settings);
  if (credential)
    await queueProof(
      handshake,
      suite,
      credential,
      usableSchemes(settings, credential, requestedSchemes(hello.extensions)),
    );
  await queueFinished(handshake, suite);
  sendFlight(handshake);
  const application = await applicationStage(handshake, suite, hello.clientRandom, early, transcriptOf(handshake));
  startWriting(channel.epochs, application.serverKeys);

  const certified = asksForCertificate ? await readProof(handshake, suite) : UNCERTIFIED;
  await checkFinished(handshake, suite);
  if (isDatagram) sendAck(channel);
  readWith(channel, application.clientKeys);

  const outcome = outcomeOf(handshake, suite, psk ? await peerOf(psk) : certified, !!psk?.resumes, true);
  if (HAS_TICKETS && wantsTicket) await sendTicket(handshake, settings, outcome, application.stageSecret);
  return outcome;
}

/** Over datagrams ServerHello waits for the rest of its flight. An alert in the middle would be unreadable without it. */
export async function continueAsDatagramServer13(
  handshake: Handshake,
  settings: ServerSettings,
  first: ClientHello,
): Promise<Outcome> {
  try {
    return await continueAsServer13(handshake, settings, first);
  } catch (error) {
    if (handshake.queued.length && handshake.channel.epochs.writing.trafficKeys) sendFlight(handshake);
    throw error;
  }
}

async function findPsk(
  handshake: Handshake,
  settings: ServerSettings,
  hello: ClientHello,
  suites: readonly Suite[],
): Promise<ChosenPsk | undefined> {
  return HAS_TLS13_PSK || HAS_TICKETS ? choosePsk(handshake, settings, hello, suites) : undefined;
}

function noAuthentication(hello: ClientHello): never {
  if (HAS_TLS13_PSK && hello.extensions.has(EXTENSION_PRE_SHARED_KEY)) unknownIdentity();
  handshakeFailure("the client offers no key, and there is no certificate");
}

async function answerShare(
  handshake: Handshake,
  hello: ClientHello,
  curve: Curve,
  answer: Extensions,
): Promise<Uint8Array> {
  const peerValue = shareFor(hello, curve) ?? illegalParameter("the key share that was asked for is missing");
  const share = await serverShare(handshake, curve, peerValue);
  handshake.groupName = curve.curveName;
  answer.set(EXTENSION_KEY_SHARE, concat(uint(2, curve.id), vector(2, share.publicValue)));
  return agree(share, peerValue);
}

function queueCertificateRequest(handshake: Handshake, settings: ServerSettings): void {
  const wishes: Extensions = new Map([[EXTENSION_SIGNATURE_ALGORITHMS, encodeSchemes(settings)]]);
  if (HAS_X509) listChainSchemes(wishes);
  queueMessage(handshake, CERTIFICATE_REQUEST, vector(1), encodeExtensions(wishes));
}

/** RFC 8446, 4.6.1. */
async function sendTicket(
  handshake: Handshake,
  settings: ServerSettings,
  outcome: Outcome,
  masterSecret: Uint8Array,
): Promise<void> {
  const seed = await deriveSecret(outcome.suite, masterSecret, "res master", transcriptOf(handshake));
  const session = grantSession(settings, outcome, await ticketSecret(outcome.suite, seed, EMPTY), true);
  const ticket = await sealTicket(settings, session);
  queueMessage(
    handshake,
    NEW_SESSION_TICKET,
    uint(4, lifetimeFor(outcome, session.lifetime, settings.clock())),
    settings.randomBytes(4),
    vector(1),
    vector(2, ticket),
    vector(2),
  );
  sendFlight(handshake);
}
