import { protocolVersion } from "../base/errors.js";
import { CLIENT_HELLO, DTLS_1_2 } from "../base/protocol.js";
import type { Channel } from "../record/channel.js";
import { awaitClientHello } from "./admission.js";
import { readMessage } from "./messages/flow.js";
import { type ClientHello, parseClientHello } from "./messages/hello.js";
import { createHandshake } from "./state/handshake.js";
import type { Peer } from "./state/outcome.js";
import type { ServerSettings } from "./state/settings.js";
import { continueAsServer } from "./tls12/server.js";

/** Reads the ClientHello, then runs the rest of the handshake. */
export async function serverHandshake(
  channel: Channel,
  settings: ServerSettings,
  peer: string | undefined,
): Promise<Peer> {
  const handshake = createHandshake(channel, settings);
  await awaitClientHello(handshake, settings, peer);
  const hello = parseClientHello(await readMessage(handshake, CLIENT_HELLO));
  if (!offersVersion12(hello)) protocolVersion();
  return await continueAsServer(handshake, settings, hello);
}

/** The version field is the newest that the client has. */
function offersVersion12(hello: ClientHello): boolean {
  // DTLS versions count down.
  return hello.helloVersion <= DTLS_1_2;
}
