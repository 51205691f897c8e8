import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import {
  CERTIFICATE_VERIFY,
  CLIENT_KEY_EXCHANGE,
  DTLS_1_2,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SUPPORTED_GROUPS,
  NULL_COMPRESSION,
  RANDOM_LENGTH,
  SERVER_HELLO,
  SERVER_HELLO_DONE,
  SERVER_KEY_EXCHANGE,
} from "../../base/protocol.js";
import { readEnd, readFilled } from "../../base/reader.js";
import type { KeyShare } from "../../crypto/common/keys.js";
import { weierstrassShare } from "../../crypto/node/ecdh.js";
import type { Credential } from "../../x509/credential.js";
import { credentialFor, entriesOf } from "../auth/certificates.js";
import { agree, NAMED_CURVE } from "../auth/key-share.js";
import { checkSignature, encodeSignature } from "../auth/signatures.js";
import { agreesOnExtendedSecret } from "../extensions/extended-master-secret.js";
import { negotiate } from "../extensions/index.js";
import { ANSWERING } from "../extensions/step.js";
import { encodeExtensions, listedIn } from "../messages/extensions.js";
import { queueMessage, readMessage, sendFlight } from "../messages/flow.js";
import type { ClientHello } from "../messages/hello.js";
import { type Handshake, outcomeOf } from "../state/handshake.js";
import type { Peer } from "../state/outcome.js";
import type { ServerSettings } from "../state/settings.js";
import { queueCertificate, queueCertificateRequest, readCertificate } from "./certificates.js";
import { answerExtensions12 } from "./extensions.js";
import { type Agreement, deriveMasterSecret, expandSecrets, readFinished, sendFinished } from "./secrets.js";

/** All that follows ClientHello, in wire order (RFC 5246, 7.3). */
export async function continueAsServer(
  handshake: Handshake,
  settings: ServerSettings,
  hello: ClientHello,
): Promise<Peer> {
  agreesOnExtendedSecret(hello.extensions);
  const available = credentialFor(handshake);
  if (!hello.suiteIds.includes(0xc0ae)) handshakeFailure();
  const random = settings.randomBytes(RANDOM_LENGTH);
  const agreement: Agreement = { clientRandom: hello.clientRandom, serverRandom: random };
  const answer = answerExtensions12(hello);
  negotiate(handshake, ANSWERING, hello.extensions, answer);

  queueMessage(
    handshake,
    SERVER_HELLO,
    uint(2, DTLS_1_2),
    random,
    vector(1, EMPTY),
    uint(2, 0xc0ae),
    [NULL_COMPRESSION],
    // Some clients that send no extension cannot take an empty list of them.
    answer.size ? encodeExtensions(answer) : EMPTY,
  );
  const credential = available ?? handshakeFailure();
  queueCertificate(handshake, entriesOf(credential));
  const share = queueServerKeyExchange(handshake, agreement, hello, credential);
  queueCertificateRequest(handshake);
  queueMessage(handshake, SERVER_HELLO_DONE);
  sendFlight(handshake);

  const peer = await readCertificate(handshake);
  const keyExchange = await readMessage(handshake, CLIENT_KEY_EXCHANGE);
  const sharedSecret = await agree(share, readFilled(keyExchange, 1));
  readEnd(keyExchange);
  const secrets = expandSecrets(handshake, agreement, deriveMasterSecret(handshake, sharedSecret));
  const signed = handshake.transcript;
  checkSignature(await readMessage(handshake, CERTIFICATE_VERIFY), peer.leafKey, signed);
  await readFinished(handshake, secrets, "client finished");

  const outcome = outcomeOf(peer);
  sendFinished(handshake, secrets, "server finished");
  return outcome;
}

/** A client that lists no curves leaves the choice to us (RFC 8422, 4). */
function offersCurve(hello: ClientHello): boolean {
  return listedIn(hello.extensions, EXTENSION_SUPPORTED_GROUPS)?.includes(0x0017) ?? true;
}

/** A client that lists no schemes asks for SHA-1 (RFC 5246, 7.4.1.4.1), and gets no signature. */
function acceptedSchemes(hello: ClientHello): number[] {
  return listedIn(hello.extensions, EXTENSION_SIGNATURE_ALGORITHMS) ?? [];
}

/** RFC 8422, 5.4. */
function queueServerKeyExchange(
  handshake: Handshake,
  agreement: Agreement,
  hello: ClientHello,
  credential: Credential,
): KeyShare {
  if (!offersCurve(hello)) handshakeFailure();
  const share = weierstrassShare();
  const parameters = concat([NAMED_CURVE], uint(2, 0x0017), vector(1, share.publicValue));
  const signed = concat(agreement.clientRandom, agreement.serverRandom, parameters);
  const signature = encodeSignature(credential, acceptedSchemes(hello), signed);
  queueMessage(handshake, SERVER_KEY_EXCHANGE, parameters, signature);
  return share;
}
