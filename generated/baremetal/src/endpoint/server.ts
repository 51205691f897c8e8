import type { Transport } from "../base/transport.js";
import { checkOptionNames, flagOption } from "../base/validate.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../config/profile.js";
import { screenDatagram } from "../handshake/admission.js";
import { serverHandshake } from "../handshake/server.js";
import type { ServerSettings } from "../handshake/state/settings.js";
import type { Connection } from "./api.js";
import { establish, openChannel } from "./connection.js";
import { checkTrust, hasCredentials, missingCredential } from "./options/certificates.js";
import { commonSettings } from "./options/settings.js";
import type { AcceptOptions, ServerOptions } from "./options/types.js";
import { type Endpoint, endpointMethods } from "./restore.js";

export interface Server extends Endpoint {
  accept(transport: Transport, options?: AcceptOptions): Promise<Connection>;
  /**
   * Judges a datagram from a peer without a connection, and keeps no state. Gives true when `accept` should
   * take it, bytes to send back when the peer must first prove its address, and undefined when it is noise.
   */
  screen(datagram: Uint8Array, peer: string): Promise<Uint8Array | true | undefined>;
}

export function createServer(options: ServerOptions = {}): Server {
  checkOptionNames(options, SERVER_OPTION_NAMES);
  const settings = serverSettings(options);
  if (hasCredentials(settings)) checkTrust(settings);
  else missingCredential();
  return {
    async accept(transport, perConnection = {}) {
      checkOptionNames(perConnection, ACCEPT_OPTION_NAMES);
      const channel = openChannel(transport, settings, perConnection);
      return await establish(channel, perConnection.signal, () =>
        serverHandshake(channel, settings, perConnection.peer),
      );
    },
    screen: async (datagram, peer) => screenDatagram(settings, datagram, peer, false),
    ...endpointMethods(),
  };
}

/** They may still lack a way to authenticate. */
function serverSettings(options: ServerOptions): ServerSettings {
  return {
    ...commonSettings(options, true),
    demandsCookie: flagOption("cookies", options.cookies) ?? true,
    cookieKeys: [],
  };
}
