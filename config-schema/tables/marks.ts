/**
 * Words that an exported header has behind a switch. Mbed TLS only asks whether a switch is defined; tlsmith reads
 * from the word that the config needs less than the switch brings.
 */
export const MARKS = {
  /** Behind MBEDTLS_SSL_PROTO_DTLS. */
  withoutTls: "WITHOUT_TLS",
  /** Behind a curve, ECDSA or RSA that only certificates use. */
  forChains: "FOR_CHAINS",
  /** Behind P-256, where EC J-PAKE uses it and ECDHE does not. */
  forJpake: "FOR_JPAKE",
  /** Behind the PSK mode that TLS 1.3 resumes with. */
  forTickets: "FOR_TICKETS",
} as const;
