import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";

export const TARGETS = ["2.28", "3.6"] as const;
export type Target = (typeof TARGETS)[number];

export const SECTIONS = ["Protocol", "Features", "Algorithms", "Certificates", "Randomness and time"] as const;
export type Section = (typeof SECTIONS)[number];

/** One `#define`. */
export interface Macro {
  readonly section: Section;
  /** Several items make a list. */
  readonly body: readonly string[];
  readonly comment?: string;
}

/** A header, while it is put together. Names lack their MBEDTLS_. */
export interface Plan {
  readonly config: ResolvedConfig;
  readonly target: Target;
  readonly macros: Map<string, Macro>;
  /** By option: what the firmware must do at run time, since no macro says it. */
  readonly calls: Map<string, string>;
  readonly warnings: string[];
}

/** What check_config.h and the linker ask for beside a macro. */
const PREREQUISITES: Readonly<Record<string, readonly string[]>> = {
  SSL_TLS_C: ["CIPHER_C", "MD_C"],
  SSL_PROTO_TLS1_3: ["PSA_CRYPTO_C", "HKDF_C", "SSL_KEEP_PEER_CERTIFICATE"],
  SSL_DTLS_HELLO_VERIFY: ["SSL_COOKIE_C"],
  SSL_DTLS_CLIENT_PORT_REUSE: ["SSL_DTLS_HELLO_VERIFY"],
  // Without a clock these never expire.
  SSL_COOKIE_C: ["HAVE_TIME"],
  SSL_CACHE_C: ["HAVE_TIME"],
  SSL_TICKET_C: ["HAVE_TIME"],
  HAVE_TIME_DATE: ["HAVE_TIME"],
  GCM_C: ["AES_C"],
  CCM_C: ["AES_C"],
  CIPHER_MODE_CBC: ["AES_C"],
  CHACHAPOLY_C: ["CHACHA20_C", "POLY1305_C"],
  ECJPAKE_C: ["ECP_C"],
  ECDH_C: ["ECP_C"],
  ECDSA_C: ["ECP_C", "ASN1_PARSE_C", "ASN1_WRITE_C"],
  ECP_C: ["BIGNUM_C"],
  RSA_C: ["BIGNUM_C", "OID_C", "ASN1_PARSE_C", "ASN1_WRITE_C"],
  X509_RSASSA_PSS_SUPPORT: ["PKCS1_V21"],
  X509_CRT_PARSE_C: ["X509_USE_C"],
  X509_USE_C: ["PK_PARSE_C", "OID_C", "ASN1_PARSE_C", "BIGNUM_C"],
  PK_PARSE_C: ["PK_C"],
  PEM_PARSE_C: ["BASE64_C"],
  CTR_DRBG_C: ["ENTROPY_C", "AES_C"],
  HMAC_DRBG_C: ["ENTROPY_C"],
};

/** Adds a macro and its prerequisites. Of two wishes for one macro the first holds. */
export function define(
  plan: Plan,
  section: Section,
  name: string,
  body: readonly string[] = [],
  comment?: string,
): void {
  if (plan.macros.has(name)) return;
  plan.macros.set(name, { section, body, comment });
  for (const other of PREREQUISITES[name] ?? []) define(plan, section, other, [], `for MBEDTLS_${name}`);
}
