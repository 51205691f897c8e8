import { badOption, fail, failBecause, misuse, TlsError } from "../base/errors.js";
import { ALERT_HANDSHAKE_FAILURE, ALERT_NO_RENEGOTIATION, TLS_1_2 } from "../base/protocol.js";
import { checkOptionNames, choiceOption } from "../base/validate.js";
import {
  ERR_SSL_CONN_EOF,
  ERR_SSL_COUNTER_WRAPPING,
  ERR_SSL_FEATURE_UNAVAILABLE,
  ERR_SSL_HANDSHAKE_FAILURE,
} from "../config/codes.js";
import { AUTH_MODE, HAS_SIGNATURES, HAS_TICKETS } from "../config/constants.js";
import { clientHandshake } from "../handshake/client.js";
import { serverHandshake } from "../handshake/server.js";
import type { Grants } from "../handshake/session/client.js";
import { ticketSecrets } from "../handshake/session/tickets.js";
import type { Outcome } from "../handshake/state/outcome.js";
import type { AuthMode, ClientSettings, HandshakeSettings, ServerSettings } from "../handshake/state/settings.js";
import { shownBy } from "../handshake/tls12/renegotiation.js";
import type { Channel } from "../record/channel.js";
import { listenForRequests, restartMessages, settleMessages } from "../record/datagram/renegotiation.js";
import { abort, guard, startDeadline, stopTimer } from "../record/link/life.js";
import { OPEN } from "../record/link/state.js";
import { beginTurns, endTurns, hasNewKeys } from "../record/link/turns.js";
import { checkTrust } from "./options/certificates.js";
import type { Settings } from "./options/settings.js";

/** The peer is granted this many renegotiations within any period, in milliseconds. */
const MAX_REQUESTS = 10;
const REQUEST_PERIOD = 60_000;
/** An epoch must not wrap (RFC 6347, 4.1). */
const LAST_EPOCH = 0xffff;

export interface RenegotiateOptions {
  /**
   * For a server: how to judge the client this time. So a client can be asked for its certificate later on.
   * @if HAS_SERVER && HAS_SIGNATURES && AUTH_MODE === undefined
   */
  authMode?: "optional" | "required";
}

/** Runs the handshakes of one connection after its first, one at a time. */
export interface Renegotiator {
  readonly channel: Channel;
  readonly settings: Settings;
  readonly grants: Grants;
  /** Of the latest handshake that has finished. */
  latest: Outcome;
  /** Settles when the exchange that runs is over, for whatever reason. */
  running?: Promise<unknown>;
  /** When the peer's latest requests were granted. */
  grantedAt: readonly number[];
  /** @if HAS_TLS */
  onBegin?: () => void;
  onRenewed?: () => void;
}

/** Only a connection that is bound as RFC 5746 asks has one, and only if the option is on. */
export function createRenegotiator(
  channel: Channel,
  settings: Settings,
  latest: Outcome,
  grants: Grants,
): Renegotiator | undefined {
  if (!settings.allowsRenegotiation || !latest.bothFinished) return undefined;
  const renegotiator: Renegotiator = { channel, settings, grants, latest, grantedAt: [] };
  if (settings.isDatagram) {
    listenForRequests(channel, () => {
      const isGranted = grantsRequest(renegotiator);
      if (isGranted) exchange(renegotiator, () => shakeHands(renegotiator, false, undefined));
      return isGranted;
    });
  }
  return renegotiator;
}

export function grantsRequest(renegotiator: Renegotiator): boolean {
  const now = renegotiator.settings.clock();
  const recent = renegotiator.grantedAt.filter((time) => Math.abs(now - time) < REQUEST_PERIOD);
  if (recent.length >= MAX_REQUESTS || renegotiator.channel.life.closeNotify) return false;
  renegotiator.grantedAt = [...recent, now];
  return true;
}

/** A client that was once judged is judged each time, since it must show the same again. */
function verificationFor({ settings, latest }: Renegotiator, asked: AuthMode | undefined): AuthMode {
  if (settings.verification === "required") return "required";
  const wasJudged = settings.isServer && shownBy(latest);
  return asked ?? (wasJudged ? (latest.trustFlags ? "optional" : "required") : settings.verification);
}

/** A full handshake of version 1.2. */
export async function shakeHands(
  renegotiator: Renegotiator,
  isOwn: boolean,
  asked: AuthMode | undefined,
): Promise<Outcome> {
  const { channel, latest, grants } = renegotiator;
  const isServer = renegotiator.settings.isServer;
  if (channel.settings.isDatagram && channel.epochs.writing.epochNumber >= LAST_EPOCH) fail(ERR_SSL_COUNTER_WRAPPING);
  // A key that is due for a change must change in the server's own settings, and not in this copy.
  if (HAS_TICKETS && isServer) ticketSecrets(renegotiator.settings as Settings & ServerSettings);
  const settings: HandshakeSettings = {
    ...renegotiator.settings,
    suites: renegotiator.settings.suites.filter(({ version }) => version === TLS_1_2),
    verification: AUTH_MODE ?? verificationFor(renegotiator, asked),
  };
  return isServer
    ? serverHandshake(channel, settings as ServerSettings, undefined, latest, isOwn)
    : clientHandshake(channel, settings as ClientSettings, latest.hostname, undefined, grants, latest);
}

/** Runs `work` in turns with the reader, and gives whether it has finished a handshake. It never rejects. */
export function exchange(renegotiator: Renegotiator, work: () => Promise<Outcome | undefined>): Promise<boolean> {
  const { channel, settings } = renegotiator;
  const calledOff = new Promise<undefined>((resolve) => beginTurns(channel, () => resolve(undefined)));
  const formerDue = settings.isDatagram ? restartMessages(channel) : 0;
  startDeadline(channel, settings.isDatagram ? settings.longestWait : settings.handshakeDeadline);
  const running = guard(channel, Promise.race([work(), calledOff]))
    .catch(() => undefined)
    .then((outcome) => conclude(renegotiator, outcome, formerDue));
  renegotiator.running = running;
  renegotiator.onBegin?.();
  return running;
}

function conclude(renegotiator: Renegotiator, outcome: Outcome | undefined, formerDue: number): boolean {
  const channel = renegotiator.channel;
  stopTimer(channel);
  if (channel.settings.isDatagram) settleMessages(channel, formerDue, !!outcome);
  if (outcome) {
    renegotiator.latest = outcome;
    renegotiator.onRenewed?.();
  } else if (hasNewKeys(channel)) {
    // There is no way back from new keys.
    abort(channel, new TlsError(ERR_SSL_HANDSHAKE_FAILURE, ALERT_HANDSHAKE_FAILURE));
  }
  renegotiator.running = undefined;
  endTurns(channel);
  return !!outcome;
}

function checkedMode(settings: Settings, options: RenegotiateOptions): AuthMode | undefined {
  checkOptionNames(options, settings.isServer && HAS_SIGNATURES && !AUTH_MODE ? ["authMode"] : []);
  const asked = choiceOption<AuthMode>("authMode", options.authMode, ["optional", "required"]);
  if (asked) checkTrust({ ...settings, verification: asked });
  return asked;
}

export async function renegotiate(
  settings: Settings,
  renegotiator: Renegotiator | undefined,
  options: RenegotiateOptions = {},
): Promise<void> {
  if (!settings.allowsRenegotiation) badOption("renegotiation", "must be true to renegotiate");
  if (!renegotiator) misuse(ERR_SSL_FEATURE_UNAVAILABLE, "a renegotiation needs version 1.2, and a peer with RFC 5746");
  const asked = checkedMode(settings, options);
  if (asked && !renegotiator.latest.suite.usesCertificate) badOption("authMode", "needs a suite with certificates");
  const channel = renegotiator.channel;
  while (renegotiator.running) await renegotiator.running;
  const isOpen = (): boolean => channel.life.phase === OPEN && !channel.life.closeNotify;
  if (isOpen() && (await exchange(renegotiator, () => shakeHands(renegotiator, true, asked)))) return;
  if (!isOpen()) throw channel.life.failure ?? new TlsError(ERR_SSL_CONN_EOF);
  failBecause(ERR_SSL_FEATURE_UNAVAILABLE, ALERT_NO_RENEGOTIATION, "the peer has declined to renegotiate");
}
