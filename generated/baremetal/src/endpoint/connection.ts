import { fail, toTlsError } from "../base/errors.js";
import type { Signal } from "../base/platform.js";
import { CONTENT_APPLICATION_DATA } from "../base/protocol.js";
import type { Transport } from "../base/transport.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../config/codes.js";
import { cidOption } from "../handshake/extensions/connection-id.js";
import type { Peer } from "../handshake/state/outcome.js";
import type { HandshakeSettings } from "../handshake/state/settings.js";
import { type Channel, createChannel } from "../record/channel.js";
import { datagramReader, whenReadable } from "../record/datagram/data.js";
import { maxDatagramContent } from "../record/datagram/records.js";
import { changeMtu, mtuOption } from "../record/datagram/state.js";
import { abort, closeLink, guard, markOpen, onEnd } from "../record/link/life.js";
import { sendRecord } from "../record/link/outbox.js";
import type { Connection } from "./api.js";
import type { ConnectionOptions } from "./options/types.js";

/** The records of one connection, under the options of that connection. */
export function openChannel(transport: Transport, settings: HandshakeSettings, options: ConnectionOptions): Channel {
  const cid = cidOption(settings, options.cid);
  return createChannel(transport, settings, mtuOption(options.mtu), cid);
}

/** Runs `handshake`, and hands out the connection only when that has succeeded. */
export async function establish(
  channel: Channel,
  signal: Signal | undefined,
  handshake: () => Promise<Peer>,
): Promise<Connection> {
  if (signal) {
    // It also runs when the connection ends for another reason, which then sticks.
    const onAbort = (): void => {
      signal.removeEventListener("abort", onAbort);
      abort(channel, toTlsError(signal.reason, ERR_SSL_CONN_EOF));
    };
    signal.addEventListener("abort", onAbort);
    onEnd(channel, onAbort);
    if (signal.aborted) onAbort();
  }
  const outcome = await guard(channel, handshake());
  markOpen(channel);
  return createConnection(channel, outcome);
}

function createConnection(channel: Channel, outcome: Peer): Connection {
  const read = datagramReader(channel);
  return {
    read,
    async write(bytes) {
      if (!(bytes instanceof Uint8Array)) fail(ERR_SSL_BAD_INPUT_DATA);
      if (channel.life.closeNotify) fail(ERR_SSL_CONN_EOF);
      if (bytes.length > maxDatagramContent(channel)) refuseLength();
      await guard(channel, sendRecord(channel, CONTENT_APPLICATION_DATA, bytes));
    },
    close: () => closeLink(channel),
    peerCertificate: outcome.peerDer,
    setMtu: (bytes) => changeMtu(channel.peerPath, bytes),
    maxWriteLength: () => maxDatagramContent(channel),
    whenReadable: (callback) => whenReadable(channel, callback),
    cid: channel.cids.incomingCid,
    peerCid: channel.cids.outgoingCid,
  };
}

function refuseLength(): never {
  fail(ERR_SSL_BAD_INPUT_DATA);
}
