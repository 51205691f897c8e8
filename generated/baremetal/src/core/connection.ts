import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../config/codes.js";
import { datagramReader, whenReadable } from "../dtls/data.js";
import { maxDatagramContent } from "../dtls/records.js";
import { mtuOption } from "../dtls/state.js";
import type { Outcome } from "../handshake/state.js";
import { sendAlert } from "../record/alerts.js";
import { sendRecord } from "../record/send.js";
import { ALERT_CLOSE_NOTIFY, CONTENT_APPLICATION_DATA, LEVEL_WARNING } from "../wire/protocol.js";
import type { Connection, Signal } from "./api.js";
import { abort, type Channel, guard, stopTimer } from "./channel.js";
import { fail, TlsError, toTlsError } from "./errors.js";

/** Runs `handshake`, and hands out the connection only when that has succeeded. */
export async function establish(
  channel: Channel,
  signal: Signal | undefined,
  handshake: () => Promise<Outcome>,
): Promise<Connection> {
  if (signal) {
    // It also runs when the connection ends for another reason, which then sticks.
    const onAbort = (): void => {
      signal.removeEventListener("abort", onAbort);
      abort(channel, toTlsError(signal.reason, ERR_SSL_CONN_EOF));
    };
    signal.addEventListener("abort", onAbort);
    channel.waiting.add(onAbort);
    if (signal.aborted) onAbort();
  }
  const outcome = await guard(channel, handshake());
  stopTimer(channel);
  channel.isEstablished = true;
  return createConnection(channel, outcome);
}

function createConnection(channel: Channel, outcome: Outcome): Connection {
  const read = datagramReader(channel);
  let closeNotify: Promise<void> | undefined;

  function sendCloseNotify(): Promise<void> {
    closeNotify ??= sendAlert(channel, LEVEL_WARNING, ALERT_CLOSE_NOTIFY);
    return guard(channel, closeNotify);
  }

  return {
    read,
    async write(bytes) {
      if (!(bytes instanceof Uint8Array)) fail(ERR_SSL_BAD_INPUT_DATA);
      if (closeNotify) fail(ERR_SSL_CONN_EOF);
      if (bytes.length > maxDatagramContent(channel, channel.writing)) {
        fail(ERR_SSL_BAD_INPUT_DATA);
      }
      await guard(channel, sendRecord(channel, CONTENT_APPLICATION_DATA, bytes));
    },
    async close() {
      // There is nobody left to tell when sending fails.
      await Promise.allSettled([sendCloseNotify()]);
      channel.isEnded ||= !channel.failure;
      abort(channel, new TlsError(ERR_SSL_CONN_EOF));
    },
    peerCertificate: outcome.peerDer,
    setMtu(bytes) {
      channel.pathMtu = mtuOption(bytes) ?? channel.pathMtu;
    },
    maxWriteLength: () => maxDatagramContent(channel, channel.writing),
    whenReadable: (callback) => whenReadable(channel, callback),
    cid: channel.incomingCid,
    peerCid: channel.outgoingCid,
  };
}
