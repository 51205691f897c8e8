import { concat, vector } from "../../base/bytes.js";
import { illegalParameter } from "../../base/errors.js";
import {
  CERTIFICATE_REQUEST,
  CERTIFICATE_VERIFY,
  CLIENT_KEY_EXCHANGE,
  EXTENSION_RENEGOTIATION_INFO,
  SERVER_HELLO_DONE,
  SERVER_KEY_EXCHANGE,
} from "../../base/protocol.js";
import { readEnd, readFilled, readUint } from "../../base/reader.js";
import { weierstrassShare } from "../../crypto/node/ecdh.js";
import { type CertifiedPeer, credentialFor, entriesOf } from "../auth/certificates.js";
import { agree, type Exchange, NAMED_CURVE } from "../auth/key-share.js";
import { canSign, checkSignature, encodeSignature } from "../auth/signatures.js";
import { agreesOnExtendedSecret } from "../extensions/extended-master-secret.js";
import { negotiate } from "../extensions/index.js";
import { checkPointFormats } from "../extensions/point-formats.js";
import { checkRenegotiationInfo } from "../extensions/renegotiation-info.js";
import { ACCEPTING } from "../extensions/step.js";
import type { Extensions } from "../messages/extensions.js";
import { queueMessage, readMessage, readOptionalMessage } from "../messages/flow.js";
import type { ServerHello } from "../messages/hello.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Peer } from "../state/outcome.js";
import { parseCertificateRequest, queueCertificate, readCertificate } from "./certificates.js";
import { type Agreement, deriveMasterSecret, expandSecrets, readFinished, sendFinished } from "./secrets.js";

/** All that follows ServerHello, in wire order (RFC 5246, 7.3). */
export async function continueAsClient(
  handshake: Handshake,
  hello: ServerHello,
  clientRandom: Uint8Array,
  offer: Extensions,
): Promise<Peer> {
  checkRenegotiationInfo(hello.extensions.get(EXTENSION_RENEGOTIATION_INFO));
  checkPointFormats(hello.extensions);
  negotiate(handshake, ACCEPTING, offer, hello.extensions);
  agreesOnExtendedSecret(hello.extensions);
  const agreement: Agreement = { clientRandom, serverRandom: hello.serverRandom };

  const peer = await readCertificate(handshake);
  const exchange = await readServerKeyExchange(handshake, agreement, peer);
  const request = await readOptionalMessage(handshake, CERTIFICATE_REQUEST);
  const credential = request && credentialFor(handshake);
  const acceptedSchemes = request && parseCertificateRequest(request, credential);
  readEnd(await readMessage(handshake, SERVER_HELLO_DONE));

  const signs = credential && acceptedSchemes && canSign(acceptedSchemes);
  // Without a fitting certificate the answer is an empty list (RFC 5246, 7.4.6).
  if (request) queueCertificate(handshake, signs ? entriesOf(credential) : []);
  queueMessage(handshake, CLIENT_KEY_EXCHANGE, vector(1, exchange.ownValue));
  const sharedSecret = exchange.sharedSecret;
  const secrets = expandSecrets(handshake, agreement, deriveMasterSecret(handshake, sharedSecret));
  if (signs) {
    queueMessage(handshake, CERTIFICATE_VERIFY, encodeSignature(credential, acceptedSchemes, handshake.transcript));
  }
  sendFinished(handshake, secrets, "client finished");

  await readFinished(handshake, secrets, "server finished");
  return outcomeOf(peer);
}

/** RFC 8422, 5.4. */
async function readServerKeyExchange(
  handshake: Handshake,
  agreement: Agreement,
  peer: CertifiedPeer,
): Promise<Exchange> {
  const message = await readMessage(handshake, SERVER_KEY_EXCHANGE);
  const curveType = readUint(message, 1);
  const curveId = readUint(message, 2);
  const peerValue = readFilled(message, 1);
  if (curveType !== NAMED_CURVE || curveId !== 0x0017) illegalParameter();
  const key = peer.leafKey;
  const parameters = message.source.subarray(0, message.position);
  const signed = concat(agreement.clientRandom, agreement.serverRandom, parameters);
  checkSignature(message, key, signed);
  const share = weierstrassShare();
  return { ownValue: share.publicValue, sharedSecret: await agree(share, peerValue) };
}
