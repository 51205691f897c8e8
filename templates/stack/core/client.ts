import { HAS_PSK, HAS_TLS13_CERTIFICATES, HAS_TLS13_PSK, HAS_X509 } from "../config/constants.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../config/profile.js";
import { type DatagramEndpoint, endpointMethods } from "../dtls/methods.js";
import { clientHandshake } from "../handshake/client.js";
import { EMPTY } from "../wire/bytes.js";
import { TLS_1_3 } from "../wire/protocol.js";
import { utf8 } from "../wire/text.js";
import { checkTrust, usesCertificates } from "../x509/options.js";
import type { Connection, Transport } from "./api.js";
import { createChannel } from "./channel.js";
import { establish } from "./connection.js";
import { badOption } from "./errors.js";
import type { ClientOptions, ConnectOptions } from "./options.js";
import { commonSettings, type Settings } from "./settings.js";
import { bytesOption, checkOptionNames, MAX_PSK_IDENTITY_LENGTH, pskOption } from "./validate.js";

export interface Client extends DatagramEndpoint {
  connect(transport: Transport, options?: ConnectOptions): Promise<Connection>;
}

export interface ClientSettings extends Settings {
  readonly acceptsCertificates: boolean;
  readonly sharedKey: Uint8Array;
  readonly sharedKeyIdentity: Uint8Array;
}

export function createClient(options: ClientOptions = {}): Client {
  checkOptionNames(options, CLIENT_OPTION_NAMES);
  const settings = clientSettings(options);
  return {
    async connect(transport, perConnection = {}) {
      checkOptionNames(perConnection, CONNECT_OPTION_NAMES);
      const channel = createChannel(transport, settings, perConnection);
      return establish(channel, perConnection.signal, () => clientHandshake(channel, settings, perConnection));
    },
    ...endpointMethods(settings),
  };
}

function clientSettings(options: ClientOptions): ClientSettings {
  const identity = options.pskIdentity;
  const hasPsk = HAS_PSK && (!HAS_X509 || options.psk !== undefined || identity !== undefined);
  const hasCertificates = HAS_X509 && (!hasPsk || usesCertificates(options));
  const common = commonSettings(options, false);
  const settings: ClientSettings = {
    ...common,
    acceptsCertificates: hasCertificates,
    sharedKey: hasPsk ? pskOption(options.psk) : EMPTY,
    sharedKeyIdentity: hasPsk
      ? bytesOption("pskIdentity", typeof identity === "string" ? utf8(identity) : identity, MAX_PSK_IDENTITY_LENGTH)
      : EMPTY,
  };
  if (hasCertificates) checkTrust(settings);
  if (HAS_PSK && HAS_X509) {
    // Only the suites that the given credentials can finish are offered.
    const suites = common.suites.filter((suite) =>
      suite.version === TLS_1_3
        ? (HAS_TLS13_PSK && hasPsk) || (HAS_TLS13_CERTIFICATES && hasCertificates)
        : (suite.usesPsk && hasPsk) || (suite.usesCertificate && hasCertificates),
    );
    if (!suites.length) badOption("ciphers", "leaves no suite for the given psk or ca");
    return { ...settings, suites };
  }
  return settings;
}
