import { ERR_SSL_CA_CHAIN_REQUIRED, ERR_SSL_PRIVATE_KEY_REQUIRED } from "../config/codes.js";
import { AUTH_MODE, HAS_OWN_CERTIFICATE, HAS_X509, VERIFIES_PEERS } from "../config/constants.js";
import { badOption } from "../core/errors.js";
import { choiceOption } from "../core/validate.js";
import type { PrivateKey } from "../crypto/algorithms.js";
import { type Certificate, createCertificate, publicKeyOf } from "./certificate.js";
import { derBlocks, type FileContents } from "./pem.js";
import { parsePrivateKey } from "./private-key.js";

export type AuthMode = "none" | "optional" | "required";

export interface CertificateOptions {
  /**
   * The trusted certificates. None are built in.
   * @if VERIFIES_PEERS
   */
  ca?: FileContents | readonly FileContents[];
  /**
   * Our certificate, then its intermediates.
   * @if HAS_OWN_CERTIFICATE
   */
  cert?: FileContents | readonly FileContents[];
  /**
   * The private key of `cert`.
   * @if HAS_OWN_CERTIFICATE
   */
  key?: FileContents;
  /**
   * Whether the peer's certificate is ignored, judged and reported, or must be trusted.
   * Default: "required" for a client, "none" for a server.
   * @if HAS_X509 && AUTH_MODE === undefined
   */
  authMode?: AuthMode;
}

/** A chain of ours, and the key of its leaf. */
export interface Credential {
  readonly chain: readonly Certificate[];
  readonly privateKey: PrivateKey;
}

export interface CertificateSettings {
  readonly verification: AuthMode;
  readonly anchors: readonly Certificate[];
  readonly credential: Credential | undefined;
}

export function certificateSettings(options: CertificateOptions, isServer: boolean): CertificateSettings {
  return {
    verification:
      AUTH_MODE ??
      choiceOption<AuthMode>("authMode", options.authMode, ["none", "optional", "required"]) ??
      (isServer ? "none" : "required"),
    anchors: VERIFIES_PEERS && options.ca ? loadCertificates("ca", options.ca) : [],
    credential: HAS_OWN_CERTIFICATE && (options.cert || options.key) ? loadCredential(options) : undefined,
  };
}

/** Whether the caller has said anything about certificates. */
export function usesCertificates(options: CertificateOptions): boolean {
  return !!(options.ca ?? options.cert) || (HAS_X509 && options.authMode === "none");
}

/** Whether a server has any certificate to show. */
export function hasCredentials(settings: CertificateSettings): boolean {
  return !!settings.credential;
}

export function checkTrust(settings: CertificateSettings): void {
  if (settings.verification === "required" && !settings.anchors.length) {
    badOption("ca", "is required to verify the peer: no root certificates are built in", ERR_SSL_CA_CHAIN_REQUIRED);
  }
}

function loadCertificates(option: string, input: FileContents | readonly FileContents[]): Certificate[] {
  return [input]
    .flat()
    .flatMap((file) => derBlocks(option, file, "CERTIFICATE"))
    .map((der) => createCertificate(der));
}

function loadCredential(options: CertificateOptions): Credential {
  const chain = loadCertificates("cert", options.cert ?? []);
  if (!chain.length) badOption("cert", "is required with a key");
  if (!options.key) badOption("key", "is required with a certificate", ERR_SSL_PRIVATE_KEY_REQUIRED);
  return { chain, privateKey: parsePrivateKey(derBlocks("key", options.key, "PRIVATE KEY")[0], publicKeyOf(chain[0])) };
}
