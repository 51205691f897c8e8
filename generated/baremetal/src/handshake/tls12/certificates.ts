import { vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import { CERTIFICATE, CERTIFICATE_REQUEST } from "../../base/protocol.js";
import { identifiers, listOf, onlyVector, readEnd, type Reader, readFilled, readVector } from "../../base/reader.js";
import type { Certificate } from "../../x509/certificate.js";
import type { Credential } from "../../x509/credential.js";
import { type CertifiedPeer, judgePeer } from "../auth/certificates.js";
import { canSign, encodeSchemes } from "../auth/signatures.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import type { Handshake } from "../state/handshake.js";

const ECDSA_SIGN = 64;

/** RFC 5246, 7.4.2. */
export function queueCertificate(handshake: Handshake, entries: readonly Certificate[]): void {
  queueMessage(handshake, CERTIFICATE, vector(3, ...entries.map((entry) => vector(3, entry.der))));
}

export async function readCertificate(handshake: Handshake): Promise<CertifiedPeer> {
  const message = await readMessage(handshake, CERTIFICATE);
  const content = onlyVector(message.source, 3);
  return judgePeer(
    handshake,
    listOf(content, (list) => readFilled(list, 3)),
  );
}

/** RFC 5246, 7.4.4. */
export function queueCertificateRequest(handshake: Handshake): void {
  queueMessage(handshake, CERTIFICATE_REQUEST, vector(1, [ECDSA_SIGN]), encodeSchemes(), vector(2));
}

/**
 * The signature schemes that the server accepts. We have no choice of CA.
 * A request that lists a scheme for our key, yet not its type, is refused: that key may not be shown (RFC 5246, 7.4.4).
 */
export function parseCertificateRequest(message: Reader, credential: Credential | undefined): number[] {
  const types = readFilled(message, 1);
  const schemeIds = identifiers(readVector(message, 2));
  listOf(readVector(message, 2), (names) => readFilled(names, 2));
  readEnd(message);
  if (credential && canSign(schemeIds)) {
    if (!types.includes(ECDSA_SIGN)) handshakeFailure();
  }
  return schemeIds;
}
