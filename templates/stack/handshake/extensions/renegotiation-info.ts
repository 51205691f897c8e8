import { equal, vector } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";

export const VERIFY_DATA_LENGTH = 12;

/** What a renegotiation's hello holds: a client's its last Finished, a server's that of both (RFC 5746, 3.2). */
export function bindingOf(previous: Outcome, isOfServer: boolean): Uint8Array {
  return vector(1, (previous.bothFinished as Uint8Array).subarray(0, isOfServer ? undefined : VERIFY_DATA_LENGTH));
}

/** RFC 5746, 3.4 and 3.6: on a first handshake the extension is empty. */
export function checkRenegotiationInfo(handshake: Handshake, info: Uint8Array | undefined): void {
  const settings = handshake.settings;
  if (handshake.previous) {
    if (!info || !equal(info, bindingOf(handshake.previous, !settings.isServer)))
      handshakeFailure("the renegotiation is not bound to this connection");
  } else if (info ? !equal(info, vector(1)) : !settings.allowsLegacyPeers) {
    handshakeFailure("the peer's renegotiation_info is missing or not empty");
  }
  if (info && settings.allowsRenegotiation) handshake.bothFinished = new Uint8Array(2 * VERIFY_DATA_LENGTH);
}
