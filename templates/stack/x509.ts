/** @if VERIFIES_PEERS */
export { TlsError } from "./core/errors.js";
/** @if VERIFIES_PEERS */
export { parseCertificate, type VerifyChainOptions, verifyChain } from "./x509/api.js";
/** @if VERIFIES_PEERS */
export type { CertificateDetails } from "./x509/info.js";
/** @if HAS_CERTIFICATE_INFO */
export { certificateInfo } from "./x509/info-text.js";
