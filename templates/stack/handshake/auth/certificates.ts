import { concat, numberAt } from "../../base/bytes.js";
import { badOption, decodeError, fail, illegalParameter } from "../../base/errors.js";
import { ALERT_BAD_CERTIFICATE, ALERT_HANDSHAKE_FAILURE, ALERT_UNRECOGNIZED_NAME } from "../../base/protocol.js";
import {
  BADCERT_CN_MISMATCH,
  BADCERT_MISSING,
  BADCERT_SKIP_VERIFY,
  ERR_SSL_NO_CLIENT_CERTIFICATE,
  ERR_SSL_UNRECOGNIZED_NAME,
} from "../../config/codes.js";
import {
  CHECKS_HOSTNAME,
  CHECKS_TIME,
  HAS_PSK,
  HAS_RAW_KEYS,
  HAS_RENEGOTIATION,
  HAS_RESUMPTION,
  KEEPS_PEER_CERTIFICATE,
  MAX_INTERMEDIATE_CA,
  PROVES_KEYS_LATE,
} from "../../config/constants.js";
import type { PublicKey } from "../../crypto/common/keys.js";
import { type Certificate, createCertificate, frameOf, publicKeyOf } from "../../x509/certificate.js";
import { type Credential, proveKey } from "../../x509/credential.js";
import { rejectChain } from "../../x509/flags.js";
import type { Issuance } from "../../x509/revocation.js";
import { chainFlags, OID_CLIENT_AUTH, OID_SERVER_AUTH } from "../../x509/verify.js";
import { noCommonType } from "../extensions/certificate-type.js";
import type { Handshake } from "../state/handshake.js";
import type { Peer } from "../state/outcome.js";
import { type ClientSettings, type ServerSettings, takesChains } from "../state/settings.js";
import { KEY_TAG_LENGTH } from "./psk.js";
import { rawKeyFlags, readRawKey } from "./raw-keys.js";

/** A chain may bring this many certificates that the path does not need. */
const MAX_SPARE_CERTIFICATES = 8;

/** A peer whose Certificate message has passed. It has yet to prove that it holds the private key. */
export interface CertifiedPeer extends Peer {
  readonly leafKey: PublicKey | undefined;
}

/** A peer that was not asked for a certificate. */
export const UNCERTIFIED: CertifiedPeer = { trustFlags: BADCERT_SKIP_VERIFY, leafKey: undefined };

/** The name that the certificate must bear. Without one the check is not skipped: the connection is refused. */
export function expectedName(settings: ClientSettings, servername: string | undefined): string | undefined {
  if (
    CHECKS_HOSTNAME &&
    takesChains(settings) &&
    settings.verification !== "none" &&
    !servername &&
    !settings.overseer
  ) {
    if (!HAS_PSK || settings.suites.some((suite) => suite.usesCertificate)) {
      badOption("servername", "is required to check the server's certificate");
    }
  }
  return servername;
}

/** Applies the authentication mode to the entries of the peer's Certificate message. {@if HAS_X509: The leaf comes first.} */
export async function judgePeer(handshake: Handshake, ders: readonly Uint8Array[]): Promise<CertifiedPeer> {
  const settings = handshake.settings;
  if (!ders.length) {
    if (!settings.isServer) decodeError("the server sent no certificate");
    if (settings.verification === "required") fail(ERR_SSL_NO_CLIENT_CERTIFICATE, ALERT_HANDSHAKE_FAILURE);
    return { trustFlags: BADCERT_MISSING, leafKey: undefined };
  }
  if (HAS_RAW_KEYS && handshake.expectsRawKey) {
    const leafKey = readRawKey(ders);
    const peerRawKey = concat(ders[0]);
    const flags = await rawKeyFlags(settings, peerRawKey, ALERT_BAD_CERTIFICATE);
    return { trustFlags: flags, leafKey, peerRawKey };
  }
  if (!takesChains(settings)) noCommonType();
  if (ders.length > MAX_INTERMEDIATE_CA + MAX_SPARE_CERTIFICATES)
    illegalParameter("the chain has too many certificates");
  const chain = ders.map((der) => createCertificate(der));
  const overseer = settings.overseer;
  overseer?.onChain(ders);
  let trustedPath: readonly Certificate[] = [];
  let keyTag: number | undefined;
  let trustedUntil: number | undefined;
  function onTrusted(path: readonly Certificate[], isSound: boolean): void {
    trustedPath = path;
    keyTag = isSound ? anchorTagOf(path[path.length - 1]) : FORGIVEN;
    if (HAS_RESUMPTION && CHECKS_TIME) trustedUntil = firstExpiry(path, settings.clock());
  }
  let revocationTrail: readonly Issuance[] | undefined;
  function onTrail(trail: readonly Issuance[]): void {
    revocationTrail = trail;
  }
  let trustFlags =
    settings.verification === "none"
      ? BADCERT_SKIP_VERIFY
      : await chainFlags(chain, {
          anchors: settings.anchors,
          // No certificate bears the empty name.
          hostname: settings.isServer || overseer ? undefined : (handshake.hostname ?? ""),
          moment: CHECKS_TIME ? settings.clock() : 0,
          leafPurpose: settings.isServer ? OID_CLIENT_AUTH : OID_SERVER_AUTH,
          review: settings.review,
          isRequired: settings.verification === "required",
          onTrusted,
          revocationLists: settings.revocationLists,
          onTrail,
          pace: handshake.pace,
        });
  if (overseer && !trustFlags && !overseer.acceptsPath(trustedPath.map(({ der }) => der))) {
    if (settings.verification === "required") rejectChain(BADCERT_CN_MISMATCH, undefined);
    trustFlags = BADCERT_CN_MISMATCH;
  }
  const peerDer = KEEPS_PEER_CERTIFICATE || HAS_RENEGOTIATION ? concat(ders[0]) : undefined;
  return { trustFlags, leafKey: publicKeyOf(chain[0]), peerDer, trustedUntil, keyTag, revocationTrail };
}

/** The tag of a peer whose faults `verifyCallback` has forgiven. */
export const FORGIVEN = 1;

/** Saved state holds this in place of the trusted certificate: the end of its signature. */
export function anchorTagOf({ der }: Certificate): number {
  return numberAt(der, der.length - KEY_TAG_LENGTH, KEY_TAG_LENGTH);
}

/** One that has expired already was let through on purpose. */
function firstExpiry(path: readonly Certificate[], now: number): number {
  return Math.min(...path.map((certificate) => frameOf(certificate).notAfter).filter((time) => time >= now));
}

/** The certificate to show in this handshake, if we have one. */
export async function credentialFor(handshake: Handshake): Promise<Credential | undefined> {
  const settings = handshake.settings;
  const name = settings.findCredential && handshake.hostname;
  const named = name ? await settings.findCredential(name) : undefined;
  const credential = named ?? settings.credential;
  if (name) handshake.wentByName = true;
  if (name && !credential && !(settings as ServerSettings).findKey)
    fail(ERR_SSL_UNRECOGNIZED_NAME, ALERT_UNRECOGNIZED_NAME);
  if (PROVES_KEYS_LATE && named) await proveKey(named, settings.randomBytes, handshake.pace);
  // {@if HAS_RAW_KEYS && HAS_CLIENT: The server may not take the only form that a client has.}
  if (HAS_RAW_KEYS && !settings.isServer && credential && !entriesOf(handshake, credential).length) return undefined;
  return credential;
}

/** The entries of our Certificate message. */
export function entriesOf(handshake: Handshake, credential: Credential): readonly Certificate[] {
  return HAS_RAW_KEYS && handshake.showsRawKey && credential.rawKey ? [{ der: credential.rawKey }] : credential.chain;
}
