import { randomSource } from "../crypto/random.js";
import type { DatagramSettings } from "../dtls/options.js";
import { fragmentLengthOption } from "../record/negotiation.js";
import { type CertificateSettings, certificateSettings } from "../x509/options.js";
import type { Timers } from "./api.js";
import type { CommonOptions } from "./options.js";
import { flagOption } from "./validate.js";

/** The options, checked once and shared by every connection. */
export interface Settings extends DatagramSettings, CertificateSettings {
  readonly isServer: boolean;
  readonly randomBytes: (length: number) => Uint8Array;
  readonly clock: () => number;
  readonly scheduler: Timers;
}

export function commonSettings(options: CommonOptions, isServer: boolean): Settings {
  return {
    isServer,
    randomBytes: randomSource(options),
    clock: options.now ?? Date.now,
    scheduler: options.timers ?? globalThis,
    packsRecords: flagOption("datagramPacking", options.datagramPacking) ?? true,
    fragmentLimit: fragmentLengthOption(options.maxFragmentLength),
    ...certificateSettings(options),
  };
}
