import { TlsError, toTlsError } from "../../base/errors.js";
import { ALERT_CLOSE_NOTIFY, ALERT_INTERNAL_ERROR, LEVEL_FATAL, LEVEL_WARNING } from "../../base/protocol.js";
import { ERR_SSL_CONN_EOF, ERR_SSL_FATAL_ALERT_MESSAGE, ERR_SSL_INTERNAL_ERROR } from "../../config/codes.js";
import { wipeKeys } from "../protection/epochs.js";
import { sendAlert } from "./outbox.js";
import { getsStuck } from "./patience.js";
import { CLOSED, CLOSING, FAILED, HANDSHAKING, type Life, type Link, OPEN } from "./state.js";

export function createLife(): Life {
  return { phase: HANDSHAKING, endListeners: new Set() };
}

export function isHandshaking(link: Link): boolean {
  return link.life.phase === HANDSHAKING;
}

/** Whether one side has closed, so that no more data will be read. */
export function isEnded(link: Link): boolean {
  return link.life.phase >= CLOSING;
}

export function markOpen(link: Link): void {
  stopTimer(link);
  if (isHandshaking(link)) link.life.phase = OPEN;
}

export function markClosing(link: Link): void {
  if (link.life.phase === OPEN) link.life.phase = CLOSING;
}

/** The one place where a connection ends: it tells the peer if the reason has an alert, and fails every waiting call. */
export function abort(link: Link, reason: unknown): void {
  const life = link.life;
  if (life.failure) return;
  const given = toTlsError(reason, ERR_SSL_INTERNAL_ERROR, ALERT_INTERNAL_ERROR);
  const lastWords =
    given.alert && given.code !== ERR_SSL_FATAL_ALERT_MESSAGE && sendAlert(link, LEVEL_FATAL, given.alert);
  life.phase = isEnded(link) ? CLOSED : FAILED;
  life.failure = given;
  stopTimer(link);
  for (const listener of life.endListeners) listener(given);
  link.outbox.drained.then(() => wipeKeys(link.epochs));
  Promise.resolve(lastWords && getsStuck(link, lastWords))
    .then(() => link.userTransport.close?.())
    .catch(() => {
      // The first reason sticks, even if closing fails as well.
    });
}

/** Ends the connection without a word to the peer, and without an error for those who read. */
function closeSilently(link: Link): void {
  markClosing(link);
  abort(link, new TlsError(ERR_SSL_CONN_EOF));
}

/** It waits behind all that was written. */
function sendCloseNotify(link: Link): Promise<void> {
  link.life.closeNotify ??= sendAlert(link, LEVEL_WARNING, ALERT_CLOSE_NOTIFY);
  return guard(link, link.life.closeNotify);
}

/** Ends both directions, whether or not the peer can still be told. */
export async function closeLink(link: Link): Promise<void> {
  await getsStuck(link, sendCloseNotify(link));
  closeSilently(link);
}

export function onEnd(link: Link, listener: (error: TlsError) => void): void {
  link.life.endListeners.add(listener);
}

function offEnd(link: Link, listener: (error: TlsError) => void): void {
  link.life.endListeners.delete(listener);
}

/** Settles with `work`, or as soon as the connection is over. If `work` fails, so does the connection. */
export function guard<Result>(link: Link, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (link.life.failure) reject(link.life.failure);
    else onEnd(link, reject);
    work.then(
      (result) => {
        offEnd(link, reject);
        resolve(result);
      },
      (reason) => abort(link, reason),
    );
  });
}

export function startTimer(link: Link, milliseconds: number, callback: () => void): void {
  // The timer of a flight may still be running.
  stopTimer(link);
  if (!link.life.failure) link.life.timer = link.settings.scheduler.setTimeout(callback, milliseconds);
}

function stopTimer(link: Link): void {
  link.settings.scheduler.clearTimeout(link.life.timer);
  // A server holds many idle connections, and a spent timer is large.
  link.life.timer = undefined;
}
