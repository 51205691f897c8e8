import type { Channel } from "../core/channel.js";
import type { ClientSettings } from "../core/client.js";
import { illegalParameter, protocolVersion } from "../core/errors.js";
import { answerCookies } from "../dtls/hello-verify.js";
import { EMPTY, uint, vector } from "../wire/bytes.js";
import {
  CLIENT_HELLO,
  DTLS_1_2,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SUPPORTED_GROUPS,
  NULL_COMPRESSION,
  RANDOM_LENGTH,
  SERVER_HELLO,
} from "../wire/protocol.js";
import { encodeSchemes } from "./authentication.js";
import { encodeExtensions, type Extensions, unsupportedExtension } from "./extensions.js";
import { offerFeatures } from "./features.js";
import { parseServerHello, type ServerHello } from "./hello.js";
import { queueMessage, readMessage, sendFlight } from "./messages.js";
import { createHandshake, type Handshake, type Outcome } from "./state.js";
import { continueAsClient } from "./tls12/client.js";
import { offerExtensions } from "./tls12/extensions.js";

/** Exchanges hellos, then runs the rest of the handshake. */
export async function clientHandshake(channel: Channel, settings: ClientSettings): Promise<Outcome> {
  const handshake = createHandshake(channel);
  const clientRandom = settings.randomBytes(RANDOM_LENGTH);

  const offer: Extensions = new Map();
  offerExtensions(offer);
  offerFeatures(handshake, offer);
  offer.set(EXTENSION_SUPPORTED_GROUPS, vector(2, uint(2, 0x0017)));
  offer.set(EXTENSION_SIGNATURE_ALGORITHMS, encodeSchemes());

  function queueHello(cookie: Uint8Array): void {
    queueMessage(
      handshake,
      CLIENT_HELLO,
      uint(2, DTLS_1_2),
      clientRandom,
      vector(1, EMPTY),
      vector(1, cookie),
      vector(2, uint(2, 0xc0ae)),
      vector(1, [NULL_COMPRESSION]),
      encodeExtensions(offer),
    );
  }

  function sendHello(): void {
    queueHello(EMPTY);
    sendFlight(handshake);
  }

  sendHello();
  await answerCookies(handshake, (cookie) => {
    queueHello(cookie);
    sendFlight(handshake);
  });
  let hello = await readServerHello(handshake);
  acceptSuite(hello);

  for (const type of hello.extensions.keys()) {
    if (!offer.has(type)) unsupportedExtension();
  }
  return await continueAsClient(handshake, hello, clientRandom);
}

async function readServerHello(handshake: Handshake): Promise<ServerHello> {
  const hello = parseServerHello(await readMessage(handshake, SERVER_HELLO));
  if (hello.helloVersion !== DTLS_1_2) protocolVersion();
  return hello;
}

/** The suite that the server has picked, which must be one of ours and of the version that it has picked. */
function acceptSuite(hello: ServerHello): void {
  if (hello.suiteId !== 0xc0ae) illegalParameter();
}
