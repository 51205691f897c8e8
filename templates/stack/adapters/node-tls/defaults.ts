import { readFileSync } from "node:fs";
import type { SecureVersion } from "node:tls";
import { HAS_SUITES_ON_REQUEST } from "../../config/constants.js";
import { DEFAULT_SUITES, SUITES } from "../../config/profile.js";
import type { Certificate } from "../../x509/certificate.js";
import { loadAnchors } from "../../x509/load.js";
import { checkServerIdentity } from "./identity.js";

export const DEFAULT_CIPHERS: string = (HAS_SUITES_ON_REQUEST ? DEFAULT_SUITES : SUITES)
  .map((suite) => suite.opensslName)
  .join(":");
export const DEFAULT_ECDH_CURVE: string = "auto";
export const DEFAULT_MIN_VERSION: SecureVersion = "TLSv1.2";
export const DEFAULT_MAX_VERSION: SecureVersion = "TLSv1.3";

/** What a program may change on the default export, for all that it makes afterwards. */
export interface Defaults {
  DEFAULT_CIPHERS: string;
  DEFAULT_ECDH_CURVE: string;
  DEFAULT_MIN_VERSION: SecureVersion;
  DEFAULT_MAX_VERSION: SecureVersion;
  checkServerIdentity: typeof checkServerIdentity;
}

export const defaults: Defaults = {
  DEFAULT_CIPHERS,
  DEFAULT_ECDH_CURVE,
  DEFAULT_MIN_VERSION,
  DEFAULT_MAX_VERSION,
  checkServerIdentity,
};

/**
 * The root certificates that come with Node, as PEM. They are all that is taken from `node:tls`. An import would not
 * do: a bundler's alias would lead it back here.
 * @if HAS_NODE_COMPAT
 */
export const rootCertificates: readonly string[] = process.getBuiltinModule?.("node:tls").rootCertificates ?? [];

const rootsByPurpose = new Map<string, readonly Certificate[]>();

/** Node's roots, and those in the file that NODE_EXTRA_CA_CERTS names. */
export function defaultAnchors(purpose: string): readonly Certificate[] {
  const roots = rootsByPurpose.get(purpose) ?? [...loadAnchors(rootCertificates, purpose), ...extraAnchors(purpose)];
  rootsByPurpose.set(purpose, roots);
  return roots;
}

function extraAnchors(purpose: string): Certificate[] {
  const path = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return path ? loadAnchors(readFileSync(path), purpose) : [];
  } catch (error) {
    process.emitWarning(`Ignoring extra certs from ${path}: ${error}`);
    return [];
  }
}
