import { EMPTY, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import { CERTIFICATE, CERTIFICATE_REQUEST } from "../../base/protocol.js";
import { identifiers, listOf, onlyVector, type Reader, readEnd, readFilled, readVector } from "../../base/reader.js";
import { HAS_ECDSA, HAS_RAW_KEYS, HAS_RSA, HAS_X509 } from "../../config/constants.js";
import { type Certificate, subjectOf } from "../../x509/certificate.js";
import type { Credential } from "../../x509/credential.js";
import { type CertifiedPeer, judgePeer } from "../auth/certificates.js";
import { canSign, encodeSchemes } from "../auth/signatures.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import type { Handshake } from "../state/handshake.js";
import type { HandshakeSettings, ServerSettings } from "../state/settings.js";

const RSA_SIGN = 1;
const ECDSA_SIGN = 64;
/** Beyond this the names are left out, which tells the client that any CA may do. */
const MAX_AUTHORITIES_LENGTH = 16_000;

/** RFC 5246, 7.4.2. {@if HAS_RAW_KEYS: A raw key takes the place of the whole list (RFC 7250, 3).} */
export function queueCertificate(handshake: Handshake, entries: readonly Certificate[]): void {
  const isRaw = HAS_RAW_KEYS && handshake.showsRawKey;
  queueMessage(
    handshake,
    CERTIFICATE,
    vector(3, ...entries.map((entry) => (isRaw ? entry.der : vector(3, entry.der)))),
  );
}

export async function readCertificate(handshake: Handshake): Promise<CertifiedPeer> {
  const message = await readMessage(handshake, CERTIFICATE);
  const content = onlyVector(message.source, 3);
  const isRaw = HAS_RAW_KEYS && handshake.expectsRawKey && content.length > 0;
  return judgePeer(handshake, isRaw ? [content] : listOf(content, (list) => readFilled(list, 3)));
}

/** RFC 5246, 7.4.4. */
export function queueCertificateRequest(handshake: Handshake, settings: ServerSettings): void {
  queueMessage(
    handshake,
    CERTIFICATE_REQUEST,
    vector(1, [...(HAS_ECDSA ? [ECDSA_SIGN] : []), ...(HAS_RSA ? [RSA_SIGN] : [])]),
    encodeSchemes(settings),
    HAS_X509 && settings.listsAuthorities && !handshake.expectsRawKey ? encodeAuthorities(settings) : vector(2),
  );
}

function encodeAuthorities(settings: HandshakeSettings): Uint8Array {
  const names = vector(
    2,
    ...settings.anchors.map((anchor) => (anchor.isDistrusted ? EMPTY : vector(2, subjectOf(anchor)))),
  );
  return names.length > MAX_AUTHORITIES_LENGTH ? vector(2) : names;
}

/**
 * The signature schemes that the server accepts. {@if HAS_X509: We have no choice of CA.}
 * A request that lists a scheme for our key, yet not its type, is refused: that key may not be shown (RFC 5246, 7.4.4).
 */
export function parseCertificateRequest(
  message: Reader,
  settings: HandshakeSettings,
  credential: Credential | undefined,
): number[] {
  const types = readFilled(message, 1);
  const schemeIds = identifiers(readVector(message, 2));
  listOf(readVector(message, 2), (names) => readFilled(names, 2));
  readEnd(message);
  if (credential && canSign(settings, credential, schemeIds)) {
    // {@if HAS_ED25519_KEYS: Ed25519 goes with ecdsa_sign (RFC 8422, 5.5).}
    const type = credential.privateKey.publicKey.keyType === "rsa" ? RSA_SIGN : ECDSA_SIGN;
    if (!types.includes(type)) handshakeFailure("the server asks for a certificate with another type of key");
  }
  return schemeIds;
}
