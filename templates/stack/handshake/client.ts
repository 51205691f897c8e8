import { HAS_ECDHE, HAS_X509 } from "../config/constants.js";
import type { Channel } from "../core/channel.js";
import type { ClientSettings } from "../core/client.js";
import { illegalParameter, protocolVersion } from "../core/errors.js";
import type { ConnectOptions } from "../core/options.js";
import { answerCookies } from "../dtls/hello-verify.js";
import { EMPTY, uint, vector } from "../wire/bytes.js";
import {
  CLIENT_HELLO,
  EXTENSION_SIGNATURE_ALGORITHMS,
  EXTENSION_SUPPORTED_GROUPS,
  NULL_COMPRESSION,
  RANDOM_LENGTH,
  SERVER_HELLO,
} from "../wire/protocol.js";
import { encodeSchemes, expectedName } from "./authentication.js";
import { type Extensions, encodeExtensions } from "./extensions.js";
import { offerFeatures } from "./features.js";
import { helloVersion, parseServerHello } from "./hello.js";
import { queueMessage, readMessage, sendFlight } from "./messages.js";
import { createHandshake, type Outcome } from "./state.js";
import { continueAsClient } from "./tls12/client.js";
import { offerExtensions } from "./tls12/extensions.js";

/** Exchanges hellos, then runs the rest of the handshake. */
export async function clientHandshake(
  channel: Channel,
  settings: ClientSettings,
  options: ConnectOptions,
): Promise<Outcome> {
  const handshake = createHandshake(channel);
  handshake.hostname = expectedName(settings, options);
  const clientRandom = settings.randomBytes(RANDOM_LENGTH);
  const offer: Extensions = new Map();
  offerExtensions(offer, settings);
  offerFeatures(handshake, offer);
  if (HAS_ECDHE) offer.set(EXTENSION_SUPPORTED_GROUPS, vector(2, ...settings.curves.map((curve) => uint(2, curve.id))));
  if (HAS_X509) offer.set(EXTENSION_SIGNATURE_ALGORITHMS, encodeSchemes(settings));

  function sendHello(cookie: Uint8Array): void {
    queueMessage(
      handshake,
      CLIENT_HELLO,
      uint(2, helloVersion(settings)),
      clientRandom,
      vector(1),
      settings.isDatagram ? vector(1, cookie) : EMPTY,
      vector(2, ...settings.suites.map((suite) => uint(2, suite.id))),
      vector(1, [NULL_COMPRESSION]),
      encodeExtensions(offer),
    );
    sendFlight(handshake);
  }
  sendHello(EMPTY);
  if (settings.isDatagram) await answerCookies(handshake, sendHello);

  const hello = parseServerHello(await readMessage(handshake, SERVER_HELLO), offer);
  if (hello.helloVersion !== helloVersion(settings)) protocolVersion();
  const suite =
    settings.suites.find(({ id }) => id === hello.suiteId) ?? illegalParameter("the ciphersuite was not offered");
  return continueAsClient(handshake, settings, suite, hello, clientRandom);
}
