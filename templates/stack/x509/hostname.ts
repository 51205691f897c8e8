import { ERR_X509_INVALID_EXTENSIONS } from "../config/codes.js";
import { latin1 } from "../wire/text.js";
import { type Certificate, frameOf } from "./certificate.js";
import { createCursor, enter, IMPLICIT, nextTag, restOf } from "./der.js";

const DNS_NAME = IMPLICIT + 2;
const IP_ADDRESS = IMPLICIT + 7;

export function isIpAddress(host: string): boolean {
  return /^[\d.]+$|:/.test(host);
}

/** RFC 9525, 6.3: only subjectAltName counts, and a wildcard is one whole label on the left. */
export function matchesHostname(certificate: Certificate, hostname: string): boolean {
  const at = frameOf(certificate).altNamesAt;
  if (!at) return false;
  const host = hostname.toLowerCase().replace(/\.$/, "");
  const names = enter(createCursor(certificate.der, ERR_X509_INVALID_EXTENSIONS, at));
  for (let tag = nextTag(names); tag !== undefined; tag = nextTag(names)) {
    const value = restOf(enter(names));
    if (isIpAddress(host)) {
      if (tag === IP_ADDRESS && value.length === 4 && value.join(".") === host) return true;
    } else if (tag === DNS_NAME) {
      const name = latin1(value).toLowerCase();
      if (name === host || name === host.replace(/^[^.]+(?=\..+\.)/, "*")) return true;
    }
  }
  return false;
}
