import type { Backend } from "../options/platform.js";
import { complain, contradict, given, type Loaded, quote } from "../shape/settings.js";
import type { Shape } from "../shape/shape.js";
import { type AeadMode, type CurveName, HYBRID } from "../tables/algorithms.js";
import { type Driver, resolveDriver } from "./aes-driver.js";
import type { Constants } from "./constants.js";
import { checkRandomness, randomNotes } from "./randomness.js";

/** Where the primitives of a build come from. */
export interface Platform {
  readonly constants: Constants;
  /** What `check` says about it. */
  readonly notes: readonly string[];
}

export async function resolvePlatform(loaded: Loaded, shape: Shape): Promise<Platform> {
  const backend = given(loaded, "TLSMITH_CRYPTO") ?? "node";
  const isPure = backend === "noble" || backend === "tiny";
  if (isPure) refuseRsaSigning(loaded, shape, backend);
  const driver = await resolveDriver(loaded, shape.suites);
  await checkRandomness(loaded, driver);

  const hasCurve = (curve: CurveName): boolean =>
    [...shape.curves, ...shape.keyCurves].some(({ name }) => name === curve);
  const hasSyncHash = !!given(loaded, "TLSMITH_SYNC_SHA256");
  const borrowsGroup = shape.hasJpake && !isPure;
  const constants = {
    IS_PURE_JAVASCRIPT: isPure,
    PROVES_KEYS_LATE: backend === "webcrypto" || backend === "tiny",
    USES_TINY_SHA256: backend === "tiny" || hasSyncHash,
    USES_TINY_P256: backend === "tiny" && hasCurve("secp256r1"),
    USES_NOBLE_NIST_CURVES: backend === "noble" || (backend === "tiny" && hasCurve("secp384r1")),
    COMPOSES_CCM: hasMode(shape, "ccm") && (driver ? !driver.modes.includes("ccm") : backend !== "node"),
    DRIVER_HAS_CBC: !!driver?.modes.includes("cbc"),
    DRIVER_HAS_CTR: !!driver?.modes.includes("ctr"),
    DRIVER_MASKS_NUMBERS: !!driver?.modes.some((mode) => mode === "ctr" || mode === "ecb"),
    USES_NOBLE_GCM: hasMode(shape, "gcm") && backend === "noble" && !driver,
    USES_NOBLE_CHACHA: hasMode(shape, "chacha20-poly1305") && backend !== "node",
    HAS_P256: hasCurve("secp256r1"),
    HAS_P384: hasCurve("secp384r1"),
  };
  const exceptions = [
    driver && `AES comes from the driver, which has ${driver.modes.join(", ")} for ${driver.keyBits.join(", ")} bits.`,
    driver &&
      !constants.DRIVER_MASKS_NUMBERS &&
      shape.datagramVersions.includes("1.3") &&
      `The record numbers of DTLS 1.3 are encrypted by the ${backend} backend, since the driver has no CTR or ECB.`,
    constants.COMPOSES_CCM && `AES-CCM is composed from ${ccmParts(backend, driver)}.`,
    constants.USES_NOBLE_CHACHA && backend === "webcrypto" && "ChaCha20-Poly1305 is taken from noble.",
    borrowsGroup && "EC J-PAKE takes P-256 from the tiny backend, since the platform cannot add points.",
    shape.groups.includes(HYBRID) && "ML-KEM-768 is taken from noble.",
    hasSyncHash && "The key schedule and the transcript take SHA-256 from the tiny backend.",
    ...(backend === "tiny" ? borrowingNotes(loaded, shape) : []),
    ...(isPure ? rsaNotes(loaded, shape) : []),
    ...randomNotes(loaded, backend, driver),
  ].filter((note) => typeof note === "string");
  const rest = `All ${exceptions.length ? "other " : ""}primitives come from the ${backend} backend.`;
  const caution =
    constants.USES_TINY_SHA256 || borrowsGroup ? ["The tiny backend has not been audited: see docs/backends.md."] : [];
  return { constants, notes: [...exceptions, rest, ...caution] };
}

/** MBEDTLS_USE_TINYCRYPT becomes a setting of TLSMITH_CRYPTO. Of the two, the one in the later config wins. */
export function settleBackend(loaded: Loaded): void {
  const alias = loaded.settings.get("MBEDTLS_USE_TINYCRYPT");
  const chosen = loaded.settings.get("TLSMITH_CRYPTO");
  if (alias && alias.value !== (chosen?.value === "noble")) {
    if (alias.layer === chosen?.layer) contradict(loaded, "MBEDTLS_USE_TINYCRYPT", "TLSMITH_CRYPTO");
    else if (chosen && chosen.layer > alias.layer) loaded.settings.delete("MBEDTLS_USE_TINYCRYPT");
    else loaded.settings.set("TLSMITH_CRYPTO", { ...alias, value: alias.value ? "noble" : "node" });
  }
}

function hasMode(shape: Shape, mode: AeadMode): boolean {
  return shape.suites.some((suite) => suite.mode === mode);
}

function ccmParts(backend: Backend, driver: Driver | undefined): string {
  if (!driver) return `the AES-CBC and AES-CTR of ${backend}`;
  const modes = ["cbc", "ctr"].map((mode) => `AES-${(driver.modes.includes(mode) ? mode : "ecb").toUpperCase()}`);
  return `the ${[...new Set(modes)].join(" and ")} of the driver`;
}

/** BigInt arithmetic is not constant-time, and noble has no RSA. Checking a signature involves no secret. */
function refuseRsaSigning(loaded: Loaded, { roles, schemes }: Shape, backend: Backend): void {
  const rsaSchemes = schemes.filter(({ keyType }) => keyType === "rsa");
  if (!rsaSchemes.length) return;
  const cause = given(loaded, "MBEDTLS_USE_TINYCRYPT") ? "MBEDTLS_USE_TINYCRYPT" : "TLSMITH_CRYPTO";
  if (roles.includes("server")) {
    complain(
      loaded,
      cause,
      `${quote(loaded, cause)} cannot sign with RSA, which this server would have to. ` +
        'Set MBEDTLS_KEY_EXCHANGE_ECDHE_RSA_ENABLED to false and leave "rsa" out of TLSMITH_SIGNATURE_KEYS, ' +
        'set MBEDTLS_SSL_CONF_ENDPOINT to "client", or choose another backend.',
    );
  } else if (rsaSchemes.length === schemes.length && given(loaded, "TLSMITH_CLIENT_CERTIFICATE")) {
    const wayOut = `${backend} cannot sign with RSA: add "ecdsa" to TLSMITH_SIGNATURE_KEYS, or choose another backend.`;
    contradict(loaded, cause, "TLSMITH_CLIENT_CERTIFICATE", wayOut);
  }
}

/** What the tiny backend lacks comes from noble. */
function borrowingNotes(loaded: Loaded, shape: Shape): (string | false)[] {
  const signatures = [...shape.schemes, ...shape.chainAlgorithms];
  const hashes = [...shape.suites, ...signatures.filter(({ keyType }) => keyType !== "ed25519")].map(
    ({ hash }) => hash,
  );
  const publicKeyWork = [
    ...[...shape.groups, ...shape.keyCurves].map(({ nistName }) => nistName !== "P-256" && nistName),
    signatures.some(({ keyType }) => keyType === "ed25519") && "Ed25519",
    signatures.some(({ keyType }) => keyType === "rsa") && "RSA's arithmetic and hashes",
  ].filter(Boolean);
  const borrowed = [
    hasMode(shape, "chacha20-poly1305") && "ChaCha20-Poly1305",
    hashes.includes("sha384") && "SHA-384",
    hashes.includes("sha512") && "SHA-512",
    ...publicKeyWork,
  ].filter(Boolean);
  const listOf = (names: readonly unknown[]): string => [...new Set(names)].join(", ");
  return [
    borrowed.length > 0 && `Taken from noble, since tiny lacks them: ${listOf(borrowed)}.`,
    !!given(loaded, "MBEDTLS_ECP_RESTARTABLE") &&
      publicKeyWork.length > 0 &&
      `Only P-256 yields to the event loop. These do not: ${listOf(publicKeyWork)}.`,
  ];
}

function rsaNotes(loaded: Loaded, { schemes, chainAlgorithms }: Shape): (string | false)[] {
  const isRsa = ({ keyType }: { keyType: string }): boolean => keyType === "rsa";
  return [
    [...schemes, ...chainAlgorithms].some(isRsa) && "RSA verification is composed from BigInt arithmetic and hashes.",
    schemes.some(isRsa) &&
      given(loaded, "TLSMITH_CLIENT_CERTIFICATE") !== false &&
      "RSA signing is not available: the client's own key must be of another kind.",
  ];
}
