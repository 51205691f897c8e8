import { CLIENT_OPTION_NAMES, CONNECT_OPTION_NAMES } from "../config/profile.js";
import { type DatagramEndpoint, endpointMethods } from "../dtls/methods.js";
import { clientHandshake } from "../handshake/client.js";
import { checkTrust } from "../x509/options.js";
import type { Connection, Transport } from "./api.js";
import { createChannel } from "./channel.js";
import { establish } from "./connection.js";
import type { ClientOptions, ConnectOptions } from "./options.js";
import { commonSettings, type Settings } from "./settings.js";
import { checkOptionNames } from "./validate.js";

export interface Client extends DatagramEndpoint {
  connect(transport: Transport, options?: ConnectOptions): Promise<Connection>;
}

export interface ClientSettings extends Settings {}

export function createClient(options: ClientOptions = {}): Client {
  checkOptionNames(options, CLIENT_OPTION_NAMES);
  const settings = clientSettings(options);
  return {
    async connect(transport, perConnection = {}) {
      checkOptionNames(perConnection, CONNECT_OPTION_NAMES);
      const channel = createChannel(transport, settings, perConnection);
      return await establish(channel, perConnection.signal, () => clientHandshake(channel, settings));
    },
    ...endpointMethods(),
  };
}

function clientSettings(options: ClientOptions): ClientSettings {
  const common = commonSettings(options, false);
  const settings: ClientSettings = { ...common };
  checkTrust(settings);
  return settings;
}
