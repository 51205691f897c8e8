export { TlsError } from "./core/errors.js";
export { parseCertificate, type VerifyChainOptions, verifyChain } from "./x509/api.js";
export type { CertificateDetails } from "./x509/info.js";
