import { concat, vector } from "../../base/bytes.js";
import { badOption, decodeError, illegalParameter } from "../../base/errors.js";
import { createReader, identifiers, readEnd, readVector } from "../../base/reader.js";
import { listOption } from "../../base/validate.js";
import { type Extensions, encodeIdentifiers } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import { SRTP_PROFILES, type SrtpProfile } from "../state/srtp-profiles.js";
import { ACCEPTING, ANSWERING, OFFERING, type Step, takeAnswer } from "./step.js";

const EXTENSION_USE_SRTP = 14;

interface UseSrtpData {
  readonly profileIds: readonly number[];
  /** The master key identifier. */
  readonly mki: Uint8Array;
}

export function srtpOption(
  wanted: string | readonly string[] | undefined,
  isDatagram: boolean,
): readonly SrtpProfile[] {
  if (wanted === undefined || (Array.isArray(wanted) && !wanted.length)) return [];
  if (!isDatagram) badOption("srtpProfiles", "needs the datagram transport");
  return listOption("srtpProfiles", wanted, SRTP_PROFILES, (profile) => [profile.profileName]);
}

/** We use no master key identifier, and a server may decline that of its client (RFC 5764, 4.1.3). */
function encodeUseSrtp(profiles: readonly SrtpProfile[]): Uint8Array {
  return concat(encodeIdentifiers(profiles.map(({ profileId }) => profileId)), vector(1));
}

function parseUseSrtp(data: Uint8Array): UseSrtpData {
  const reader = createReader(data);
  const profileIds = identifiers(readVector(reader, 2));
  const mki = readVector(reader, 1);
  readEnd(reader);
  return { profileIds, mki };
}

/** RFC 5764, 4.1.1. */
export function negotiateSrtp(handshake: Handshake, step: Step, offer: Extensions, answer: Extensions): void {
  const own = handshake.settings.allowedSrtp;
  // An end without profiles offers none, and ignores an offer.
  if (!own.length) return;
  if (step === OFFERING) offer.set(EXTENSION_USE_SRTP, encodeUseSrtp(own));
  if (step === ANSWERING) chooseProfile(handshake, offer.get(EXTENSION_USE_SRTP), answer);
  if (step === ACCEPTING) acceptProfile(handshake, takeAnswer(answer, EXTENSION_USE_SRTP));
}

/** Without a profile in common, the connection goes on as plain DTLS. */
function chooseProfile(handshake: Handshake, data: Uint8Array | undefined, answer: Extensions): void {
  if (!data) return;
  const offered = parseUseSrtp(data).profileIds;
  const chosen = handshake.settings.allowedSrtp.find(({ profileId }) => offered.includes(profileId));
  if (chosen) answer.set(EXTENSION_USE_SRTP, encodeUseSrtp([chosen]));
  handshake.agreedSrtp = chosen;
}

function acceptProfile(handshake: Handshake, data: Uint8Array | undefined): void {
  if (!data) return;
  const { profileIds, mki } = parseUseSrtp(data);
  if (profileIds.length > 1) decodeError("use_srtp names several profiles");
  if (mki.length) illegalParameter("the SRTP master key identifier was not offered");
  handshake.agreedSrtp =
    handshake.settings.allowedSrtp.find(({ profileId }) => profileId === profileIds[0]) ??
    illegalParameter("the SRTP profile was not offered");
}
