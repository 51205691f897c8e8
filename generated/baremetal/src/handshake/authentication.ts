import { ERR_SSL_NO_CLIENT_CERTIFICATE } from "../config/codes.js";
import { decodeError, decryptError, fail, handshakeFailure, illegalParameter } from "../core/errors.js";
import type { PublicKey } from "../crypto/algorithms.js";
import { nodeSign, nodeVerify } from "../crypto/node/signature.js";
import { concat, uint, vector } from "../wire/bytes.js";
import { ALERT_HANDSHAKE_FAILURE } from "../wire/protocol.js";
import { readEnd, type Reader, readUint, readVector } from "../wire/reader.js";
import { createCertificate, publicKeyOf } from "../x509/certificate.js";
import type { Credential } from "../x509/credential.js";
import { rejectChain } from "../x509/flags.js";
import { chainFlags, OID_CLIENT_AUTH, OID_SERVER_AUTH } from "../x509/verify.js";
import type { Handshake, Peer } from "./state.js";

/** A chain may bring this many certificates that the path does not need. */
const MAX_SPARE_CERTIFICATES = 8;

/** A peer whose chain has passed. It has yet to prove that it holds the private key. */
export interface CertifiedPeer extends Peer {
  readonly leafKey: PublicKey;
}

export function encodeSchemes(): Uint8Array {
  return vector(2, uint(2, 0x0403));
}

/** Applies the authentication mode to the certificates that the peer sent, leaf first. */
export function judgeChain(handshake: Handshake, ders: readonly Uint8Array[]): CertifiedPeer {
  const settings = handshake.channel.settings;
  if (!ders.length) {
    if (!settings.isServer) decodeError();
    fail(ERR_SSL_NO_CLIENT_CERTIFICATE, ALERT_HANDSHAKE_FAILURE);
  }
  if (ders.length > 8 + MAX_SPARE_CERTIFICATES) illegalParameter();
  const chain = ders.map((der) => createCertificate(der));
  const trustFlags = chainFlags(chain, {
    anchors: settings.anchors,
    leafPurpose: settings.isServer ? OID_CLIENT_AUTH : OID_SERVER_AUTH,
  });
  if (trustFlags) rejectChain(trustFlags);
  return { leafKey: publicKeyOf(chain[0]), peerDer: concat(ders[0]) };
}

/** The certificate to show in this handshake, if we have one. */
export function credentialFor(handshake: Handshake): Credential | undefined {
  const settings = handshake.channel.settings;
  return settings.credential;
}

/** Whether the peer accepts a scheme that our key can sign with. */
export function canSign(accepted: readonly number[]): boolean {
  return accepted.includes(0x0403);
}

/** Signs with our best scheme that the peer accepts, and gives both (RFC 5246, 4.7). */
export function encodeSignature(credential: Credential, accepted: readonly number[], data: Uint8Array): Uint8Array {
  if (!accepted.includes(0x0403)) handshakeFailure();
  const signature = nodeSign(credential.privateKey, data);
  return concat(uint(2, 0x0403), vector(2, signature));
}

/** Reads the scheme and signature that end `message`, and returns only if they sign `data`. */
export function checkSignature(message: Reader, key: PublicKey, data: Uint8Array): void {
  const schemeId = readUint(message, 2);
  const signature = readVector(message, 2);
  readEnd(message);
  if (schemeId !== 0x0403) illegalParameter();
  if (!nodeVerify(key, data, signature)) decryptError();
}
