// What each name of a header means: those of Mbed TLS 2.28, 3.6, 4.1 and the baremetal branch.

import { findOption } from "../../options/index.js";
import { REFUSED_OPTIONS } from "../../options/protocol.js";
import type { LibraryVersion } from "./version.js";

/** Names with blanks between them, where `*` stands for any text. One that starts with `_` follows `MBEDTLS`. */
function family(...lines: string[]): RegExp {
  const names = lines.flatMap((line) => line.split(" ")).map((name) => name.replace(/^_/, "MBEDTLS_"));
  return new RegExp(`^(${names.join("|").replaceAll("*", "\\w*")})$`);
}

/** The algorithms that a firmware may have, each by the names that switch it on. */
export const PRIMITIVES = {
  aes: ["MBEDTLS_AES_C", "PSA_WANT_KEY_TYPE_AES"],
  gcm: ["MBEDTLS_GCM_C", "PSA_WANT_ALG_GCM"],
  ccm: ["MBEDTLS_CCM_C", "PSA_WANT_ALG_CCM"],
  cbc: ["MBEDTLS_CIPHER_MODE_CBC", "PSA_WANT_ALG_CBC_NO_PADDING"],
  "chacha20-poly1305": ["MBEDTLS_CHACHAPOLY_C", "PSA_WANT_ALG_CHACHA20_POLY1305"],
  sha256: ["MBEDTLS_SHA256_C", "PSA_WANT_ALG_SHA_256"],
  sha384: ["MBEDTLS_SHA384_C", "PSA_WANT_ALG_SHA_384"],
  sha512: ["MBEDTLS_SHA512_C", "PSA_WANT_ALG_SHA_512"],
  secp256r1: ["MBEDTLS_ECP_DP_SECP256R1_ENABLED", "PSA_WANT_ECC_SECP_R1_256", "MBEDTLS_USE_TINYCRYPT"],
  secp384r1: ["MBEDTLS_ECP_DP_SECP384R1_ENABLED", "PSA_WANT_ECC_SECP_R1_384"],
  x25519: ["MBEDTLS_ECP_DP_CURVE25519_ENABLED", "PSA_WANT_ECC_MONTGOMERY_255"],
  ecdsa: ["MBEDTLS_ECDSA_C", "PSA_WANT_ALG_ECDSA", "PSA_WANT_ALG_ECDSA_ANY", "PSA_WANT_ALG_DETERMINISTIC_ECDSA"],
  rsa: ["MBEDTLS_RSA_C", "PSA_WANT_ALG_RSA_PKCS1V15_SIGN", "PSA_WANT_ALG_RSA_PSS"],
  pkcs1: ["MBEDTLS_PKCS1_V15", "PSA_WANT_ALG_RSA_PKCS1V15_SIGN"],
  pss: ["MBEDTLS_PKCS1_V21", "PSA_WANT_ALG_RSA_PSS"],
} as const;

/** Taken, though they are neither options of ours nor primitives. */
const TAKEN = family(
  "_AES_ONLY_128_BIT_KEY_LENGTH _SHA512_NO_SHA384 _MD_SINGLE_HASH _MPI_MAX_SIZE _X509_RSASSA_PSS_SUPPORT",
  "_SSL_CONF_SINGLE_*_ID _SSL_KEYING_MATERIAL_EXPORT _SSL_CID_TLS1_3_PADDING_GRANULARITY _SSL_CID_*_LEN_MAX",
  "_HAVE_TIME_DATE _CONFIG_VERSION _USER_CONFIG_FILE _PSA_CRYPTO_CONFIG _PSA_CRYPTO_*CONFIG_FILE",
  "TF_PSA_CRYPTO_*CONFIG_FILE",
);

/** What a peer could notice, and no build has. An option of ours is taken once its name is gone from here. */
const LACKING: readonly (readonly [RegExp, string])[] = [
  ...REFUSED_OPTIONS.map(([pattern, reason]) => [pattern, reason.replace(/(?<=\.) Use .*/, "")] as const),
  [family("_SSL_EARLY_DATA _SSL_MAX_EARLY_DATA_SIZE"), "tlsmith sends and accepts no early data."],
  [
    family(
      "_ECP_DP_(BP*|CURVE448|SECP*K1|SECP(192|224|521)R1)_ENABLED",
      "PSA_WANT_ECC_(BRAINPOOL_*|MONTGOMERY_448|SECP_K1_*|SECP_R1_(192|224|521)|TWISTED_*)",
      "_DHM_C PSA_WANT_ALG_FFDH PSA_WANT_DH_*",
    ),
    "tlsmith has only P-256, P-384 and x25519.",
  ],
  [
    family(
      "_CAMELLIA_C _ARIA_C PSA_WANT_KEY_TYPE_(CAMELLIA|ARIA|DES|ARC4) _SSL_NULL_CIPHERSUITES _ENABLE_WEAK_CIPHERSUITES",
      "_SSL_TRUNCATED_HMAC* _SSL_CBC_RECORD_SPLITTING",
    ),
    "tlsmith has only suites with AES-GCM, AES-CCM, ChaCha20-Poly1305, or AES-CBC under a whole HMAC.",
  ],
  [
    family("_MD[245]_C _SHA1_C _SHA224_C _TLS_DEFAULT_ALLOW_SHA1_* PSA_WANT_ALG_(MD[245]|SHA_1|SHA_224)"),
    "Signatures need SHA-256 or stronger.",
  ],
  [family("_X509_ALLOW_*"), "tlsmith has no lenient parsing."],
  [family("_PK_PARSE_EC_(COMPRESSED|EXTENDED)"), "Keys must name their curve, and have uncompressed points."],
  [family("_SSL_CLI_ALLOW_WEAK_CERTIFICATE_*"), "A client always checks the server's name."],
  [family("_SSL_SRV_RESPECT_CLIENT_PREFERENCE"), "For that, give the server the option honorCipherOrder: false."],
  [
    family("_SSL_TLS1_3_(TICKET_AGE_TOLERANCE|TICKET_NONCE_LENGTH|DEFAULT_NEW_SESSION_TICKETS)"),
    "These details of a ticket cannot be set.",
  ],
  [
    family("_ZLIB_SUPPORT _TLS_EXT_CID _SSL_FALLBACK_SCSV _SSL_SRV_SUPPORT_SSLV2_* _SSL_PROTO_TLS1_3_EXPERIMENTAL"),
    "tlsmith lacks this protocol feature.",
  ],
];

/** What no peer can notice. It holds for options of ours too, where C means something else by the name. */
const C_ONLY = family(
  // The platform and the build
  "_*_ALT _PLATFORM_* _NO_* _HAVE_* _MEMORY_* _THREADING_* _DEPRECATED_* _TEST_* _SELF_TEST _VERSION_* _CONFIG_FILE",
  "_FS_IO _NET_C _TIMING_C _CERTS_C _CRC_C _PRINTF_* _CHECK_RETURN* _IGNORE_RETURN _CHECK_PARAMS_ASSERT _PARAM_FAILED",
  "_*_PRIVATE_(ACCESS|IDENTIFIERS) _ERROR_STRERROR_DUMMY _*_COUNTERMEASURES _VALIDATE_* _OPTIMIZE_* _PSA_* TF_PSA_CRYPTO_*",
  // Randomness. HMAC-DRBG mostly serves deterministic ECDSA.
  "_ENTROPY_* _CTR_DRBG_(ENTROPY_*|MAX_*) _HMAC_DRBG_* _HAVEGE_C",
  // How a primitive is computed, and what it is made of
  "_AES* _PADLOCK_C _BLOCK_CIPHER_* _CIPHER_* _CCM_* _GCM_* _CHACHA20_C _POLY1305_C _CAMELLIA_SMALL_MEMORY",
  "_MD_* _SHA(256|512)_* _HKDF_C _BIGNUM_C _MPI_* _GENPRIME _RSA_* _ECDH_* _ECDSA_* _CAN_ECDH",
  "_ECJPAKE_C PSA_WANT_ALG_JPAKE",
  "_ECP_(C|LIGHT|MAX_BITS|WINDOW_SIZE|*_OPTIM|NO_*|WITH_*) _ECP_RESTARTABLE",
  // What TLS does not use
  "_BLOWFISH_C _XTEA_C _RIPEMD160_C _SHA3_C _CMAC_C _NIST_KW_C _LMS_* _PKCS(5|7|11|12)_C _REMOVE_*_CIPHERSUITES",
  "PSA_WANT_KEY_TYPE_(DERIVE|HMAC|RAW_DATA|PASSWORD*|CHACHA20|(ECC|RSA|DH)_*)",
  "PSA_WANT_ALG_(CBC_*|CCM_STAR_*|CFB|CTR|ECB_*|OFB|XTS|STREAM_CIPHER|CMAC|HMAC|HKDF*|PBKDF2_*|TLS12_*|ECDH)",
  "PSA_WANT_ALG_(RIPEMD160|SHA3_*|SHAKE*|RSA_OAEP|RSA_PKCS1V15_(CRYPT|SIGN_RAW)|RSA_PSS_ANY_SALT)",
  // Parsers and writers
  "_ASN1_* _BASE64_C _OID_C _PEM_WRITE_C _PK_* _X509_(USE|CREATE|CRT_PARSE|CRT_WRITE|CSR_*)_C",
  "_X509_(MAX_FILE_PATH_LEN|TRUSTED_CERTIFICATE_CALLBACK|CRT_REMOVE_SUBJECT_ISSUER_ID)",
  // The TLS layer
  "_PSK_MAX_LEN _USE_PSA_CRYPTO _SSL_(TLS_C|COOKIE_C|TICKET_C|ALL_ALERT_MESSAGES|DEBUG_ALL|HW_RECORD_ACCEL)",
  "_SSL_(VARIABLE_BUFFER_LENGTH|TRANSFORM_OPTIMIZE_CIPHERS|DEFAULT_TICKET_LIFETIME|IMMEDIATE_TRANSMISSION)",
  "_SSL_(DELAYED_SERVER_CERT_VERIFICATION|FREE_SERVER_CERTIFICATE|EARLY_KEY_COMPUTATION)",
  "_SSL_CONF_(RNG|[GS]ET_TIMER|SEND|RECV|RECV_TIMEOUT)",
);

const BAREMETAL_ONLY = family(
  "_SSL_CONF_* _SSL_PROTO_NO_TLS _SSL_NO_SESSION_* _USE_TINYCRYPT _MD_SINGLE_HASH",
  "_X509_(ON_DEMAND_PARSING|ALWAYS_FLUSH|CRT_REMOVE_TIME|REMOVE_VERIFY_CALLBACK|REMOVE_HOSTNAME_VERIFICATION)",
);
const NOT_IN_2_28 = family("_AES_ONLY_128_BIT_KEY_LENGTH _X509_REMOVE_INFO");
const SINCE_3 = family(
  "_SSL_PROTO_TLS1_3 _SSL_TLS1_3_(KEY_EXCHANGE_*|COMPATIBILITY_MODE) _SHA384_C _SSL_KEYING_MATERIAL_EXPORT",
  "_SSL_CID_TLS1_3_PADDING_GRANULARITY _SSL_DTLS_CONNECTION_ID_COMPAT _SSL_RECORD_SIZE_LIMIT",
);
/** 3.0 also removed the switches of features that it always has. Those stay taken. */
const UNTIL_2 = family(
  "_SSL_MAX_CONTENT_LEN _SHA512_NO_SHA384 _SSL_(CID|TLS1_3)_PADDING_GRANULARITY _CHECK_PARAMS _SSL_PROTO_TLS1(_1)?",
);
const UNTIL_3 = family(
  "_(AES|GCM|CCM|CHACHAPOLY|SHA256|SHA384|SHA512|ECDSA|RSA)_C _PKCS1_V* _ECP_DP_* _SSL_DTLS_CONNECTION_ID_COMPAT",
  "_CIPHER_MODE_CBC",
);
/** The baremetal branch left the others at 2.16. */
const FIRST_WITHOUT_BAREMETAL = 0x02110000;

export type Meaning = { readonly kind: "taken" | "C" | "unknown" } | { readonly kind: "lacking"; readonly why: string };

export function meaningOf(name: string): Meaning {
  const why = LACKING.find(([pattern]) => pattern.test(name))?.[1];
  if (why) return { kind: "lacking", why };
  if (TAKEN.test(name) || Object.values<readonly string[]>(PRIMITIVES).flat().includes(name)) return { kind: "taken" };
  if (C_ONLY.test(name)) return { kind: "C" };
  return { kind: name === name.toUpperCase() && findOption(name) ? "taken" : "unknown" };
}

/** Whether this version passes over a name that another obeys. */
export function isForeign(name: string, { major, number, isGuess }: LibraryVersion): boolean {
  if (major >= 3) return BAREMETAL_ONLY.test(name) || UNTIL_2.test(name) || (major >= 4 && UNTIL_3.test(name));
  if (isGuess) return false;
  return (
    SINCE_3.test(name) || (number >= FIRST_WITHOUT_BAREMETAL && (BAREMETAL_ONLY.test(name) || NOT_IN_2_28.test(name)))
  );
}
