import { equal } from "../base/bytes.js";
import { IA5_STRING, IMPLICIT, nextTag, PRINTABLE_STRING, readAll, readContent, UTF8_STRING } from "../base/der.js";
import { hex, latin1 } from "../base/text.js";
import { MATCHES_COMMON_NAME } from "../config/constants.js";
import { IPV4_LENGTH, parseAddress } from "./address.js";
import { type Certificate, fieldAt, frameOf, subjectOffset } from "./certificate.js";
import { readAttributes } from "./names.js";

export const EMAIL_ADDRESS: number = IMPLICIT + 1;
export const DNS_NAME: number = IMPLICIT + 2;
export const IP_ADDRESS: number = IMPLICIT + 7;
export const OID_COMMON_NAME = "550403";
const TELETEX_STRING = 0x14;

interface AltName {
  readonly nameTag: number | undefined;
  readonly nameBytes: Uint8Array;
}

function altNamesOf(certificate: Certificate): AltName[] {
  const at = frameOf(certificate).altNamesAt;
  if (!at) return MATCHES_COMMON_NAME ? commonNamesOf(certificate) : [];
  return readAll(fieldAt(certificate, at), (names) => ({ nameTag: nextTag(names), nameBytes: readContent(names) }));
}

/** They count as DNS names, and so never match an address (RFC 6125, 6.4.4). */
function commonNamesOf(certificate: Certificate): AltName[] {
  return readAll(fieldAt(certificate, subjectOffset(certificate)), readAttributes)
    .flat()
    .filter((attribute) => attribute.attributeType === OID_COMMON_NAME && isAsciiLike(attribute.valueTag))
    .map((attribute) => ({ nameTag: DNS_NAME, nameBytes: attribute.valueBytes }));
}

/** In other kinds of string, the bytes of a host name would spell something else. */
function isAsciiLike(tag: number | undefined): boolean {
  return tag === UTF8_STRING || tag === PRINTABLE_STRING || tag === IA5_STRING || tag === TELETEX_STRING;
}

/** RFC 9525, 6.3 and 6.4: a wildcard is one whole label on the left. {@if !MATCHES_COMMON_NAME: Only subjectAltName counts.} */
export function matchesHostname(certificate: Certificate, hostname: string): boolean {
  const host = hostname.toLowerCase().replace(/\.$/, "");
  if (!host || host.includes("*")) return false;
  const isAddress = /^[\d.]+$|:/.test(host);
  const address = parseAddress(host);
  const patterns = [host, host.replace(/^[^.]+(?=\..+\.)/, "*")];
  return altNamesOf(certificate).some(({ nameTag, nameBytes }) =>
    isAddress
      ? nameTag === IP_ADDRESS && address && equal(nameBytes, address)
      : nameTag === DNS_NAME && patterns.includes(latin1(nameBytes).toLowerCase()),
  );
}

/** The hosts that a certificate is for, to be shown. */
export function hostNamesOf(certificate: Certificate): string[] {
  return altNamesOf(certificate).flatMap(({ nameTag, nameBytes }) => {
    if (nameTag !== IP_ADDRESS) return nameTag === DNS_NAME ? latin1(nameBytes) : [];
    return nameBytes.length === IPV4_LENGTH ? nameBytes.join(".") : hex(nameBytes).replace(/.{4}(?!$)/g, "$&:");
  });
}
