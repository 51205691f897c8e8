import { formatOid } from "../base/der.js";
import { TlsError } from "../base/errors.js";
import {
  ALERT_BAD_CERTIFICATE,
  ALERT_CERTIFICATE_EXPIRED,
  ALERT_CERTIFICATE_REVOKED,
  ALERT_UNKNOWN_CA,
} from "../base/protocol.js";
import {
  BADCERT_BAD_KEY,
  BADCERT_BAD_MD,
  BADCERT_BAD_PK,
  BADCERT_CN_MISMATCH,
  BADCERT_EXPIRED,
  BADCERT_EXT_KEY_USAGE,
  BADCERT_FUTURE,
  BADCERT_KEY_USAGE,
  BADCERT_NOT_TRUSTED,
  BADCERT_OTHER,
  BADCERT_REVOKED,
  BADCRL_BAD_MD,
  BADCRL_EXPIRED,
  BADCRL_FUTURE,
  BADCRL_NOT_TRUSTED,
  ERR_X509_CERT_VERIFY_FAILED,
} from "../config/codes.js";
import {
  CHECKS_HOSTNAME,
  CHECKS_TIME,
  HAS_CRL,
  HAS_NAME_CONSTRAINTS,
  HAS_SNI,
  MATCHES_COMMON_NAME,
} from "../config/constants.js";
import { type Certificate, frameOf } from "./certificate.js";
import { OID_INHIBIT_ANY_POLICY, OID_NAME_CONSTRAINTS, OID_POLICY_CONSTRAINTS } from "./frame.js";
import { hostNamesOf } from "./hostname.js";

const MAX_NAMES_LENGTH = 300;

export function rejectChain(flags: number, explanation: string | undefined): never {
  const otherAlert = CHECKS_TIME && flags & BADCERT_EXPIRED ? ALERT_CERTIFICATE_EXPIRED : ALERT_BAD_CERTIFICATE;
  const error = new TlsError(
    ERR_X509_CERT_VERIFY_FAILED,
    flags & BADCERT_NOT_TRUSTED ? ALERT_UNKNOWN_CA : otherAlert,
    explanation,
  );
  if (HAS_CRL && flags & BADCERT_REVOKED) error.alert = ALERT_CERTIFICATE_REVOKED;
  error.flags = flags;
  throw error;
}

/**
 * The flags in words, with what the certificates show of their cause.
 * @pure
 */
export function explainFlags(flags: number, chain: readonly Certificate[], unsupportedOid: string | undefined): string {
  const extension = unsupportedOid && describeExtension(unsupportedOid);
  return (
    describeFlags(
      flags,
      CHECKS_HOSTNAME ? `wrong host name: the certificate ${describeNames(chain[0])}` : "",
      extension,
    ) + orderHint(chain)
  );
}

/** @pure */
function describeExtension(oid: string): string {
  if (HAS_NAME_CONSTRAINTS) {
    if (oid === OID_NAME_CONSTRAINTS) return "a name that the nameConstraints of a CA do not allow";
    if (oid === OID_POLICY_CONSTRAINTS) return "unsupported extension policyConstraints";
    if (oid === OID_INHIBIT_ANY_POLICY) return "unsupported extension inhibitAnyPolicy";
    return `unsupported extension ${formatOid(oid)}`;
  }
  return `unsupported extension ${oid === OID_NAME_CONSTRAINTS ? "nameConstraints" : formatOid(oid)}`;
}

/** @pure */
export function orderHint(chain: readonly Certificate[]): string {
  return chain.length > 1 && frameOf(chain[0]).maxPathLength !== undefined ? "; the leaf comes first, not a CA" : "";
}

/** @pure */
function describeNames(leaf: Certificate): string {
  const names = hostNamesOf(leaf).join(" ");
  if (!names)
    return MATCHES_COMMON_NAME
      ? "names no host"
      : "has no host in subjectAltName, and its common name does not count without TLSMITH_X509_COMMON_NAME";
  // The peer has chosen this text.
  const shown = `is for ${names.slice(0, MAX_NAMES_LENGTH).replace(/[^ -~]/g, "?")}`;
  return HAS_SNI ? shown : `${shown}; to ask for a name, set MBEDTLS_SSL_SERVER_NAME_INDICATION`;
}

/** @pure */
export function describeFlags(
  flags: number,
  wrongName = "wrong host name",
  other = "unsupported extension or other fault",
): string {
  return [
    flags & BADCERT_NOT_TRUSTED && "no path to a trusted CA",
    CHECKS_TIME && flags & BADCERT_EXPIRED && "expired",
    CHECKS_TIME && flags & BADCERT_FUTURE && "not yet valid",
    CHECKS_HOSTNAME && flags & BADCERT_CN_MISMATCH && wrongName,
    flags & (BADCERT_KEY_USAGE | BADCERT_EXT_KEY_USAGE) && "wrong key usage",
    flags & BADCERT_OTHER && other,
    flags & (BADCERT_BAD_MD | BADCERT_BAD_PK | BADCERT_BAD_KEY) && "algorithm not in TLSMITH_X509_CHAIN_ALGORITHMS",
    ...(HAS_CRL ? describeListFlags(flags) : []),
  ]
    .filter(Boolean)
    .join(", ");
}

/** @pure */
function describeListFlags(flags: number): (string | number | boolean)[] {
  // Without a path there is no issuer to ask.
  if (flags & BADCERT_NOT_TRUSTED) return [];
  return [
    flags & BADCERT_REVOKED && "revoked",
    flags & BADCRL_NOT_TRUSTED && "crl has no usable list from an issuer",
    flags & BADCRL_BAD_MD && "a list's algorithm is not in TLSMITH_X509_CHAIN_ALGORITHMS",
    CHECKS_TIME && flags & BADCRL_EXPIRED && "a revocation list is out of date",
    CHECKS_TIME && flags & BADCRL_FUTURE && "a revocation list is not yet valid",
  ];
}
