import { checkTransport } from "../base/check-params.js";
import { fail, toTlsError } from "../base/errors.js";
import type { Signal } from "../base/platform.js";
import { CONTENT_APPLICATION_DATA, TLS_1_3 } from "../base/protocol.js";
import type { Transport } from "../base/transport.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../config/codes.js";
import { HAS_CID, HAS_RENEGOTIATION, PROVES_KEYS_LATE } from "../config/constants.js";
import { isDtls13 } from "../crypto/suites.js";
import { exportKey } from "../handshake/exporter.js";
import { cidOption } from "../handshake/extensions/connection-id.js";
import type { Grants } from "../handshake/session/client.js";
import type { Outcome } from "../handshake/state/outcome.js";
import { receivePostHandshake } from "../handshake/tls13/post-handshake.js";
import { type Channel, createChannel } from "../record/channel.js";
import { datagramReader } from "../record/datagram/data.js";
import { updateKeysBeforeData } from "../record/datagram/post-handshake.js";
import { maxDatagramContent } from "../record/datagram/records.js";
import { mtuOption } from "../record/datagram/state.js";
import { abort, closeLink, endWriting, guard, markOpen, onEnd, startDeadline } from "../record/link/life.js";
import { sendRecord } from "../record/link/outbox.js";
import { createPace } from "../record/link/pace.js";
import { withhold } from "../record/link/turns.js";
import { proveKey } from "../x509/credential.js";
import type { Connection } from "./api.js";
import { datagramMethods } from "./datagram-methods.js";
import type { Settings } from "./options/settings.js";
import type { ConnectionOptions } from "./options/types.js";
import { createRenegotiator, renegotiate } from "./renegotiation.js";
import { exportSrtpKeys } from "./srtp.js";
import { streamReader } from "./stream-reader.js";

type Writable<Shape> = { -readonly [Name in keyof Shape]: Shape[Name] };

/** The records of one connection, under the options of that connection. */
export function openChannel(transport: Transport, settings: Settings, options: ConnectionOptions): Channel {
  checkTransport(transport);
  const cid = HAS_CID && settings.isDatagram ? cidOption(settings, options.cid) : undefined;
  return createChannel(transport, settings, mtuOption(options.mtu), cid);
}

/** Runs `handshake`, and hands out the connection only when that has succeeded. */
export async function establish(
  channel: Channel,
  settings: Settings,
  signal: Signal | undefined,
  grants: Grants,
  handshake: () => Promise<Outcome>,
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
  if (!settings.isDatagram) startDeadline(channel, settings.handshakeDeadline);
  if (PROVES_KEYS_LATE && settings.credential)
    await guard(channel, proveKey(settings.credential, settings.randomBytes, createPace(channel)));
  const outcome = await guard(channel, handshake());
  markOpen(channel);
  return createConnection(channel, settings, outcome, grants);
}

function createConnection(channel: Channel, settings: Settings, outcome: Outcome, grants: Grants): Connection {
  const renegotiator = HAS_RENEGOTIATION ? createRenegotiator(channel, settings, outcome, grants) : undefined;
  async function onMessage(message: Uint8Array): Promise<void> {
    await receivePostHandshake(channel, grants, outcome.suite, message);
    if (HAS_CID) (connection as Writable<Connection>).peerCid = channel.cids.outgoingCid;
  }

  const read = settings.isDatagram ? datagramReader(channel, onMessage) : streamReader(channel, grants, renegotiator);
  const connection: Connection = {
    read,
    async write(bytes) {
      if (!(bytes instanceof Uint8Array)) fail(ERR_SSL_BAD_INPUT_DATA, undefined, "data must be a Uint8Array");
      if (channel.life.closeNotify) fail(ERR_SSL_CONN_EOF, undefined, "the connection is closed for writing");
      if (settings.isDatagram && channel.rehandshake)
        return withhold(channel.rehandshake, () => writeUnderNewTerms(channel, bytes));
      if (settings.isDatagram && bytes.length > maxDatagramContent(channel)) refuseLength(bytes);
      if (isDtls13(outcome.suite)) updateKeysBeforeData(channel);
      await guard(channel, sendRecord(channel, CONTENT_APPLICATION_DATA, bytes));
    },
    close: () => closeLink(channel),
    end: () => endWriting(channel),
    protocol: settings.isDatagram
      ? isDtls13(outcome.suite)
        ? "DTLSv1.3"
        : "DTLSv1.2"
      : outcome.suite.version === TLS_1_3
        ? "TLSv1.3"
        : "TLSv1.2",
    resumed: outcome.isResumed,
    getSession: () => grants.latestSession,
    exportKeyingMaterial: (length, label, context) =>
      exportKey(settings, renegotiator?.latest ?? outcome, length, label, context),
    renegotiate: (options) => renegotiate(settings, renegotiator, options),
    isRenegotiating: () => !!channel.rehandshake,
    srtpProfile: outcome.agreedSrtp?.profileName,
    exportSrtpKeys: () => exportSrtpKeys(settings, renegotiator?.latest ?? outcome),
    cipher: outcome.suite.ianaName,
    group: outcome.groupName,
    pskIdentity: outcome.provenIdentity,
    verifyFlags: outcome.trustFlags,
    peerCertificate: outcome.peerDer,
    peerPublicKey: outcome.peerRawKey,
    alpnProtocol: outcome.applicationProtocol,
    servername: outcome.hostname,
    ...datagramMethods(channel, outcome, renegotiator),
  };
  if (renegotiator) renegotiator.onRenewed = () => showRenewal(connection, channel, renegotiator.latest);
  return connection;
}

function refuseLength(bytes: Uint8Array): never {
  fail(ERR_SSL_BAD_INPUT_DATA, undefined, `${bytes.length} bytes do not fit one datagram`);
}

/** Another suite, connection ID or size limit may leave less room than there was when the write was made. */
async function writeUnderNewTerms(channel: Channel, bytes: Uint8Array): Promise<void> {
  if (bytes.length > maxDatagramContent(channel)) refuseLength(bytes);
  await guard(channel, sendRecord(channel, CONTENT_APPLICATION_DATA, bytes));
}

/** All that a renegotiation can change. */
function showRenewal(connection: Writable<Connection>, channel: Channel, outcome: Outcome): void {
  connection.resumed = outcome.isResumed;
  connection.cipher = outcome.suite.ianaName;
  connection.verifyFlags = outcome.trustFlags;
  connection.peerCertificate = outcome.peerDer;
  connection.peerPublicKey = outcome.peerRawKey;
  connection.peerCid = channel.cids.outgoingCid;
}
