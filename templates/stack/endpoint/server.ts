import { badOption } from "../base/errors.js";
import type { Transport } from "../base/transport.js";
import { checkOptionNames, flagOption, integerOption } from "../base/validate.js";
import {
  CERT_REQ_CA_LIST,
  HAS_COOKIES,
  HAS_CREDENTIAL_CHOICE,
  HAS_JPAKE,
  HAS_PSK,
  HAS_SIGNATURES,
} from "../config/constants.js";
import { ACCEPT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../config/profile.js";
import { needsWholeHellos, screenDatagram } from "../handshake/admission.js";
import { passwordFinder } from "../handshake/auth/password.js";
import { type Gatherings, gatherHello } from "../handshake/cookies/gathering.js";
import { parseHelloRecord } from "../handshake/cookies/screening.js";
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

/** RFC 9147, 5.1. */
const DEFAULT_AMPLIFICATION = 3;

export interface Server extends Endpoint {
  accept(transport: Transport, options?: AcceptOptions): Promise<Connection>;
  /**
   * Judges a datagram from a peer without a connection, and keeps no state. Gives true when `accept` should
   * take it, bytes to send back when the peer must first prove its address, and undefined when it is noise.
   * @if HAS_DTLS
   */
  screen(datagram: Uint8Array, peer: string): Promise<Uint8Array | true | undefined>;
  /**
   * The cookies of DTLS 1.3 need a hello in one piece. This keeps the fragments of one, within bounds, and gives a
   * datagram with all of it for `screen` and `accept`, or undefined until then. Any other datagram comes back as it is.
   * @if HAS_DTLS13
   */
  gather(datagram: Uint8Array, peer: string): Uint8Array | undefined;
}

export function createServer(options: ServerOptions = {}): Server {
  checkOptionNames(options, SERVER_OPTION_NAMES);
  const settings = serverSettings(options);
  if (HAS_SIGNATURES) {
    if (hasCredentials(settings)) checkTrust(settings);
    else if (!settings.findKey && !settings.findPassword) missingCredential();
  }
  const gatherings: Gatherings = new Map();
  return {
    async accept(transport, perConnection = {}) {
      checkOptionNames(perConnection, ACCEPT_OPTION_NAMES);
      const channel = openChannel(transport, settings, perConnection);
      return establish(channel, settings, perConnection.signal, {}, () =>
        serverHandshake(channel, settings, perConnection.peer, undefined, false),
      );
    },
    screen: async (datagram, peer) => screenDatagram(settings, datagram, peer, false),
    gather: (datagram, peer) =>
      needsWholeHellos(settings) && parseHelloRecord(datagram)
        ? gatherHello(gatherings, settings, datagram, peer)
        : datagram,
    ...endpointMethods(settings, (origin) => checkClientStanding(settings, origin)),
  };
}

/** They may still lack a way to authenticate. */
export function serverSettings(options: ServerOptions): Settings & ServerSettings {
  const hasPassword = HAS_JPAKE && wantsPassword(options.ecjpakePassword);
  const settings: Settings & ServerSettings = {
    ...commonSettings(options, true),
    demandsCookie: HAS_COOKIES && (flagOption("cookies", options.cookies) ?? true),
    amplification: integerOption("amplificationLimit", options.amplificationLimit, 0) ?? DEFAULT_AMPLIFICATION,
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
