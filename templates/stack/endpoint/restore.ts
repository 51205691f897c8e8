import type { Signal } from "../base/platform.js";
import type { Transport } from "../base/transport.js";
import { checkOptionNames } from "../base/validate.js";
import type { Files } from "../x509/pem.js";
import type { Connection } from "./api.js";
import { establish, openChannel } from "./connection.js";
import { applyCrl } from "./options/revocation.js";
import type { Settings } from "./options/settings.js";
import { loadConnection, type StandingCheck } from "./saving.js";

interface RestoreOptions {
  /**
   * Default: the MTU that the connection had.
   * @if HAS_DTLS
   */
  mtu?: number;
  /** Ends the connection when it is aborted. */
  signal?: Signal;
}

/** What both a client and a server have. */
export interface Endpoint {
  /**
   * Replaces the revocation lists, for each peer that is judged from now on. If it throws, the old ones stay.
   * @if HAS_CRL
   */
  setCrl(crl: Files): void;
  /**
   * How long the connection ID in an incoming record is. It starts at byte 11 of a record of type 25.
   * {@if HAS_DTLS13: In version 1.3 it starts at byte 1, where byte 0 is from 0x30 to 0x3f.}
   * @if HAS_CID
   */
  readonly cidLength: number;
  /**
   * Carries on a connection from the bytes that its `save` gave.
   * @if HAS_CONTEXT_SERIALIZATION
   */
  restore(transport: Transport, saved: Uint8Array, options?: RestoreOptions): Promise<Connection>;
}

export function endpointMethods(settings: Settings, checkStanding: StandingCheck): Endpoint {
  return {
    setCrl: (crl) => applyCrl(settings, crl),
    cidLength: settings.incomingCidLength,
    async restore(transport, saved, options = {}) {
      checkOptionNames(options, ["mtu", "signal"]);
      const channel = openChannel(transport, settings, options);
      return establish(channel, settings, options.signal, {}, () =>
        loadConnection(channel, settings, saved, options.mtu, checkStanding),
      );
    },
  };
}
