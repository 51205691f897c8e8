import { concat, toNumber, uint, vector } from "../../base/bytes.js";
import { illegalParameter } from "../../base/errors.js";
import {
  EXTENSION_COOKIE,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_PSK_KEY_EXCHANGE_MODES,
  EXTENSION_SUPPORTED_VERSIONS,
  TLS_1_3,
} from "../../base/protocol.js";
import { filled, onlyVector } from "../../base/reader.js";
import type { Curve, Suite } from "../../config/algorithms.js";
import {
  HAS_DTLS13,
  HAS_HYBRID,
  HAS_SIGNATURES,
  HAS_SUITE_CHOICE,
  HAS_TLS12,
  HAS_TLS13_ECDHE,
  HAS_TLS13_PSK,
  HAS_TLS13_PSK_ALONE,
  HAS_TLS13_PSK_ECDHE,
  HAS_X509,
} from "../../config/constants.js";
import type { OwnShare } from "../auth/key-share.js";
import { allowOnly, checkOffered, type Extensions } from "../messages/extensions.js";
import { fillInEnd } from "../messages/flow.js";
import type { Session } from "../session/session.js";
import type { Handshake } from "../state/handshake.js";
import { type ClientSettings, speaks12 } from "../state/settings.js";
import { listChainSchemes } from "./certificates.js";
import { newVersion, oldVersion, transcriptOf } from "./framing.js";
import { addSecondShare, clientShare, namesShare } from "./hybrid.js";
import { binderOf, PSK_DHE_KE, PSK_KE, type Psk } from "./psk.js";

/** The secrets behind a ClientHello. */
export interface Proposal {
  ownShare: OwnShare | undefined;
  /** @if HAS_HYBRID */
  secondShare: OwnShare | undefined;
  psk: Psk | undefined;
  /** Whether a key may be used without a key share. */
  readonly allowsAlone: boolean;
}

async function offerShare(handshake: Handshake, offer: Extensions, curve: Curve): Promise<OwnShare> {
  const share = await clientShare(handshake, curve);
  offer.set(EXTENSION_KEY_SHARE, vector(2, uint(2, curve.id), vector(2, share.publicValue)));
  return { curve, share };
}

export async function propose(
  handshake: Handshake,
  offer: Extensions,
  settings: ClientSettings,
  session: Session | undefined,
): Promise<Proposal> {
  offer.set(
    EXTENSION_SUPPORTED_VERSIONS,
    speaks12(settings)
      ? vector(1, uint(2, newVersion(settings)), uint(2, oldVersion(settings)))
      : vector(1, uint(2, newVersion(settings))),
  );
  if (HAS_X509) listChainSchemes(offer);
  const hasExternal = HAS_TLS13_PSK && (!HAS_SIGNATURES || settings.sharedKey.length > 0);
  const allowsAlone = HAS_TLS13_PSK_ALONE && hasExternal;
  if (HAS_TLS13_PSK_ECDHE || allowsAlone) {
    offer.set(
      EXTENSION_PSK_KEY_EXCHANGE_MODES,
      vector(1, [...(HAS_TLS13_PSK_ECDHE ? [PSK_DHE_KE] : []), ...(allowsAlone ? [PSK_KE] : [])]),
    );
  }
  const ownShare = HAS_TLS13_ECDHE ? await offerShare(handshake, offer, settings.curves[0]) : undefined;
  const secondShare = HAS_HYBRID && ownShare ? await addSecondShare(handshake, offer, ownShare) : undefined;
  return {
    ownShare,
    secondShare,
    psk: hasExternal ? externalPsk(settings) : session && sessionPsk(session),
    allowsAlone,
  };
}

/** It goes with the hash of our first suite. {@if HAS_TICKETS: A ticket could save nothing beside it.} */
function externalPsk(settings: ClientSettings): Psk {
  const suite =
    (HAS_TLS12 ? settings.suites.find(({ version }) => version === TLS_1_3) : undefined) ?? settings.suites[0];
  return { label: settings.sharedKeyIdentity, keyBytes: settings.sharedKey, suite, resumes: undefined };
}

function sessionPsk(session: Session): Psk {
  return { label: session.ticket, keyBytes: session.resumptionSecret, suite: session.origin.suite, resumes: session };
}

/** Names the key in the last extension, with room for its binder (RFC 8446, 4.2.11). */
export function offerPsk(offer: Extensions, settings: ClientSettings, psk: Psk): void {
  const age = psk.resumes ? Math.max(0, settings.clock() - psk.resumes.createdAt) + psk.resumes.ageOffset : 0;
  const binders = vector(2, vector(1, uint(psk.suite.hashLength, 0)));
  offer.set(EXTENSION_PRE_SHARED_KEY, concat(vector(2, vector(2, psk.label), uint(4, age)), binders));
}

/** Fills in the binder of the ClientHello that was just queued. Three bytes of lengths stand before it. */
export async function bindHello(handshake: Handshake, offer: Extensions, psk: Psk): Promise<void> {
  const binder = await binderOf(psk, transcriptOf(handshake).subarray(0, -psk.suite.hashLength - 3));
  fillInEnd(handshake, binder);
  // {@if HAS_DTLS13 && HAS_TLS12: A server of version 1.2 may ask for the very same hello with a cookie.}
  if (HAS_DTLS13 && HAS_TLS12) offer.get(EXTENSION_PRE_SHARED_KEY)?.subarray(-binder.length).set(binder);
}

/** Changes the offer as a HelloRetryRequest asks (RFC 8446, 4.1.4). */
export async function amend(
  handshake: Handshake,
  offer: Extensions,
  settings: ClientSettings,
  proposal: Proposal,
  suite: Suite,
  request: Extensions,
): Promise<void> {
  const cookie = request.get(EXTENSION_COOKIE);
  if (cookie) offer.set(EXTENSION_COOKIE, vector(2, filled(onlyVector(cookie, 2))));
  checkOffered(request, offer);
  allowOnly(request, [
    EXTENSION_SUPPORTED_VERSIONS,
    EXTENSION_COOKIE,
    ...(HAS_TLS13_ECDHE ? [EXTENSION_KEY_SHARE] : []),
  ]);
  const group = HAS_TLS13_ECDHE ? request.get(EXTENSION_KEY_SHARE) : undefined;
  if (group) {
    // We have sent a share for our first curve.
    const curve =
      settings.curves.find(({ id }) => group.length === 2 && id === toNumber(group) && id !== settings.curves[0].id) ??
      illegalParameter("the retry asks for a wrong curve");
    if (HAS_HYBRID && namesShare(group, proposal.secondShare))
      illegalParameter("the retry asks for a share that it has");
    proposal.secondShare = undefined;
    proposal.ownShare = await offerShare(handshake, offer, curve);
  } else if (!cookie) {
    illegalParameter("the retry changes nothing");
  }
  if (proposal.psk) offer.delete(EXTENSION_PRE_SHARED_KEY);
  if (HAS_SUITE_CHOICE && proposal.psk?.suite.hash !== suite.hash) proposal.psk = undefined;
}
