import { concat, numberAt, vector } from "../../base/bytes.js";
import { fail, illegalParameter } from "../../base/errors.js";
import {
  ALERT_CERTIFICATE_REQUIRED,
  CERTIFICATE,
  CERTIFICATE_VERIFY,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SIGNATURE_ALGORITHMS_CERT,
} from "../../base/protocol.js";
import { listOf, type Reader, readEnd, readFilled, readVector } from "../../base/reader.js";
import { utf8 } from "../../base/text.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_NO_CLIENT_CERTIFICATE } from "../../config/codes.js";
import { CHAIN_SCHEME_IDS } from "../../config/profile.js";
import { digest } from "../../crypto/hash.js";
import type { Credential } from "../../x509/credential.js";
import { entriesOf, judgePeer } from "../auth/certificates.js";
import { checkSignature, encodeSignature, fitsKey13 } from "../auth/signatures.js";
import {
  type Extensions,
  encodeIdentifiers,
  listedIn,
  missingExtension,
  unsupportedExtension,
} from "../messages/extensions.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import type { Handshake } from "../state/handshake.js";
import type { Peer } from "../state/outcome.js";
import type { HandshakeSettings } from "../state/settings.js";
import { transcriptOf } from "./framing.js";

export function requestedSchemes(extensions: Extensions): number[] {
  return listedIn(extensions, EXTENSION_SIGNATURE_ALGORITHMS) ?? missingExtension("signature_algorithms");
}

/** Those of the peer's schemes that our key may sign with. */
export function usableSchemes(
  settings: HandshakeSettings,
  credential: Credential,
  requested: readonly number[],
): number[] {
  return requested.filter((id) =>
    settings.schemes.some((scheme) => scheme.id === id && fitsKey13(scheme, credential.privateKey.publicKey)),
  );
}

/** Says which signatures may stand in a chain, where those differ from the handshake's. */
export function listChainSchemes(extensions: Extensions): void {
  if (CHAIN_SCHEME_IDS.length) extensions.set(EXTENSION_SIGNATURE_ALGORITHMS_CERT, encodeIdentifiers(CHAIN_SCHEME_IDS));
}

/** What CertificateVerify signs (RFC 8446, 4.4.3). */
async function signedContent(handshake: Handshake, suite: Suite, isByServer: boolean): Promise<Uint8Array> {
  const context = `${" ".repeat(64)}TLS 1.3, ${isByServer ? "server" : "client"} CertificateVerify\0`;
  return concat(utf8(context), await digest(suite.hash, transcriptOf(handshake)));
}

export function queueNoCertificate(handshake: Handshake): void {
  queueMessage(handshake, CERTIFICATE, vector(1), vector(3));
}

/** Certificate and CertificateVerify. */
export async function queueProof(
  handshake: Handshake,
  suite: Suite,
  credential: Credential,
  schemeIds: readonly number[],
): Promise<void> {
  queueMessage(
    handshake,
    CERTIFICATE,
    vector(1),
    vector(3, ...entriesOf(handshake, credential).map(({ der }) => concat(vector(3, der), vector(2)))),
  );
  const signed = await signedContent(handshake, suite, handshake.settings.isServer);
  queueMessage(handshake, CERTIFICATE_VERIFY, await encodeSignature(handshake, credential, schemeIds, signed));
}

export function readEmptyContext(message: Reader): void {
  if (readVector(message, 1).length) illegalParameter("the request context is not empty");
}

function readEntry(list: Reader): Uint8Array {
  const der = readFilled(list, 3);
  const extensions = readVector(list, 2);
  if (extensions.length) unsupportedExtension(numberAt(extensions, 0, 2));
  return der;
}

/** Certificate and CertificateVerify. */
export async function readProof(handshake: Handshake, suite: Suite): Promise<Peer> {
  const settings = handshake.settings;
  const message = await readMessage(handshake, CERTIFICATE);
  readEmptyContext(message);
  const ders = listOf(readVector(message, 3), readEntry);
  readEnd(message);
  if (settings.isServer && !ders.length && settings.verification === "required") {
    fail(ERR_SSL_NO_CLIENT_CERTIFICATE, ALERT_CERTIFICATE_REQUIRED);
  }
  const [signed, peer] = await Promise.all([
    signedContent(handshake, suite, !settings.isServer),
    judgePeer(handshake, ders),
  ]);
  const key = peer.leafKey;
  if (key) await checkSignature(handshake, await readMessage(handshake, CERTIFICATE_VERIFY), key, signed, true);
  return peer;
}
