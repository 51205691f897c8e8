import { X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate } from "node:tls";
import {
  BADCERT_BAD_KEY,
  BADCERT_BAD_MD,
  BADCERT_BAD_PK,
  BADCERT_EXPIRED,
  BADCERT_EXT_KEY_USAGE,
  BADCERT_FUTURE,
  BADCERT_KEY_USAGE,
  BADCERT_MISSING,
  BADCERT_NOT_TRUSTED,
  BADCERT_REVOKED,
  BADCERT_SKIP_VERIFY,
  BADCRL_EXPIRED,
  BADCRL_FUTURE,
  BADCRL_NOT_TRUSTED,
} from "../../config/codes.js";
import { HAS_CRL } from "../../config/constants.js";

// Certificates as Node shows them. Nothing here decides whom to trust.

/** OpenSSL's code for a fault, and its words, which programs look for. */
export type Verdict = readonly [code: string, words: string];

/** The first of `ders`, and then each one's issuer, as far as the others hold it. */
export function inIssuingOrder(ders: readonly Uint8Array[]): X509Certificate[] {
  const others = ders.flatMap((der) => {
    try {
      return new X509Certificate(der);
    } catch {
      return [];
    }
  });
  const chain = others.splice(0, 1);
  // Another certificate must not take the place of one that cannot be read.
  if (!chain[0]?.raw.equals(ders[0])) return [];
  for (const child of chain) {
    const index = isSelfIssued(child) ? -1 : others.findIndex((other) => child.checkIssued(other));
    if (index >= 0) chain.push(...others.splice(index, 1));
  }
  return chain;
}

function isSelfIssued(certificate: X509Certificate): boolean {
  return certificate.issuer === certificate.subject;
}

/** The first of `ders` with its issuers. A root is its own issuer. */
export function linkedCertificate(ders: readonly Uint8Array[]): DetailedPeerCertificate {
  const chain = inIssuingOrder(ders);
  const objects = chain.map((certificate) => certificate.toLegacyObject() as DetailedPeerCertificate);
  for (const [index, object] of objects.entries()) {
    const issuer = isSelfIssued(chain[index]) ? object : objects[index + 1];
    if (issuer) object.issuerCertificate = issuer;
  }
  return objects[0] ?? {};
}

/** The same as instances of Node's class, where a root has no issuer. */
export function linkedX509(ders: readonly Uint8Array[]): X509Certificate | undefined {
  const chain = inIssuingOrder(ders);
  for (const [index, certificate] of chain.entries())
    Object.defineProperty(certificate, "issuerCertificate", { value: chain[index + 1] });
  return chain[0];
}

/** Of several faults, OpenSSL reports the one that it looks for last. */
export function verdictOn(flags: number, ders: readonly Uint8Array[]): Verdict {
  if (flags & BADCERT_EXPIRED) return ["CERT_HAS_EXPIRED", "certificate has expired"];
  if (flags & BADCERT_FUTURE) return ["CERT_NOT_YET_VALID", "certificate is not yet valid"];
  if (flags & BADCERT_NOT_TRUSTED) return untrustedVerdict(inIssuingOrder(ders));
  if (HAS_CRL) {
    if (flags & BADCERT_REVOKED) return ["CERT_REVOKED", "certificate revoked"];
    if (flags & BADCRL_NOT_TRUSTED) return ["UNABLE_TO_GET_CRL", "unable to get certificate CRL"];
    if (flags & BADCRL_EXPIRED) return ["CRL_HAS_EXPIRED", "CRL has expired"];
    if (flags & BADCRL_FUTURE) return ["CRL_NOT_YET_VALID", "CRL is not yet valid"];
  }
  if (flags & (BADCERT_KEY_USAGE | BADCERT_EXT_KEY_USAGE)) return ["INVALID_PURPOSE", "unsuitable certificate purpose"];
  if (flags & (BADCERT_MISSING | BADCERT_SKIP_VERIFY))
    return ["UNABLE_TO_GET_ISSUER_CERT", "unable to get issuer certificate"];
  if (flags & (BADCERT_BAD_MD | BADCERT_BAD_PK | BADCERT_BAD_KEY))
    return ["CERT_SIGNATURE_FAILURE", "certificate signature failure"];
  return ["CERT_REJECTED", "certificate rejected"];
}

function untrustedVerdict(chain: readonly X509Certificate[]): Verdict {
  if (chain.some(isSelfIssued)) {
    return chain.length > 1
      ? ["SELF_SIGNED_CERT_IN_CHAIN", "self-signed certificate in certificate chain"]
      : ["DEPTH_ZERO_SELF_SIGNED_CERT", "self-signed certificate"];
  }
  return chain.length > 1
    ? ["UNABLE_TO_GET_ISSUER_CERT_LOCALLY", "unable to get local issuer certificate"]
    : ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", "unable to verify the first certificate"];
}
