import { concat, uint } from "../base/bytes.js";
import { fail, misuse } from "../base/errors.js";
import { type Reader, readBytes, readUint } from "../base/reader.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../config/codes.js";
import {
  HAS_CID,
  HAS_CID_COMPAT,
  HAS_DTLS13,
  HAS_RECORD_SIZE_LIMIT,
  HAS_RENEGOTIATION,
  HAS_SRTP,
  HAS_TLS12,
} from "../config/constants.js";
import { isDtls13 } from "../crypto/suites.js";
import { VERIFY_DATA_LENGTH } from "../handshake/extensions/renegotiation-info.js";
import { SAVED_CONNECTION, unwrap, wrap } from "../handshake/session/envelope.js";
import { encodeOutcome, formatFor, readOutcome } from "../handshake/session/outcome-format.js";
import type { Outcome } from "../handshake/state/outcome.js";
import type { Channel } from "../record/channel.js";
import { encodeSizeLimits, hasSizeLimits, readSizeLimits } from "../record/datagram/saved-limits.js";
import { incompatible } from "../record/datagram/saved-terms.js";
import { applySnapshot, takeSnapshot } from "../record/datagram/snapshot.js";
import { applySnapshot13, takeSnapshot13 } from "../record/datagram/snapshot13.js";
import { guard, isEnded } from "../record/link/life.js";
import { skipEpochs } from "../record/protection/epochs.js";
import type { Settings } from "./options/settings.js";
import { readSrtpProfile } from "./srtp.js";

// What a saved connection needs of the build that loads it. A later release may add bits.
const NEEDS_SERVER = 1;
const NEEDS_CLIENT = 2;
const NEEDS_CID = 4;
const NEEDS_DRAFT_CID = 8;
/** The number of its epoch and both Finished messages then follow the outcome. */
const NEEDS_RENEGOTIATION = 16;
/** The state of its records has a layout of its own. */
const NEEDS_DTLS13 = 32;
/** Its profile then follows. */
const NEEDS_SRTP = 128;
/** Both limits then come last before the state of the records. */
const NEEDS_SIZE_LIMITS = 256;

function needsOf(channel: Channel, outcome: Outcome): number {
  const needs =
    (channel.settings.isServer ? NEEDS_SERVER : NEEDS_CLIENT) |
    (outcome.bothFinished ? NEEDS_RENEGOTIATION : 0) |
    (isDtls13(outcome.suite) ? NEEDS_DTLS13 : 0) |
    (HAS_RECORD_SIZE_LIMIT && hasSizeLimits(channel.epochs) ? NEEDS_SIZE_LIMITS : 0);
  if (!HAS_CID || !channel.cids.incomingCid) return needs;
  return needs | NEEDS_CID | (channel.cids.usesDraftCid ? NEEDS_DRAFT_CID : 0);
}

/** Ends the connection without a word to the peer, and gives all that `loadConnection` needs. */
export async function saveConnection(channel: Channel, outcome: Outcome): Promise<Uint8Array> {
  if (!channel.settings.isDatagram) fail(ERR_SSL_BAD_INPUT_DATA, undefined, "only a DTLS connection can be saved");
  while (channel.arrivals.digestion) {
    // A KeyUpdate must have changed the keys by the time that it counts as received.
    await guard(channel, channel.arrivals.digestion);
  }
  if (channel.life.failure) throw channel.life.failure;
  if (isEnded(channel)) fail(ERR_SSL_CONN_EOF, undefined, "the peer has closed it");
  if (channel.rehandshake)
    misuse(ERR_SSL_BAD_INPUT_DATA, "a connection cannot be saved in the middle of a renegotiation");
  const snapshot = await (!HAS_TLS12 || isDtls13(outcome.suite) ? takeSnapshot13(channel) : takeSnapshot(channel));
  const srtp = outcome.agreedSrtp;
  return wrap(
    SAVED_CONNECTION,
    formatFor(outcome),
    uint(2, srtp ? needsOf(channel, outcome) | NEEDS_SRTP : needsOf(channel, outcome)),
    encodeOutcome(outcome),
    ...(outcome.bothFinished ? [uint(2, channel.epochs.writing.epochNumber), outcome.bothFinished] : []),
    ...(srtp ? [uint(2, srtp.profileId)] : []),
    ...(HAS_RECORD_SIZE_LIMIT && hasSizeLimits(channel.epochs) ? [encodeSizeLimits(channel.epochs)] : []),
    snapshot,
  );
}

function checkNeeds(channel: Channel, needs: number): void {
  const role = channel.settings.isServer ? NEEDS_SERVER : NEEDS_CLIENT;
  const features =
    (HAS_CID ? NEEDS_CID : 0) |
    (HAS_CID_COMPAT ? NEEDS_DRAFT_CID : 0) |
    (HAS_RENEGOTIATION ? NEEDS_RENEGOTIATION : 0) |
    (HAS_DTLS13 ? NEEDS_DTLS13 : 0) |
    (HAS_RECORD_SIZE_LIMIT ? NEEDS_SIZE_LIMITS : 0);
  const lacking = needs & ~(role | features);
  if (!channel.settings.isDatagram) incompatible("it needs the datagram transport");
  if (lacking & (NEEDS_SERVER | NEEDS_CLIENT)) incompatible("it was saved by the other role");
  if (lacking & NEEDS_CID) incompatible("it needs connection IDs");
  if (lacking & NEEDS_DRAFT_CID) incompatible("it needs the connection IDs of draft 05");
  if (lacking) incompatible("it needs a feature that this build lacks");
}

function withBinding(channel: Channel, reader: Reader, outcome: Outcome): Outcome {
  skipEpochs(channel.epochs, readUint(reader, 2) || incompatible("it has no epoch"));
  return { ...outcome, bothFinished: concat(readBytes(reader, 2 * VERIFY_DATA_LENGTH)) };
}

/** Throws unless the endpoint would let that peer in today. */
export type StandingCheck = (outcome: Outcome) => Promise<Outcome>;

/** Fills a new channel from what `saveConnection` gave. */
export async function loadConnection(
  channel: Channel,
  settings: Settings,
  saved: Uint8Array,
  mtu: number | undefined,
  checkStanding: StandingCheck,
): Promise<Outcome> {
  const reader = await unwrap(SAVED_CONNECTION, saved);
  const format = readUint(reader, 1);
  const needs = readUint(reader, 2);
  checkNeeds(channel, HAS_SRTP ? needs & ~NEEDS_SRTP : needs);
  const plain = readOutcome(reader, format);
  const outcome = HAS_RENEGOTIATION && needs & NEEDS_RENEGOTIATION ? withBinding(channel, reader, plain) : plain;
  if (!settings.suites.includes(outcome.suite)) incompatible("its ciphersuite is not allowed here");
  if (settings.requiresExtendedSecret && !outcome.isBound) incompatible("it lacks the extended master secret");
  const agreedSrtp = HAS_SRTP && needs & NEEDS_SRTP ? readSrtpProfile(reader, settings) : undefined;
  const admitted = await checkStanding(agreedSrtp ? { ...outcome, agreedSrtp } : outcome);
  if (HAS_RECORD_SIZE_LIMIT && needs & NEEDS_SIZE_LIMITS) readSizeLimits(reader, channel.epochs);
  const usesCids = !!(needs & NEEDS_CID);
  if (!HAS_TLS12 || isDtls13(outcome.suite)) await applySnapshot13(channel, reader, outcome.suite, mtu, usesCids);
  else applySnapshot(channel, reader, outcome.suite, mtu, usesCids, HAS_CID_COMPAT && !!(needs & NEEDS_DRAFT_CID));
  return admitted;
}
