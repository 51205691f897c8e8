import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../config/profile.js";
import { type CookieSettings, screenDatagram } from "../dtls/cookies.js";
import { type DatagramEndpoint, endpointMethods } from "../dtls/methods.js";
import { serverHandshake } from "../handshake/server.js";
import { checkTrust, hasCredentials } from "../x509/options.js";
import type { Connection, Transport } from "./api.js";
import { createChannel } from "./channel.js";
import { establish } from "./connection.js";
import { badOption } from "./errors.js";
import type { AcceptOptions, ServerOptions } from "./options.js";
import { commonSettings, type Settings } from "./settings.js";
import { checkOptionNames, flagOption } from "./validate.js";

export interface Server extends DatagramEndpoint {
  accept(transport: Transport, options?: AcceptOptions): Promise<Connection>;
  /**
   * Judges a datagram from a peer without a connection, and keeps no state. Gives true when `accept` should
   * take it, bytes to send back when the peer must first prove its address, and undefined when it is noise.
   */
  screen(datagram: Uint8Array, peer: string): Promise<Uint8Array | true | undefined>;
}

export interface ServerSettings extends Settings, CookieSettings {}

export function createServer(options: ServerOptions = {}): Server {
  checkOptionNames(options, SERVER_OPTION_NAMES);
  const settings = serverSettings(options);
  return {
    async accept(transport, perConnection = {}) {
      checkOptionNames(perConnection, ACCEPT_OPTION_NAMES);
      const channel = createChannel(transport, settings, perConnection);
      return await establish(channel, perConnection.signal, () => serverHandshake(channel, settings, perConnection));
    },
    screen: async (datagram, peer) => screenDatagram(settings, datagram, peer),
    ...endpointMethods(),
  };
}

function serverSettings(options: ServerOptions): ServerSettings {
  const settings: ServerSettings = {
    ...commonSettings(options, true),
    demandsCookie: flagOption("cookies", options.cookies) ?? true,
    cookieKeys: [],
  };
  if (hasCredentials(settings)) checkTrust(settings);
  else badOption("cert");
  return settings;
}
