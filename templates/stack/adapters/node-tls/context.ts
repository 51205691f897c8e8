import { createPrivateKey } from "node:crypto";
import { badOption } from "../../base/errors.js";
import { listOption } from "../../base/validate.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import { ERR_PK_PASSWORD_MISMATCH } from "../../config/codes.js";
import { HAS_ASYNC_PRIVATE, HAS_CRL, HAS_OWN_CERTIFICATE } from "../../config/constants.js";
import { CURVES } from "../../config/profile.js";
import { usableCurves } from "../../endpoint/options/hybrid.js";
import type { HandshakeSettings, ServerSettings } from "../../handshake/state/settings.js";
import { type Certificate, createCertificate } from "../../x509/certificate.js";
import { type Credential, loadCredential } from "../../x509/credential.js";
import { loadRevocationLists, type RevocationLists } from "../../x509/crl.js";
import { loadAnchors } from "../../x509/load.js";
import { type FileContents, plainFile, textOf } from "../../x509/pem.js";
import { OID_CLIENT_AUTH, OID_SERVER_AUTH } from "../../x509/verify.js";
import { pickOptions } from "../node/options.js";
import { inIssuingOrder } from "./certificates.js";
import { suitesNamed } from "./ciphers.js";
import { defaultAnchors, defaults } from "./defaults.js";
import { checked, nodeError, withNumber } from "./errors.js";
import { type SecureContextOptions, withInherited } from "./options.js";
import { withinVersions } from "./versions.js";

/** What a `SecureContext` holds. It is kept apart, so that printing a context shows no key. */
export interface Contents {
  readonly contextOptions: SecureContextOptions;
  readonly allowedSuites: readonly Suite[];
  readonly allowedCurves: readonly Curve[];
  readonly ownCredential: Credential | undefined;
  readonly caFiles: FileContents[];
  readonly anchorsByPurpose: Map<string, readonly Certificate[]>;
  /** @if HAS_CRL */
  readonly ownLists?: RevocationLists;
  /**
   * The cache and the ticket keys that all its connections share.
   * @if HAS_SERVER
   */
  sessionState?: ServerSettings;
  /** @if HAS_SERVER */
  fixedTicketKey?: Uint8Array;
}

/** They decide whom a connection trusts, so a context must not swallow them. */
export const NOT_FOR_CONTEXTS: readonly string[] = ["verifyCallback", "authMode"];

const contentsByHandle = new WeakMap<object, Contents>();

/** Certificates, a key and a choice of algorithms, parsed once for any number of connections. */
export class SecureContext {
  /** Node keeps its native object here. */
  declare readonly context: { addCACert(cert: string | Uint8Array): void };

  constructor(options?: SecureContextOptions) {
    const contents = checked(() => contentsFor(withInherited(options)));
    this.context = { addCACert: (cert) => checked(() => addAuthority(contents, cert)) };
    contentsByHandle.set(this.context, contents);
  }
}

export function createSecureContext(options?: SecureContextOptions): SecureContext {
  return new SecureContext(options);
}

/** The context within the options of a socket or a server, which itself reads those that a context refuses. */
export function contextWithin(options: object): SecureContext {
  const others = Object.entries(options).filter(([name]) => !NOT_FOR_CONTEXTS.includes(name));
  return new SecureContext(Object.fromEntries(others));
}

export function contentsOf(context: { context?: object }): Contents {
  const contents = contentsByHandle.get(context.context ?? context);
  if (contents) return contents;
  throw nodeError("ERR_TLS_INVALID_CONTEXT", "a context must come from createSecureContext of this module");
}

function contentsFor(options: SecureContextOptions): Contents {
  const [misplaced] = Object.keys(pickOptions(options, NOT_FOR_CONTEXTS));
  if (misplaced) badOption(misplaced, "is for connect or createServer, and not for a context");
  const curves = options.ecdhCurve || defaults.DEFAULT_ECDH_CURVE;
  const caFiles = [options.ca || []].flat();
  const anchors = loadAnchors(caFiles, OID_SERVER_AUTH);
  const suites = withinVersions(suitesNamed(options.ciphers || defaults.DEFAULT_CIPHERS), options);
  const ownLists = HAS_CRL && options.crl ? loadRevocationLists(options.crl) : undefined;
  return {
    contextOptions: options,
    allowedSuites: suites,
    allowedCurves: usableCurves(
      curves === "auto" ? CURVES : listOption("ecdhCurve", curves, CURVES, (curve) => curve.aliases),
      curves !== "auto",
      suites,
    ),
    ownCredential: HAS_OWN_CERTIFICATE ? credentialIn(options, anchors) : undefined,
    caFiles,
    ownLists,
    anchorsByPurpose: new Map(options.ca ? [[OID_SERVER_AUTH, anchors]] : []),
  };
}

function addAuthority(contents: Contents, cert: FileContents): void {
  loadAnchors(cert, OID_SERVER_AUTH);
  contents.caFiles.push(cert);
  contents.anchorsByPurpose.clear();
}

/** Without `ca` they begin with Node's roots. */
export function anchorsOf(contents: Contents, purpose: string): readonly Certificate[] {
  const anchors = contents.anchorsByPurpose.get(purpose) ?? [
    ...(contents.contextOptions.ca ? [] : defaultAnchors(purpose)),
    ...loadAnchors(contents.caFiles, purpose),
  ];
  contents.anchorsByPurpose.set(purpose, anchors);
  return anchors;
}

/**
 * Whom a server trusts under a name. As in Node, the server's `ca` does not count there. Node's roots take its place
 * only if the server trusts them itself.
 */
export function anchorsUnderName(named: Contents, own: Contents): readonly Certificate[] {
  if (named.contextOptions.ca || !own.contextOptions.ca) return anchorsOf(named, OID_CLIENT_AUTH);
  return loadAnchors(named.caFiles, OID_CLIENT_AUTH);
}

/** Adds what a context decides for each of its connections, apart from their anchors. */
export function withContext<Settings extends HandshakeSettings>(settings: Settings, contents: Contents): Settings {
  return {
    ...settings,
    suites: contents.allowedSuites,
    curves: contents.allowedCurves,
    credential: contents.ownCredential,
    revocationLists: contents.ownLists,
    remoteSigner: contents.contextOptions.signer,
  };
}

function credentialIn(options: SecureContextOptions, authorities: readonly Certificate[]): Credential | undefined {
  const certs = [options.cert || []].flat();
  const key = keyIn(options);
  if (!certs.length && !key) return undefined;
  const credential = loadCredential(certs, key, HAS_ASYNC_PRIVATE && !!options.signer);
  if (credential.chain.length > 1 || !authorities.length) return credential;
  // As in Node, a leaf that comes alone is sent with those of its issuers that `ca` holds.
  const issuers = inIssuingOrder([...credential.chain, ...authorities].map(({ der }) => der)).slice(1);
  return { ...credential, chain: [...credential.chain, ...issuers.map(({ raw }) => createCertificate(raw))] };
}

function keyIn(options: SecureContextOptions): FileContents | undefined {
  const [key, ...others] = [options.key || []].flat();
  if (others.length) badOption("key", "must be one key: give each certificate a name of its own with addContext");
  if (!key) return undefined;
  const isWrapped = typeof key === "object" && "pem" in key;
  const file = plainFile(isWrapped ? key.pem : key);
  const passphrase = (isWrapped ? key.passphrase : undefined) ?? options.passphrase;
  return textOf(file).includes("ENCRYPTED") ? decrypted(textOf(file), passphrase ?? "") : file;
}

function decrypted(pem: string, passphrase: string): Uint8Array {
  try {
    return createPrivateKey({ key: pem, passphrase }).export({ type: "pkcs8", format: "der" });
  } catch (error) {
    throw withNumber(error as Error, ERR_PK_PASSWORD_MISMATCH);
  }
}
