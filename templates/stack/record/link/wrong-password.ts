import { TlsError } from "../../base/errors.js";
import { ALERT_BAD_RECORD_MAC } from "../../base/protocol.js";
import { ERR_SSL_TIMEOUT } from "../../config/codes.js";
import { HAS_RENEGOTIATION } from "../../config/constants.js";
import { HANDSHAKING, type Link } from "./state.js";
import { hasNewKeys } from "./turns.js";

/** Under EC J-PAKE a wrong password passes every proof. It shows only in that Finished cannot be opened. */
export function blamePassword(link: Link, error: TlsError): TlsError {
  const keys = link.epochs.writing.trafficKeys ?? link.epochs.reading.trafficKeys;
  if ((link.life.phase !== HANDSHAKING && !(HAS_RENEGOTIATION && hasNewKeys(link))) || !keys?.suite.usesPassword)
    return error;
  // {@if HAS_DTLS: DTLS drops such a record.}
  const isSilence = link.settings.isDatagram && error.code === ERR_SSL_TIMEOUT;
  if (!isSilence && error.alert !== ALERT_BAD_RECORD_MAC) return error;
  const symptom = isSilence ? "no answer to the key exchange" : "the ends have different keys";
  return new TlsError(error.code, error.alert, `${symptom}; a wrong password is a likely cause`);
}
