import type { Channel } from "../core/channel.js";
import { protocolVersion } from "../core/errors.js";
import type { AcceptOptions } from "../core/options.js";
import type { ServerSettings } from "../core/server.js";
import { awaitClientHello } from "../dtls/cookies.js";
import { CLIENT_HELLO, DTLS_1_2 } from "../wire/protocol.js";
import { type ClientHello, parseClientHello } from "./hello.js";
import { readMessage } from "./messages.js";
import { createHandshake, type Outcome } from "./state.js";
import { continueAsServer } from "./tls12/server.js";

/** Reads the ClientHello, then runs the rest of the handshake. */
export async function serverHandshake(
  channel: Channel,
  settings: ServerSettings,
  options: AcceptOptions,
): Promise<Outcome> {
  const handshake = createHandshake(channel);
  await awaitClientHello(channel, settings, options.peer);
  const hello = parseClientHello(await readMessage(handshake, CLIENT_HELLO));
  if (!offersVersion12(hello)) protocolVersion();
  return await continueAsServer(handshake, settings, hello);
}

/** The version field is the newest that the client has. */
function offersVersion12(hello: ClientHello): boolean {
  // DTLS versions count down.
  return hello.helloVersion <= DTLS_1_2;
}
