import { fail, protocolVersion } from "../base/errors.js";
import { ALERT_INAPPROPRIATE_FALLBACK, CLIENT_HELLO, DTLS_1_2, FALLBACK_SCSV, TLS_1_2 } from "../base/protocol.js";
import { ERR_SSL_BAD_PROTOCOL_VERSION } from "../config/codes.js";
import { HAS_SNI } from "../config/constants.js";
import type { Channel } from "../record/channel.js";
import { checkRecordEnd } from "../record/stream/messages.js";
import { awaitClientHello } from "./admission.js";
import { requestedName } from "./extensions/server-name.js";
import { readMessage } from "./messages/flow.js";
import { type ClientHello, parseClientHello } from "./messages/hello.js";
import { createHandshake } from "./state/handshake.js";
import type { Outcome } from "./state/outcome.js";
import { isOverDatagrams, type ServerSettings, speaks12, speaks13 } from "./state/settings.js";
import { requestHello } from "./tls12/renegotiation.js";
import { continueAsServer } from "./tls12/server.js";
import { newVersion, oldVersion } from "./tls13/framing.js";
import { continueAsDatagramServer13, continueAsServer13 } from "./tls13/server.js";
import { listedVersions } from "./tls13/server-hello.js";

/** Reads the ClientHello, then runs the rest of the handshake. */
export async function serverHandshake(
  channel: Channel,
  settings: ServerSettings,
  peer: string | undefined,
  previous: Outcome | undefined,
  isAsking: boolean,
): Promise<Outcome> {
  const handshake = createHandshake(channel, settings, previous);
  if (isAsking) requestHello(handshake);
  if (settings.isDatagram && !previous) await awaitClientHello(handshake, settings, peer);
  const hello = parseClientHello(await readMessage(handshake, CLIENT_HELLO), settings.isDatagram);
  if (!settings.isDatagram) checkRecordEnd(channel);
  if (HAS_SNI) handshake.hostname = requestedName(hello.extensions) ?? previous?.hostname;
  settings.overseer?.onName?.(handshake.hostname);
  const versions = speaks13(settings) ? listedVersions(hello) : undefined;
  if (versions?.includes(newVersion(settings))) {
    if (isOverDatagrams(settings)) return continueAsDatagramServer13(handshake, settings, hello);
    return continueAsServer13(handshake, settings, hello);
  }
  if (speaks13(settings) && hello.suiteIds.includes(FALLBACK_SCSV))
    fail(ERR_SSL_BAD_PROTOCOL_VERSION, ALERT_INAPPROPRIATE_FALLBACK);
  if (!speaks12(settings) || !(versions?.includes(oldVersion(settings)) ?? offersVersion12(settings, hello)))
    protocolVersion();
  return continueAsServer(handshake, settings, hello);
}

/** The version field is the newest that the client has. */
function offersVersion12(settings: ServerSettings, hello: ClientHello): boolean {
  // DTLS versions count down.
  if (settings.isDatagram) return hello.helloVersion <= DTLS_1_2;
  return hello.helloVersion >= TLS_1_2;
}
