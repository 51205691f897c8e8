import { TlsError, toTlsError } from "../../base/errors.js";
import { ALERT_CLOSE_NOTIFY, ALERT_INTERNAL_ERROR, LEVEL_FATAL, LEVEL_WARNING } from "../../base/protocol.js";
import { TRACE_ERROR, trace } from "../../base/trace.js";
import {
  ERR_SSL_CONN_EOF,
  ERR_SSL_FATAL_ALERT_MESSAGE,
  ERR_SSL_INTERNAL_ERROR,
  ERR_SSL_TIMEOUT,
} from "../../config/codes.js";
import { HAS_DTLS13, HAS_ERROR_TEXT, HAS_JPAKE, HAS_RENEGOTIATION, HAS_SERVER } from "../../config/constants.js";
import { wipeKeys } from "../protection/epochs.js";
import { sendAlert } from "./outbox.js";
import { CLOSE_PATIENCE, END_PATIENCE, getsStuck } from "./patience.js";
import { CLOSED, CLOSING, FAILED, HANDSHAKING, type Life, type Link, OPEN } from "./state.js";
import { blamePassword } from "./wrong-password.js";

/** Where a handshake message can be on its way over an open connection, a read has a timer of its own. */
const HAS_READ_TIMER: boolean = HAS_RENEGOTIATION || HAS_DTLS13;

/** @pure */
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
  const error = HAS_JPAKE && HAS_ERROR_TEXT ? blamePassword(link, given) : given;
  const lastWords =
    error.alert && error.code !== ERR_SSL_FATAL_ALERT_MESSAGE && sendAlert(link, LEVEL_FATAL, error.alert);
  life.phase = isEnded(link) ? CLOSED : FAILED;
  life.failure = error;
  trace(link.settings, TRACE_ERROR, `the connection is over: ${error.message}`);
  stopTimer(link);
  if (HAS_READ_TIMER) stopReadDeadline(link);
  if (HAS_DTLS13) stopAckTimer(link);
  for (const listener of life.endListeners) listener(error);
  link.outbox.drained.then(() => wipeKeys(link.epochs));
  Promise.resolve(lastWords && getsStuck(link, lastWords, CLOSE_PATIENCE))
    .then(() => link.userTransport.close?.())
    .catch(() => {
      // The first reason sticks, even if closing fails as well.
    });
}

/** Ends the connection without a word to the peer, and without an error for those who read. */
export function closeSilently(link: Link): void {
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
  await getsStuck(link, sendCloseNotify(link), CLOSE_PATIENCE);
  closeSilently(link);
}

/** Ends our direction. If the peer cannot be told, the connection fails. */
export async function endWriting(link: Link): Promise<void> {
  const sending = sendCloseNotify(link);
  if (await getsStuck(link, sending, END_PATIENCE)) abort(link, new TlsError(ERR_SSL_TIMEOUT));
  await sending;
}

export function onEnd(link: Link, listener: (error: TlsError) => void): void {
  link.life.endListeners.add(listener);
}

export function offEnd(link: Link, listener: (error: TlsError) => void): void {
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
  if (link.settings.isDatagram) {
    // The timer of a flight may still be running.
    stopTimer(link);
  }
  if (!link.life.failure) link.life.timer = link.settings.scheduler.setTimeout(callback, milliseconds);
}

export function startDeadline(link: Link, milliseconds: number): void {
  startTimer(link, milliseconds, () => abort(link, new TlsError(ERR_SSL_TIMEOUT)));
}

export function stopTimer(link: Link): void {
  link.settings.scheduler.clearTimeout(link.life.timer);
  if (HAS_SERVER) {
    // A server holds many idle connections, and a spent timer is large.
    link.life.timer = undefined;
  }
}

export function startReadDeadline(link: Link): void {
  if (HAS_READ_TIMER) {
    stopReadDeadline(link);
    if (!link.life.failure)
      link.life.readTimer = link.settings.scheduler.setTimeout(
        () => abort(link, new TlsError(ERR_SSL_TIMEOUT)),
        link.settings.readDeadline,
      );
  } else {
    startDeadline(link, link.settings.readDeadline);
  }
}

export function stopReadDeadline(link: Link): void {
  if (HAS_READ_TIMER) link.settings.scheduler.clearTimeout(link.life.readTimer);
  else stopTimer(link);
}

/** Each read has its own deadline, from when it is the oldest that waits. */
export function timeOldestRead(link: Link, waitingReads: number): void {
  if (waitingReads) startReadDeadline(link);
  else stopReadDeadline(link);
}

/** One that runs already is left as it is. */
export function startAckTimer(link: Link, milliseconds: number, callback: () => void): void {
  if (!link.life.failure) link.life.ackTimer ??= link.settings.scheduler.setTimeout(callback, milliseconds);
}

export function stopAckTimer(link: Link): void {
  link.settings.scheduler.clearTimeout(link.life.ackTimer);
  link.life.ackTimer = undefined;
}
