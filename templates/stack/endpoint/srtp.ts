import { concat } from "../base/bytes.js";
import { misuse } from "../base/errors.js";
import { createReader, type Reader, readBytes, readUint } from "../base/reader.js";
import { ERR_SSL_FEATURE_UNAVAILABLE } from "../config/codes.js";
import { exportKey } from "../handshake/exporter.js";
import type { Outcome } from "../handshake/state/outcome.js";
import type { HandshakeSettings } from "../handshake/state/settings.js";
import type { SrtpProfile } from "../handshake/state/srtp-profiles.js";
import { incompatible } from "../record/datagram/saved-terms.js";

/** The master keys and salts for an SRTP library. Each end sends under those of its own role. */
export interface SrtpKeys {
  readonly clientKey: Uint8Array;
  readonly serverKey: Uint8Array;
  readonly clientSalt: Uint8Array;
  readonly serverSalt: Uint8Array;
}

/** RFC 5764, 4.2. */
export async function exportSrtpKeys(settings: HandshakeSettings, outcome: Outcome): Promise<SrtpKeys> {
  const { masterKeyLength, masterSaltLength } =
    outcome.agreedSrtp ?? misuse(ERR_SSL_FEATURE_UNAVAILABLE, "no SRTP profile was agreed: see option srtpProfiles");
  const material = createReader(
    await exportKey(settings, outcome, 2 * (masterKeyLength + masterSaltLength), "EXTRACTOR-dtls_srtp"),
  );
  const clientKey = concat(readBytes(material, masterKeyLength));
  const serverKey = concat(readBytes(material, masterKeyLength));
  const clientSalt = concat(readBytes(material, masterSaltLength));
  const serverSalt = concat(readBytes(material, masterSaltLength));
  return { clientKey, serverKey, clientSalt, serverSalt };
}

/** The profile of a saved connection. */
export function readSrtpProfile(reader: Reader, settings: HandshakeSettings): SrtpProfile {
  const id = readUint(reader, 2);
  return (
    settings.allowedSrtp.find(({ profileId }) => profileId === id) ??
    incompatible("its SRTP profile is not allowed here")
  );
}
