import {
  HAS_TICKETS,
  HAS_TLS12,
  HAS_TLS13_ECDHE,
  HAS_TLS13_PSK,
  HAS_TLS13_PSK_ALONE,
  HAS_TLS13_PSK_ECDHE,
  HAS_X509,
} from "../../config/constants.js";
import type { ClientSettings } from "../../core/client.js";
import { illegalParameter } from "../../core/errors.js";
import { speaks12 } from "../../core/settings.js";
import type { Curve, KeyShare, Suite } from "../../crypto/algorithms.js";
import { createKeyShare } from "../../crypto/ecdh.js";
import type { Session } from "../../session/session.js";
import { concat, EMPTY, toNumber, uint, vector } from "../../wire/bytes.js";
import {
  EXTENSION_COOKIE,
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_PSK_KEY_EXCHANGE_MODES,
  EXTENSION_SUPPORTED_VERSIONS,
  TLS_1_2,
  TLS_1_3,
} from "../../wire/protocol.js";
import { onlyVector } from "../../wire/reader.js";
import { allowOnly, type Extensions } from "../extensions.js";
import type { Handshake } from "../state.js";
import { listChainSchemes } from "./certificates.js";
import { binderOf, PSK_DHE_KE, PSK_KE, type Psk } from "./psk.js";

export interface OwnShare {
  readonly curve: Curve;
  readonly share: KeyShare;
}

/** The secrets behind a ClientHello. */
export interface Proposal {
  ownShare: OwnShare | undefined;
  psks: readonly Psk[];
  /** Whether a key may be used without a key share. */
  readonly allowsAlone: boolean;
}

async function offerShare(offer: Extensions, settings: ClientSettings, curve: Curve): Promise<OwnShare> {
  const share = await createKeyShare(curve, settings);
  offer.set(EXTENSION_KEY_SHARE, vector(2, uint(2, curve.id), vector(2, share.publicValue)));
  return { curve, share };
}

export async function propose(
  offer: Extensions,
  settings: ClientSettings,
  session: Session | undefined,
): Promise<Proposal> {
  offer.set(
    EXTENSION_SUPPORTED_VERSIONS,
    speaks12(settings) ? vector(1, uint(2, TLS_1_3), uint(2, TLS_1_2)) : vector(1, uint(2, TLS_1_3)),
  );
  if (HAS_X509) listChainSchemes(offer);
  const hasExternal = HAS_TLS13_PSK && (!HAS_X509 || settings.sharedKey.length > 0);
  const allowsAlone = HAS_TLS13_PSK_ALONE && hasExternal;
  if (HAS_TLS13_PSK || HAS_TICKETS) {
    offer.set(
      EXTENSION_PSK_KEY_EXCHANGE_MODES,
      vector(1, [...(HAS_TLS13_PSK_ECDHE ? [PSK_DHE_KE] : []), ...(allowsAlone ? [PSK_KE] : [])]),
    );
  }
  const ownShare = HAS_TLS13_ECDHE ? await offerShare(offer, settings, settings.curves[0]) : undefined;
  // An external key goes with the hash of our first suite.
  const suite =
    (HAS_TLS12 ? settings.suites.find(({ version }) => version === TLS_1_3) : undefined) ?? settings.suites[0];
  const psks: Psk[] = [
    ...(session
      ? [{ label: session.ticket, keyBytes: session.resumptionSecret, suite: session.origin.suite, resumes: session }]
      : []),
    ...(hasExternal
      ? [{ label: settings.sharedKeyIdentity, keyBytes: settings.sharedKey, suite, resumes: undefined }]
      : []),
  ];
  return { ownShare, psks, allowsAlone };
}

/** Lists the keys as the last extension, with room for their binders (RFC 8446, 4.2.11). */
export function offerPsks(offer: Extensions, settings: ClientSettings, proposal: Proposal): void {
  offer.delete(EXTENSION_PRE_SHARED_KEY);
  if (!proposal.psks.length) return;
  const identities = proposal.psks.map(({ label, resumes }) =>
    concat(
      vector(2, label),
      uint(4, resumes ? Math.max(0, settings.clock() - resumes.createdAt) + resumes.ageOffset : 0),
    ),
  );
  const binders = proposal.psks.map(({ suite }) => vector(1, new Uint8Array(suite.hashLength)));
  offer.set(EXTENSION_PRE_SHARED_KEY, concat(vector(2, ...identities), vector(2, ...binders)));
}

/** Fills in the binders of the ClientHello that was just queued. */
export async function bindHello(handshake: Handshake, proposal: Proposal): Promise<void> {
  let length = 0;
  for (const { suite } of proposal.psks) length += 1 + suite.hashLength;
  let binders = EMPTY;
  for (const psk of proposal.psks)
    binders = concat(binders, vector(1, await binderOf(psk, handshake.transcript.subarray(0, -length - 2))));
  for (const bytes of [handshake.transcript, handshake.queued[handshake.queued.length - 1].content])
    bytes.set(binders, bytes.length - length);
}

/** Changes the offer as a HelloRetryRequest asks (RFC 8446, 4.1.4). */
export async function amend(
  offer: Extensions,
  settings: ClientSettings,
  proposal: Proposal,
  suite: Suite,
  request: Extensions,
): Promise<void> {
  const cookie = request.get(EXTENSION_COOKIE);
  if (cookie && onlyVector(cookie, 2).length) offer.set(EXTENSION_COOKIE, cookie);
  allowOnly(request, offer, [EXTENSION_SUPPORTED_VERSIONS, EXTENSION_COOKIE, EXTENSION_KEY_SHARE]);
  const group = HAS_TLS13_ECDHE ? request.get(EXTENSION_KEY_SHARE) : undefined;
  if (group) {
    // We have sent a share for our first curve.
    const curve =
      settings.curves.find(({ id }) => group.length === 2 && id === toNumber(group) && id !== settings.curves[0].id) ??
      illegalParameter("the retry asks for a wrong curve");
    proposal.ownShare = await offerShare(offer, settings, curve);
  } else if (!cookie) {
    illegalParameter("the retry changes nothing");
  }
  if (settings.suites.length > 1) proposal.psks = proposal.psks.filter((psk) => psk.suite.hash === suite.hash);
}
