import { EMPTY } from "../base/bytes.js";
import { badOption } from "../base/errors.js";
import { TLS_1_3 } from "../base/protocol.js";
import { utf8 } from "../base/text.js";
import type { Transport } from "../base/transport.js";
import { bytesOption, checkOptionNames, MAX_PSK_IDENTITY_LENGTH, pskOption } from "../base/validate.js";
import type { Suite } from "../config/algorithms.js";
import {
  HAS_CREDENTIAL_CHOICE,
  HAS_ERROR_TEXT,
  HAS_JPAKE,
  HAS_PSK,
  HAS_SIGNATURES,
  HAS_TLS13_CERTIFICATES,
  HAS_TLS13_PSK,
} from "../config/constants.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../config/profile.js";
import { passwordOption } from "../handshake/auth/password.js";
import { clientHandshake } from "../handshake/client.js";
import type { Grants } from "../handshake/session/client.js";
import { checkServerStanding } from "../handshake/session/standing.js";
import type { ClientSettings } from "../handshake/state/settings.js";
import type { Connection } from "./api.js";
import { establish, openChannel } from "./connection.js";
import { checkTrust, usesCertificates } from "./options/certificates.js";
import { checkPasswordCurve, passwordSuites, wantsPassword } from "./options/password.js";
import { commonSettings, type Settings } from "./options/settings.js";
import type { ClientOptions, ConnectOptions } from "./options/types.js";
import { type Endpoint, endpointMethods } from "./restore.js";

export interface Client extends Endpoint {
  connect(transport: Transport, options?: ConnectOptions): Promise<Connection>;
}

export function createClient(options: ClientOptions = {}): Client {
  checkOptionNames(options, CLIENT_OPTION_NAMES);
  const settings = clientSettings(options);
  return {
    async connect(transport, perConnection = {}) {
      checkOptionNames(perConnection, CONNECT_OPTION_NAMES);
      const channel = openChannel(transport, settings, perConnection);
      const grants: Grants = { sessionListener: perConnection.onSession };
      return establish(channel, settings, perConnection.signal, grants, () =>
        clientHandshake(channel, settings, perConnection.servername, perConnection.session, grants, undefined),
      );
    },
    ...endpointMethods(settings, (origin) => checkServerStanding(settings, origin)),
  };
}

function clientSettings(options: ClientOptions): Settings & ClientSettings {
  const identity = options.pskIdentity;
  const hasPassword = HAS_JPAKE && wantsPassword(options.ecjpakePassword);
  const hasPsk = HAS_PSK && (!(HAS_SIGNATURES || hasPassword) || options.psk !== undefined || identity !== undefined);
  const hasCertificates = HAS_SIGNATURES && (!(hasPsk || hasPassword) || usesCertificates(options));
  if (HAS_ERROR_TEXT && options.psk && identity === undefined)
    badOption("pskIdentity", "is required: it names the key");
  const common = commonSettings(options, false);
  const settings: Settings & ClientSettings = {
    ...common,
    acceptsCertificates: hasCertificates,
    ownPassword: hasPassword ? passwordOption(options.ecjpakePassword) : undefined,
    sharedKey: hasPsk ? pskOption(options.psk) : EMPTY,
    sharedKeyIdentity: hasPsk
      ? bytesOption("pskIdentity", typeof identity === "string" ? utf8(identity) : identity, MAX_PSK_IDENTITY_LENGTH)
      : EMPTY,
  };
  if (hasCertificates) checkTrust(settings);
  if (!HAS_CREDENTIAL_CHOICE) return settings;
  const suites = suitesToOffer(common.suites, hasPsk, hasCertificates, hasPassword);
  if (HAS_JPAKE) checkPasswordCurve(settings, suites);
  return { ...settings, suites };
}

/** Only the suites that the given credentials can finish. */
export function suitesToOffer(
  allowed: readonly Suite[],
  hasPsk: boolean,
  hasCertificates: boolean,
  hasPassword: boolean,
): Suite[] {
  if (hasPassword && !hasPsk && !hasCertificates) return passwordSuites(allowed);
  const suites = allowed.filter((suite) =>
    suite.version === TLS_1_3
      ? (HAS_TLS13_PSK && hasPsk) || (HAS_TLS13_CERTIFICATES && hasCertificates)
      : (suite.usesPsk && hasPsk) || (suite.usesCertificate && hasCertificates) || (hasPassword && suite.usesPassword),
  );
  if (!suites.length) badOption("ciphers", "leaves no suite for the given psk or ca");
  return suites;
}
