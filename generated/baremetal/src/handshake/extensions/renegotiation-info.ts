import { equal, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";

export const VERIFY_DATA_LENGTH = 12;

/** RFC 5746, 3.4 and 3.6: on a first handshake the extension is empty. */
export function checkRenegotiationInfo(info: Uint8Array | undefined): void {
  if (info && !equal(info, vector(1))) {
    handshakeFailure();
  }
}
