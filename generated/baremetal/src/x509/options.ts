import { ERR_SSL_CA_CHAIN_REQUIRED } from "../config/codes.js";
import { badOption } from "../core/errors.js";
import type { Certificate } from "./certificate.js";
import { type Credential, loadCredential } from "./credential.js";
import { loadAnchors } from "./load.js";
import type { FileContents, Files } from "./pem.js";

export type AuthMode = "none" | "optional" | "required";

export interface CertificateOptions {
  /** The trusted certificates. None are built in. */
  ca?: Files;
  /** Our certificate, then its intermediates. */
  cert?: Files;
  /** The private key of `cert`. */
  key?: FileContents;
}

export interface CertificateSettings {
  readonly anchors: readonly Certificate[];
  readonly credential: Credential | undefined;
}

export function certificateSettings(options: CertificateOptions): CertificateSettings {
  const needsCredential = options.cert || options.key || undefined;
  return {
    anchors: options.ca ? loadAnchors(options.ca) : [],
    credential: needsCredential ? loadCredential(options.cert, options.key) : undefined,
  };
}

/** Whether a server has any certificate to show. */
export function hasCredentials(settings: CertificateSettings): boolean {
  return !!settings.credential;
}

export function checkTrust(settings: CertificateSettings): void {
  if (!settings.anchors.length) missingTrust();
}

export function missingTrust(): never {
  badOption("ca", ERR_SSL_CA_CHAIN_REQUIRED);
}
