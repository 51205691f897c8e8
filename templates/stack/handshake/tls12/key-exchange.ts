import type { Suite } from "../../config/algorithms.js";
import { HAS_JPAKE, HAS_TLS12_CERTIFICATES, HAS_TLS12_ECDHE } from "../../config/constants.js";

// {@if HAS_TLS13: Suites of version 1.3 have these attributes too, so alone they say nothing of version 1.2.}

export function usesCertificate(suite: Suite): boolean {
  return HAS_TLS12_CERTIFICATES && suite.usesCertificate;
}

export function usesEcdhe(suite: Suite): boolean {
  return HAS_TLS12_ECDHE && suite.usesEcdhe;
}

export function usesPassword(suite: Suite): boolean {
  return HAS_JPAKE && suite.usesPassword;
}
