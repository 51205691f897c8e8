import { badOption } from "../../base/errors.js";
import { choiceOption } from "../../base/validate.js";
import { ERR_SSL_CA_CHAIN_REQUIRED } from "../../config/codes.js";
import {
  AUTH_MODE,
  HAS_CLIENT,
  HAS_CRL,
  HAS_OWN_CERTIFICATE,
  HAS_RAW_KEYS,
  HAS_SIGNATURES,
  HAS_TRUST_ANCHORS,
  HAS_X509,
  VERIFIES_PEERS,
} from "../../config/constants.js";
import type { KeyJudge, Signer } from "../../handshake/state/callbacks.js";
import type { AuthMode, CertificateSettings } from "../../handshake/state/settings.js";
import type { Certificate } from "../../x509/certificate.js";
import { builtInAnchors, loadAnchors } from "../../x509/load.js";
import type { FileContents, Files } from "../../x509/pem.js";
import { OID_CLIENT_AUTH, OID_SERVER_AUTH, type VerifyCallback } from "../../x509/verify.js";
import { credentialFinder, type SniCallback } from "./by-name.js";
import { ownCredential, trustedKeysOption } from "./keys.js";

export interface CertificateOptions {
  /**
   * The trusted certificates. None are built in.
   * @if HAS_X509 && VERIFIES_PEERS && !HAS_TRUST_ANCHORS
   */
  ca?: Files;
  /**
   * Revocation lists. With them, each certificate below the anchor needs a current one from its issuer.
   * @if HAS_X509 && VERIFIES_PEERS && HAS_CRL
   */
  crl?: Files;
  /**
   * The raw keys to trust, each a SubjectPublicKeyInfo, or a function that judges one.
   * @if HAS_RAW_KEYS && AUTH_MODE !== "none"
   */
  trustedKeys?: Files | KeyJudge;
  /**
   * Our certificate, then its intermediates.
   * @if HAS_X509 && HAS_OWN_CERTIFICATE
   */
  cert?: Files;
  /**
   * Our private key. {@if HAS_X509 && HAS_RAW_KEYS: Without `cert`, it is shown as a raw key.}
   * @if HAS_SIGNATURES && HAS_OWN_CERTIFICATE
   */
  key?: FileContents;
  /**
   * The SubjectPublicKeyInfo of our key, to show as a raw key. Most files of a private key hold it too.
   * @if HAS_RAW_KEYS && HAS_OWN_CERTIFICATE
   */
  publicKey?: FileContents;
  /**
   * Whether what the peer shows is ignored, judged and reported, or must be trusted. Default: "required".
   * {@if HAS_SERVER && (HAS_CLIENT || !HAS_TRUST_ANCHORS): For a server it is "none".}
   * {@if HAS_SERVER && HAS_RAW_KEYS: `trustedKeys` makes "required" the default of a server too.}
   * @if HAS_SIGNATURES && AUTH_MODE === undefined
   */
  authMode?: AuthMode;
  /**
   * Has the last word on each certificate of the peer's path.
   * @if HAS_X509 && HAS_VERIFY_CALLBACK
   */
  verifyCallback?: VerifyCallback;
  /**
   * Chooses a server's certificate by the name that the client asks for.
   * @if HAS_SIGNATURES && HAS_SERVER && HAS_SNI
   */
  SNICallback?: SniCallback;
  /**
   * Signs with a private key that is kept elsewhere.
   * @if HAS_SIGNATURES && HAS_OWN_CERTIFICATE && HAS_ASYNC_PRIVATE
   */
  signer?: Signer;
}

export function certificateSettings(options: CertificateOptions, isServer: boolean): CertificateSettings {
  const keyJudge = HAS_RAW_KEYS ? trustedKeysOption(options.trustedKeys) : undefined;
  // {@if HAS_SERVER && (HAS_RAW_KEYS || HAS_TRUST_ANCHORS): Trust that can only be meant for clients must not lie unused.}
  const checksClients = !!keyJudge || (HAS_TRUST_ANCHORS && !HAS_CLIENT);
  const verification =
    AUTH_MODE ??
    choiceOption<AuthMode>("authMode", options.authMode, ["none", "optional", "required"]) ??
    (isServer && !checksClients ? "none" : "required");
  const review = options.verifyCallback;
  const remoteSigner = options.signer;
  const sniCallback = options.SNICallback;
  if (review !== undefined) checkCallback("verifyCallback", review);
  if (remoteSigner !== undefined) checkCallback("signer", remoteSigner);
  if (sniCallback !== undefined) checkCallback("SNICallback", sniCallback);
  if (review && verification === "none") badOption("verifyCallback", 'is never called under authMode "none"');
  if (keyJudge && verification === "none") badOption("trustedKeys", 'is never used under authMode "none"');
  if (sniCallback && !isServer) badOption("SNICallback", "is for servers");
  const needsCredential = options.cert || options.key || options.publicKey || (remoteSigner && !sniCallback);
  return {
    verification,
    anchors: VERIFIES_PEERS ? anchorsOption(options.ca, isServer ? OID_CLIENT_AUTH : OID_SERVER_AUTH) : [],
    credential:
      HAS_OWN_CERTIFICATE && needsCredential
        ? ownCredential(options.cert, options.key, options.publicKey, !!remoteSigner, !!keyJudge)
        : undefined,
    review,
    findCredential: sniCallback && credentialFinder(sniCallback, !!remoteSigner, !!keyJudge),
    remoteSigner,
    keyJudge,
    takesOnlyRawKeys: !!keyJudge && !HAS_TRUST_ANCHORS && !options.ca && !review,
  };
}

export function anchorsOption(ca: Files | undefined, purpose: string): Certificate[] {
  if (HAS_TRUST_ANCHORS) return builtInAnchors();
  return ca ? loadAnchors(ca, purpose) : [];
}

export function checkCallback(name: string, value: unknown): void {
  if (typeof value !== "function") badOption(name, "must be a function");
}

/** Whether the caller has said anything about certificates. */
export function usesCertificates(options: CertificateOptions): boolean {
  if (HAS_RAW_KEYS && (options.trustedKeys ?? options.key ?? options.publicKey)) return true;
  if (HAS_CRL && options.crl) return true;
  return !!(options.ca ?? options.cert ?? options.verifyCallback) || (HAS_SIGNATURES && options.authMode === "none");
}

/** Whether a server has any certificate to show. */
export function hasCredentials(settings: CertificateSettings): boolean {
  return !!(settings.credential ?? settings.findCredential);
}

export function checkTrust(settings: CertificateSettings): void {
  const trustsChains = HAS_TRUST_ANCHORS || (HAS_X509 && (settings.anchors.length || settings.review));
  if (settings.verification === "required" && !trustsChains && !settings.keyJudge) missingTrust();
}

export function missingTrust(): never {
  if (!HAS_X509) badOption("trustedKeys", "is required: no key is trusted by default", ERR_SSL_CA_CHAIN_REQUIRED);
  badOption("ca", "is required: no root certificates are built in", ERR_SSL_CA_CHAIN_REQUIRED);
}

export function missingCredential(): never {
  if (!HAS_X509) badOption("key", "is required");
  badOption("cert", "and option key are required");
}
