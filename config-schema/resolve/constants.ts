import { OPTION_NAMES, OPTIONS, type OptionName } from "../options/index.js";
import { isFlag } from "../options/value-types.js";
import type { Resumption } from "../shape/resumption.js";
import { hasKeyShares } from "../shape/selection.js";
import type { Shape } from "../shape/shape.js";
import { isSigned, type KeyType, type Signature } from "../tables/algorithms.js";

export interface ResolvedOption {
  /** Undefined for a setting that is left to run time, or that this build has no use for. */
  readonly value: unknown;
  readonly reason: string;
  /** Whether the build has what the option needs. */
  readonly applies: boolean;
}

export type ResolvedOptions = Readonly<Record<OptionName, ResolvedOption>>;

export type Constant = boolean | number | string | undefined;
export type Constants = Readonly<Record<string, Constant>>;

function constantOf(options: ResolvedOptions, name: OptionName): Constant {
  const option = OPTIONS[name];
  const { value, applies } = options[name];
  if (option.runtime) return value as Constant;
  if (option.type.isPath) return value !== undefined;
  if (isFlag(option.type)) return applies && value !== !!option.isInverted;
  return (value ?? option.default) as Constant;
}

function hasKeyType(signatures: readonly Signature[], keyType: KeyType): boolean {
  return signatures.some((signature) => signature.keyType === keyType);
}

/** The constants of the option table, and those that follow from several options. */
export function constantsOf(shape: Shape, options: ResolvedOptions, resumption: Resumption): Constants {
  const own: Constants = Object.fromEntries(
    OPTION_NAMES.flatMap((name) =>
      OPTIONS[name].constant ? [[OPTIONS[name].constant, constantOf(options, name)]] : [],
    ),
  );
  const hasClient = shape.roles.includes("client");
  const hasServer = shape.roles.includes("server");
  const verifies = shape.hasX509 && own.AUTH_MODE !== "none";
  const keys = verifies ? [...shape.schemes, ...shape.chainAlgorithms] : shape.schemes;
  return {
    HAS_CLIENT: hasClient,
    HAS_SERVER: hasServer,
    HAS_TLS: shape.transports.includes("stream"),
    HAS_DTLS: shape.transports.includes("datagram"),
    HAS_TLS12: shape.versions.includes("1.2"),
    HAS_TLS13: shape.versions.includes("1.3"),
    HAS_TLS12_CERTIFICATES: shape.suites.some(isSigned),
    HAS_TLS12_ECDHE: shape.suites.some(({ keyExchange }) => keyExchange?.startsWith("ECDHE")),
    HAS_TLS13_CERTIFICATES: shape.modes.includes("ephemeral"),
    HAS_TLS13_ECDHE: hasKeyShares(shape.modes),
    HAS_TLS13_PSK: shape.modes.some((mode) => mode !== "ephemeral"),
    HAS_TLS13_PSK_ALONE: shape.modes.includes("psk"),
    // A session from a certificate is resumed with ECDHE, which keeps its forward secrecy.
    HAS_TLS13_PSK_ECDHE:
      shape.modes.includes("psk_ephemeral") || (shape.modes.includes("ephemeral") && own.HAS_TICKETS),
    HAS_RESUMPTION: resumption.isOn,
    HAS_SESSION_STORE: resumption.hasStore,
    HAS_CACHE: resumption.hasCache,
    HAS_PSK: shape.hasPsk,
    HAS_JPAKE: shape.hasJpake,
    HAS_CREDENTIAL_CHOICE: [shape.hasPsk, shape.hasJpake, shape.hasSignatures].filter(Boolean).length > 1,
    HAS_ECDHE: shape.hasEcdhe,
    HAS_SIGNATURES: shape.hasSignatures,
    HAS_X509: shape.hasX509,
    HAS_SUITE_CHOICE: shape.suites.length > 1,
    HAS_SUITES_ON_REQUEST: shape.defaultSuites.length < shape.suites.length,
    HAS_CURVE_CHOICE: shape.groups.length > 1,
    HAS_HASH_CHOICE:
      new Set(shape.schemes.filter(({ keyType }) => keyType !== "ed25519").map(({ hash }) => hash)).size > 1,
    HAS_ECDSA: hasKeyType(shape.schemes, "ecdsa") || hasKeyType(shape.schemes, "ed25519"),
    HAS_RSA: hasKeyType(shape.schemes, "rsa"),
    HAS_PSS_IN_CHAINS: shape.chainAlgorithms.some(({ isPss }) => isPss),
    HAS_EC_KEYS: hasKeyType(keys, "ecdsa"),
    HAS_RSA_KEYS: hasKeyType(keys, "rsa"),
    HAS_ED25519_KEYS: hasKeyType(keys, "ed25519"),
    HAS_OWN_CERTIFICATE: shape.hasSignatures && (hasServer || own.HAS_CLIENT_CERTIFICATE),
    VERIFIES_PEERS: verifies,
    VERIFIES_CLIENTS: verifies && hasServer,
    CHECKS_HOSTNAME: hasClient && own.HAS_HOSTNAME_CHECK,
    HAS_DRBG: own.HAS_HMAC_DRBG || own.HAS_CTR_DRBG,
    HAS_CLOCK: resumption.isOn || own.CHECKS_TIME || own.HAS_COOKIES || own.HAS_RENEGOTIATION,
    IN_CONTENT_LENGTH: options.MBEDTLS_SSL_IN_CONTENT_LEN.value as number,
    OUT_CONTENT_LENGTH: options.MBEDTLS_SSL_OUT_CONTENT_LEN.value as number,
    ...own,
  };
}
