import {
  type GroupName,
  type HashName,
  type KeyType,
  SIGNATURES,
  type SignatureName,
  SUITES,
  type SuiteName,
} from "../tables/algorithms.js";
import { option } from "./option.js";
import { choice, flag, list } from "./value-types.js";

const WEAK_HASHES: readonly [RegExp, string] = [
  /md5|sha-?_?1$/i,
  "MD5 and SHA-1 signatures are refused: they can be forged.",
];

const suite = choice<SuiteName>(
  Object.fromEntries(
    SUITES.map(({ id, name, opensslName }) => [
      name,
      [
        opensslName,
        `MBEDTLS_${name}`,
        `MBEDTLS_SUITE_${name}`,
        name.replace("TLS_", "MBEDTLS_TLS1_3_"),
        name.replaceAll("_", "-"),
        `0x${id.toString(16).padStart(4, "0")}`,
      ],
    ]),
  ) as Record<SuiteName, string[]>,
  {
    summary: "a ciphersuite by its IANA, OpenSSL or C name",
    refused: [
      [
        /RC4|DES|NULL/i,
        "RC4, 3DES and NULL ciphers are refused: they do not keep data secret. Pick a GCM, CCM or ChaCha20 suite.",
      ],
      [
        /TLS_(RSA|DHE?|ECDH)_|^(AES\d|DHE-|ECDH-)/i,
        "Static RSA and DH are refused, and finite-field DH is not implemented. Pick an ECDHE or PSK suite.",
      ],
      [
        /CBC|AES\d+-SHA/i,
        "Of the CBC suites there are only AES-128 with SHA-256 and AES-256 with SHA-384; those with SHA-1 are refused. Pick one of those, or a GCM, CCM or ChaCha20 suite.",
      ],
    ],
  },
);

const curve = choice<GroupName>({
  secp256r1: ["P-256", "prime256v1", "23", "MBEDTLS_ECP_DP_SECP256R1", "MBEDTLS_UECC_DP_SECP256R1"],
  secp384r1: ["P-384", "24", "MBEDTLS_ECP_DP_SECP384R1"],
  x25519: ["curve25519", "29", "MBEDTLS_ECP_DP_CURVE25519"],
  X25519MLKEM768: [],
});

const hash = choice<HashName>(
  {
    sha256: ["SHA-256", "MBEDTLS_MD_SHA256", "MBEDTLS_SSL_HASH_SHA256"],
    sha384: ["SHA-384", "MBEDTLS_MD_SHA384", "MBEDTLS_SSL_HASH_SHA384"],
    sha512: ["SHA-512", "MBEDTLS_MD_SHA512", "MBEDTLS_SSL_HASH_SHA512"],
  },
  { refused: [WEAK_HASHES] },
);

export const ALGORITHM_OPTIONS = {
  MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: option({ type: suite, summary: "The only ciphersuite.", runtime: "ciphers" }),
  MBEDTLS_SSL_CIPHERSUITES: option({
    type: list(suite),
    summary: "The ciphersuites, best first. Unset: all that the key exchanges allow, but for those with CBC.",
  }),
  MBEDTLS_KEY_EXCHANGE_PSK_ENABLED: option({
    type: flag(),
    summary: "The PSK suites. With no key exchange asked for, all but EC J-PAKE are on.",
  }),
  MBEDTLS_KEY_EXCHANGE_ECDHE_ECDSA_ENABLED: option({ type: flag(), summary: "The ECDHE-ECDSA suites." }),
  MBEDTLS_KEY_EXCHANGE_ECDHE_RSA_ENABLED: option({ type: flag(), summary: "The ECDHE-RSA suites." }),
  MBEDTLS_KEY_EXCHANGE_ECDHE_PSK_ENABLED: option({ type: flag(), summary: "The ECDHE-PSK suites." }),
  MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED: option({
    type: flag(),
    summary: "The EC J-PAKE suite of Thread, whose ends share the run-time option `ecjpakePassword`.",
  }),
  TLSMITH_ECJPAKE_BY_DEFAULT: option({
    type: flag(),
    summary: "EC J-PAKE is among the key exchanges that are on while none of the others is asked for.",
  }),
  MBEDTLS_CIPHER_MODE_CBC: option({
    type: flag(),
    summary:
      "The CBC suites. Naming one switches this on. Where the config names no suites, they are used only when the run-time option `ciphers` names them.",
    needs: ["cbc"],
    requires: "MBEDTLS_SSL_ENCRYPT_THEN_MAC",
    constant: "HAS_CBC",
  }),
  MBEDTLS_SSL_ENCRYPT_THEN_MAC: option({
    type: flag(),
    summary: "Encrypt-then-MAC (RFC 7366), without which no CBC suite is used. It switches MBEDTLS_CIPHER_MODE_CBC on.",
    needs: ["cbc"],
  }),
  TLSMITH_CBC_ON_REQUEST: option({
    type: flag(),
    summary:
      "Even a CBC suite that the config names is used only when `ciphers` names it, unless its key exchange has no other cipher.",
    needs: ["cbc"],
  }),
  MBEDTLS_SSL_CONF_SINGLE_EC: option({
    type: curve,
    summary: "The only curve. TLSMITH_X25519MLKEM768 adds its hybrid beside it, unless this option names that.",
    runtime: "ecdhCurve",
    needs: ["ecdhe"],
  }),
  MBEDTLS_ECP_DP_SECP256R1_ENABLED: option({
    type: flag(),
    summary: "P-256. With no curve asked for, all are on. EC J-PAKE has it anyway.",
    needs: ["curve"],
  }),
  MBEDTLS_ECP_DP_SECP384R1_ENABLED: option({ type: flag(), summary: "P-384.", needs: ["ecdhe"] }),
  MBEDTLS_ECP_DP_CURVE25519_ENABLED: option({ type: flag(), summary: "x25519.", needs: ["ecdhe"] }),
  MBEDTLS_SSL_CONF_SINGLE_SIG_HASH: option({
    type: hash,
    summary: "The only hash for ECDSA and RSA signatures in the handshake.",
    aliases: ["MBEDTLS_SSL_CONF_SINGLE_HASH"],
    runtime: "signatureHashes",
    needs: ["signatures"],
  }),
  TLSMITH_SIGNATURE_KEYS: option({
    type: list(choice<KeyType>({ ecdsa: ["ec"], rsa: [], ed25519: ["eddsa"] })),
    summary: "The kinds of key that may sign a handshake. Unset: ECDSA and RSA, as far as the suites use them.",
    needs: ["signatures"],
  }),
  TLSMITH_X509_CHAIN_ALGORITHMS: option({
    type: list(
      choice(
        Object.fromEntries(SIGNATURES.map(({ name }) => [name, [] as string[]])) as Record<SignatureName, string[]>,
        { refused: [WEAK_HASHES] },
      ),
    ),
    summary:
      "The signatures accepted inside chains. Each listed curve goes with each listed ECDSA hash. Unset: those of the handshake and of TLSMITH_TRUST_ANCHORS.",
    needs: ["x509", "verification"],
  }),
};
