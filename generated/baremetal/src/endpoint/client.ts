import type { Transport } from "../base/transport.js";
import { checkOptionNames } from "../base/validate.js";
import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../config/profile.js";
import { clientHandshake } from "../handshake/client.js";
import type { HandshakeSettings } from "../handshake/state/settings.js";
import type { Connection } from "./api.js";
import { establish, openChannel } from "./connection.js";
import { checkTrust } from "./options/certificates.js";
import { commonSettings } from "./options/settings.js";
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
      return await establish(channel, perConnection.signal, () => clientHandshake(channel, settings));
    },
    ...endpointMethods(),
  };
}

function clientSettings(options: ClientOptions): HandshakeSettings {
  const common = commonSettings(options, false);
  const settings: HandshakeSettings = { ...common };
  checkTrust(settings);
  return settings;
}
