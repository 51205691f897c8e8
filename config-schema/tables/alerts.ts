export interface Alert {
  readonly id: number;
  /** As in RFC 8446, 6. */
  readonly name: string;
  readonly cause: string;
  /** The constant without which no peer has a reason to end a connection with it; false if none ever has. */
  readonly needs?: string | false;
}

export const ALERTS: readonly Alert[] = [
  { id: 0, name: "close_notify", needs: false, cause: "The peer has closed the connection." },
  {
    id: 10,
    name: "unexpected_message",
    cause: "A message came out of its turn, or belongs to a feature that one end lacks.",
  },
  {
    id: 20,
    name: "bad_record_mac",
    cause: "A record is not authentic. In a handshake, the ends have different pre-shared keys or passwords.",
  },
  {
    id: 22,
    name: "record_overflow",
    cause: "A record is longer than its receiver takes: see maxFragmentLength and MBEDTLS_SSL_OUT_CONTENT_LEN.",
  },
  {
    id: 40,
    name: "handshake_failure",
    cause:
      "The ends share no suite, curve or signature, or a client certificate is missing. `tlsmith probe` finds what a server needs.",
  },
  {
    id: 42,
    name: "bad_certificate",
    needs: "HAS_SIGNATURES",
    cause: "A certificate is malformed, missing or for another name.",
  },
  {
    id: 43,
    name: "unsupported_certificate",
    needs: "HAS_OWN_CERTIFICATE",
    cause: "A certificate has a kind of key, or a purpose, that its receiver does not take.",
  },
  { id: 44, name: "certificate_revoked", needs: "HAS_OWN_CERTIFICATE", cause: "A certificate has been revoked." },
  {
    id: 45,
    name: "certificate_expired",
    needs: "HAS_OWN_CERTIFICATE",
    cause: "A certificate is outside its dates, or a clock is wrong.",
  },
  {
    id: 46,
    name: "certificate_unknown",
    needs: "HAS_OWN_CERTIFICATE",
    cause: "A certificate was refused, for a reason that its receiver does not give.",
  },
  { id: 47, name: "illegal_parameter", cause: "A field holds something that was not offered, or contradicts another." },
  {
    id: 48,
    name: "unknown_ca",
    needs: "HAS_OWN_CERTIFICATE",
    cause: "The receiver of a certificate does not trust its CA, or lacks an intermediate: put those in `cert`.",
  },
  { id: 49, name: "access_denied", cause: "The peer is known, and is not let in." },
  { id: 50, name: "decode_error", cause: "A message is malformed." },
  {
    id: 51,
    name: "decrypt_error",
    cause: "A signature, Finished or binder is wrong. With a pre-shared key, the ends have different keys.",
  },
  { id: 70, name: "protocol_version", cause: "The ends share no version." },
  { id: 71, name: "insufficient_security", cause: "The server wants stronger ciphersuites than were offered." },
  {
    id: 80,
    name: "internal_error",
    cause: "The sender has a fault of its own. Many servers also say this when no server name was sent.",
  },
  {
    id: 86,
    name: "inappropriate_fallback",
    needs: false,
    cause: "A client has retried with an older version than both ends have.",
  },
  { id: 90, name: "user_canceled", needs: false, cause: "The sender has given the handshake up." },
  { id: 100, name: "no_renegotiation", needs: "HAS_RENEGOTIATION", cause: "A request to renegotiate was declined." },
  {
    id: 109,
    name: "missing_extension",
    needs: "HAS_TLS13",
    cause: "A hello lacks an extension that its version or key exchange needs.",
  },
  {
    id: 110,
    name: "unsupported_extension",
    needs: "HAS_SERVER",
    cause: "An answer has an extension that was not offered.",
  },
  {
    id: 112,
    name: "unrecognized_name",
    needs: "HAS_SIGNATURES",
    cause: "The server has no certificate for the name that was asked for: see `servername`.",
  },
  { id: 113, name: "bad_certificate_status_response", needs: false, cause: "A stapled OCSP response is not valid." },
  { id: 115, name: "unknown_psk_identity", needs: "HAS_PSK", cause: "The server has no key for `pskIdentity`." },
  {
    id: 116,
    name: "certificate_required",
    needs: "HAS_TLS13",
    cause: "The server wants a client certificate: pass `cert` and `key`.",
  },
  { id: 120, name: "no_application_protocol", needs: "HAS_ALPN", cause: "The two ALPNProtocols lists share nothing." },
];
