import { badOption } from "../base/errors.js";
import type { Transport } from "../base/transport.js";
import { checkOptionNames, flagOption } from "../base/validate.js";
import {
  CERT_REQ_CA_LIST,
  HAS_COOKIES,
  HAS_CREDENTIAL_CHOICE,
  HAS_JPAKE,
  HAS_PSK,
  HAS_SIGNATURES,
} from "../config/constants.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../config/profile.js";
import { passwordFinder } from "../handshake/auth/password.js";
import { screenDatagram } from "../handshake/cookies/screening.js";
import { serverHandshake } from "../handshake/server.js";
import { checkClientStanding } from "../handshake/session/standing.js";
import type { ServerSettings } from "../handshake/state/settings.js";
import type { Connection } from "./api.js";
import { establish, openChannel } from "./connection.js";
import { checkTrust, hasCredentials, missingCredential } from "./options/certificates.js";
import { passwordSuites, wantsPassword } from "./options/password.js";
import { sessionSettings } from "./options/sessions.js";
import { commonSettings, type Settings } from "./options/settings.js";
import type { AcceptOptions, ServerOptions } from "./options/types.js";
import { type Endpoint, endpointMethods } from "./restore.js";

export interface Server extends Endpoint {
  accept(transport: Transport, options?: AcceptOptions): Promise<Connection>;
  /**
   * Judges a datagram from a peer without a connection, and keeps no state. Gives true when `accept` should
   * take it, bytes to send back when the peer must first prove its address, and undefined when it is noise.
   * @if HAS_DTLS
   */
  screen(datagram: Uint8Array, peer: string): Promise<Uint8Array | true | undefined>;
}

export function createServer(options: ServerOptions = {}): Server {
  checkOptionNames(options, SERVER_OPTION_NAMES);
  const settings = serverSettings(options);
  if (HAS_SIGNATURES) {
    if (hasCredentials(settings)) checkTrust(settings);
    else if (!settings.findKey && !settings.findPassword) missingCredential();
  }
  return {
    async accept(transport, perConnection = {}) {
      checkOptionNames(perConnection, ACCEPT_OPTION_NAMES);
      const channel = openChannel(transport, settings, perConnection);
      return establish(channel, settings, perConnection.signal, {}, () =>
        serverHandshake(channel, settings, perConnection.peer, undefined, false),
      );
    },
    screen: async (datagram, peer) => screenDatagram(settings, datagram, peer, false),
    ...endpointMethods(settings, (origin) => checkClientStanding(settings, origin)),
  };
}

/** They may still lack a way to authenticate. */
export function serverSettings(options: ServerOptions): Settings & ServerSettings {
  const hasPassword = HAS_JPAKE && wantsPassword(options.ecjpakePassword);
  const settings: Settings & ServerSettings = {
    ...commonSettings(options, true),
    demandsCookie: HAS_COOKIES && (flagOption("cookies", options.cookies) ?? true),
    cookieKeys: [],
    ...sessionSettings(options),
    findKey: options.psk,
    findPassword: hasPassword ? passwordFinder(options.ecjpakePassword) : undefined,
    keepsOwnOrder: flagOption("honorCipherOrder", options.honorCipherOrder) ?? true,
    listsAuthorities: CERT_REQ_CA_LIST ?? flagOption("certReqCaList", options.certReqCaList) ?? true,
  };
  if (HAS_PSK && (!(HAS_SIGNATURES || hasPassword) || options.psk !== undefined) && typeof options.psk !== "function") {
    badOption("psk", "must be a function from an identity to its key");
  }
  if (HAS_CREDENTIAL_CHOICE && hasPassword && !settings.findKey && !hasCredentials(settings))
    return { ...settings, suites: passwordSuites(settings.suites) };
  return settings;
}
