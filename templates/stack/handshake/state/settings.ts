import { TLS_1_3 } from "../../base/protocol.js";
import type { Curve, SignatureScheme, Suite } from "../../config/algorithms.js";
import { HAS_DTLS13, HAS_RAW_KEYS, HAS_TLS12, HAS_TLS13, HAS_X509 } from "../../config/constants.js";
import type { DatagramSettings } from "../../record/datagram/state.js";
import type { LinkSettings } from "../../record/link/state.js";
import type { Certificate } from "../../x509/certificate.js";
import type { Credential } from "../../x509/credential.js";
import type { RevocationLists } from "../../x509/crl.js";
import type { VerifyCallback } from "../../x509/verify.js";
import type {
  CredentialFinder,
  KeyFinder,
  KeyJudge,
  Overseer,
  PasswordFinder,
  SessionStore,
  SharedKey,
  Signer,
} from "./callbacks.js";
import type { SrtpProfile } from "./srtp-profiles.js";

export type AuthMode = "none" | "optional" | "required";

export interface CertificateSettings {
  readonly verification: AuthMode;
  /** {@if HAS_NODE_COMPAT: The context that a server finds by name may bring others.} */
  anchors: readonly Certificate[];
  /** @if HAS_CRL */
  revocationLists?: RevocationLists;
  readonly credential: Credential | undefined;
  readonly review: VerifyCallback | undefined;
  readonly findCredential: CredentialFinder | undefined;
  remoteSigner: Signer | undefined;
  /** @if HAS_RAW_KEYS */
  readonly keyJudge?: KeyJudge;
  /**
   * Whether raw keys are all that it trusts.
   * @if HAS_RAW_KEYS && HAS_X509
   */
  readonly takesOnlyRawKeys?: boolean;
}

/** What the handshake reads of an endpoint's options. */
export interface HandshakeSettings extends DatagramSettings, CertificateSettings {
  readonly suites: readonly Suite[];
  readonly curves: readonly Curve[];
  readonly schemes: readonly SignatureScheme[];
  readonly offersExtendedSecret: boolean;
  readonly requiresExtendedSecret: boolean;
  readonly allowsLegacyPeers: boolean;
  /** @if HAS_RENEGOTIATION */
  readonly allowsRenegotiation: boolean;
  readonly applicationProtocols: readonly Uint8Array[];
  /** @if HAS_SRTP */
  readonly allowedSrtp: readonly SrtpProfile[];
  readonly fragmentLimit: number | undefined;
  /** @if HAS_RECORD_SIZE_LIMIT */
  readonly ownSizeLimit: number | undefined;
  readonly onKeyLine: ((line: string) => void) | undefined;
  /** @if HAS_NODE_COMPAT */
  readonly overseer?: Overseer;
}

export interface ClientSettings extends HandshakeSettings, SharedKey {
  readonly acceptsCertificates: boolean;
  /** @if HAS_JPAKE */
  readonly ownPassword?: Uint8Array;
}

export interface CookieKey {
  readonly period: number;
  readonly cookieSecret: Uint8Array;
  /** The hellos with a cookie of this key that have begun a handshake. */
  readonly spentHellos: Set<number>;
}

export interface SessionSettings {
  readonly store: SessionStore | undefined;
  readonly sessionLifetime: number;
  readonly givenTicketKeys: (() => readonly Uint8Array[]) | undefined;
  /** Our own ticket keys, the newest first, and when that one was made. */
  ownTicketKeys: readonly Uint8Array[];
  rotatedAt: number;
}

export interface ServerSettings extends HandshakeSettings, SessionSettings {
  readonly findKey: KeyFinder | undefined;
  /** @if HAS_JPAKE */
  readonly findPassword?: PasswordFinder;
  listsAuthorities: boolean;
  readonly keepsOwnOrder: boolean;
  readonly demandsCookie: boolean;
  /** @if HAS_DTLS13 */
  readonly amplification: number;
  /** The keys of this period and of the one before it, by the parity of their period. */
  readonly cookieKeys: CookieKey[];
}

export function takesChains(settings: CertificateSettings): boolean {
  return HAS_X509 && !settings.takesOnlyRawKeys;
}

export function takesRawKeys(settings: CertificateSettings): boolean {
  return HAS_RAW_KEYS && (!HAS_X509 || !!settings.keyJudge);
}

/**
 * For each check from now on.
 * @if HAS_CRL
 */
export function replaceLists(settings: CertificateSettings, lists: RevocationLists): void {
  settings.revocationLists = lists;
}

/**
 * For settings that serve one connection, once its name has chosen a context.
 * @if HAS_NODE_COMPAT && HAS_SERVER
 */
export function trustUnderName(settings: ServerSettings, anchors: readonly Certificate[], isListed: boolean): void {
  settings.anchors = anchors;
  settings.listsAuthorities = isListed;
}

/**
 * The same for the signer of that context's certificate.
 * @if HAS_NODE_COMPAT && HAS_SERVER
 */
export function signUnderName(settings: ServerSettings, signer: Signer | undefined): void {
  settings.remoteSigner = signer;
}

export function speaks12(settings: HandshakeSettings): boolean {
  return HAS_TLS12 && (!HAS_TLS13 || settings.suites.some(({ version }) => version !== TLS_1_3));
}

export function speaks13(settings: HandshakeSettings): boolean {
  return HAS_TLS13 && (!HAS_TLS12 || settings.suites.some(({ version }) => version === TLS_1_3));
}

/** For the code of version 1.3: whether it runs over datagrams. */
export function isOverDatagrams(settings: LinkSettings): boolean {
  return HAS_DTLS13 && settings.isDatagram;
}
