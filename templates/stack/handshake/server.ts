import { HAS_SNI } from "../config/constants.js";
import type { Channel } from "../core/channel.js";
import { protocolVersion } from "../core/errors.js";
import type { AcceptOptions } from "../core/options.js";
import type { ServerSettings } from "../core/server.js";
import { awaitClientHello } from "../dtls/cookies.js";
import { CLIENT_HELLO, DTLS_1_2, TLS_1_2 } from "../wire/protocol.js";
import { parseClientHello } from "./hello.js";
import { readMessage } from "./messages.js";
import { requestedName } from "./server-name.js";
import { createHandshake, type Outcome } from "./state.js";
import { continueAsServer } from "./tls12/server.js";

/** Reads the ClientHello, then runs the rest of the handshake. */
export async function serverHandshake(
  channel: Channel,
  settings: ServerSettings,
  options: AcceptOptions,
): Promise<Outcome> {
  const handshake = createHandshake(channel);
  if (settings.isDatagram) await awaitClientHello(channel, settings, options.peer);
  const hello = parseClientHello(await readMessage(handshake, CLIENT_HELLO), settings);
  if (settings.isDatagram) {
    // DTLS versions count down.
    if (hello.helloVersion > DTLS_1_2) protocolVersion();
  } else if (hello.helloVersion < TLS_1_2) {
    protocolVersion();
  }
  if (HAS_SNI) handshake.hostname = requestedName(hello.extensions);
  return continueAsServer(handshake, settings, hello);
}
