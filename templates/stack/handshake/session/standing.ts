import { equal } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import {
  BADCERT_NOT_TRUSTED,
  ERR_SSL_HANDSHAKE_FAILURE,
  ERR_SSL_NO_CLIENT_CERTIFICATE,
  ERR_SSL_UNKNOWN_IDENTITY,
  ERR_X509_CERT_VERIFY_FAILED,
} from "../../config/codes.js";
import {
  CHECKS_TIME,
  HAS_CONTEXT_SERIALIZATION,
  HAS_CRL,
  HAS_JPAKE,
  HAS_PSK,
  HAS_RAW_KEYS,
  KEEPS_PEER_CERTIFICATE,
} from "../../config/constants.js";
import { createCertificate, frameOf } from "../../x509/certificate.js";
import { anchorTagOf, FORGIVEN } from "../auth/certificates.js";
import { currentPassword } from "../auth/password.js";
import { findKey, keyTagOf } from "../auth/psk.js";
import { rawKeyFlags } from "../auth/raw-keys.js";
import type { Outcome } from "../state/outcome.js";
import { type ClientSettings, type HandshakeSettings, type ServerSettings, takesChains } from "../state/settings.js";
import { underTodaysLists } from "./revocation.js";

// A session or a saved connection must not get a peer past a check that a full handshake would make now.
// Nothing that is thrown here has an alert.

/** Throws unless this server would let the peer of `origin` in today. Gives `origin` as it stands today. */
export async function checkClientStanding(settings: ServerSettings, origin: Outcome): Promise<Outcome> {
  if (HAS_JPAKE && origin.suite.usesPassword) return boundToPassword(origin, await currentPassword(settings));
  const identity = origin.provenIdentity;
  if (identity) return boundToKey(origin, HAS_PSK ? await findKey(settings, identity) : undefined);
  const named = origin.hostname && (await settings.findCredential?.(origin.hostname));
  if (origin.peerRawKey && (named || settings.credential)) return rejudged(settings, origin, origin.peerRawKey);
  return certified(
    settings,
    HAS_CRL ? await underTodaysLists(settings, origin) : origin,
    !!(named || settings.credential),
  );
}

/** The same for a client. */
export async function checkServerStanding(settings: ClientSettings, origin: Outcome): Promise<Outcome> {
  if (HAS_JPAKE && origin.suite.usesPassword) return boundToPassword(origin, settings.ownPassword);
  const identity = origin.provenIdentity;
  if (identity)
    return boundToKey(origin, HAS_PSK && equal(identity, settings.sharedKeyIdentity) ? settings.sharedKey : undefined);
  if (origin.peerRawKey && settings.acceptsCertificates) return rejudged(settings, origin, origin.peerRawKey);
  const standing = certified(
    settings,
    HAS_CRL ? await underTodaysLists(settings, origin) : origin,
    settings.acceptsCertificates,
  );
  if (settings.overseer && !standing.trustFlags && !(origin.peerDer && settings.overseer.acceptsPath([origin.peerDer])))
    fail(ERR_X509_CERT_VERIFY_FAILED, undefined, "its certificate is for another host");
  return standing;
}

async function boundToKey(origin: Outcome, key: Uint8Array | undefined): Promise<Outcome> {
  const keyTag = key && (await keyTagOf(key));
  if (!keyTag || keyTag !== (origin.keyTag ?? keyTag)) {
    fail(ERR_SSL_UNKNOWN_IDENTITY, undefined, "its pre-shared key has been withdrawn or replaced");
  }
  return { ...origin, keyTag };
}

async function boundToPassword(origin: Outcome, password: Uint8Array | undefined): Promise<Outcome> {
  if (!password || (await keyTagOf(password)) !== origin.keyTag)
    fail(ERR_SSL_UNKNOWN_IDENTITY, undefined, "its password has been withdrawn or replaced");
  return origin;
}

/** A raw key is judged anew, as a handshake would. */
async function rejudged(settings: HandshakeSettings, origin: Outcome, rawKey: Uint8Array): Promise<Outcome> {
  const trustFlags = await rawKeyFlags(settings, rawKey, undefined);
  return { ...origin, trustFlags };
}

/** Whether we still trust what made us trust the peer. State of format 1 does not say what that was. */
function hasFooting(settings: HandshakeSettings, origin: Outcome): boolean {
  // {@if HAS_RAW_KEYS: An end that takes only raw keys keeps no trust that a certificate has won.}
  if (HAS_RAW_KEYS && !takesChains(settings)) return !!origin.trustFlags;
  const tag = origin.keyTag;
  if (tag === FORGIVEN) return !!settings.review;
  const listings = settings.anchors.filter((anchor) => anchorTagOf(anchor) === tag);
  return !tag || (listings.length > 0 && !listings.some((anchor) => anchor.isDistrusted));
}

function certified(settings: HandshakeSettings, origin: Outcome, takesCertificates: boolean): Outcome {
  if (!takesCertificates)
    fail(ERR_SSL_HANDSHAKE_FAILURE, undefined, "it has no pre-shared key, and this end needs one");
  const trustFlags = hasFooting(settings, origin) ? origin.trustFlags : BADCERT_NOT_TRUSTED;
  if (settings.verification === "required" && trustFlags) {
    fail(
      settings.isServer ? ERR_SSL_NO_CLIENT_CERTIFICATE : ERR_X509_CERT_VERIFY_FAILED,
      undefined,
      "its peer has shown no trusted certificate",
    );
  }
  if (HAS_CONTEXT_SERIALIZATION && KEEPS_PEER_CERTIFICATE && CHECKS_TIME) checkExpiry(settings, origin.peerDer);
  return { ...origin, trustFlags };
}

/** A session ends with its peer's certificate anyway, but a saved connection has no lifetime. */
function checkExpiry(settings: HandshakeSettings, leaf: Uint8Array | undefined): void {
  // The callback may have let an expired one through on purpose.
  if (!leaf || settings.verification !== "required" || settings.review) return;
  if (settings.clock() > frameOf(createCertificate(leaf)).notAfter)
    fail(ERR_X509_CERT_VERIFY_FAILED, undefined, "its peer's certificate has expired");
}
