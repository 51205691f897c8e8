import { randomBytes } from "node:crypto";
import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import type { Role } from "../../../config-schema/shape/shape.js";
import type { Transport } from "../../../config-schema/shape/versions.js";
import { type Curve, type GroupName, isCbc, SIGNATURES, type Suite } from "../../../config-schema/tables/algorithms.js";
import { createPki, type KeyKind, type Pki, type PkiKinds, rawCredentialOf, rawKeyOf } from "./pki.js";

export const PSK_IDENTITY = "tlsmith";

/** One kind of connection, with credentials for both of its ends. */
export interface Scenario {
  readonly transport: Transport;
  readonly suite: Suite;
  readonly psk?: Uint8Array;
  readonly password?: string;
  readonly pki?: Pki;
  /** Where the ends show the keys of `pki` raw: those that they trust. */
  readonly trustedKeys?: readonly Uint8Array[];
  /** Whether the client shows a certificate too. */
  readonly isMutual: boolean;
  /** The only key exchange that both ends allow, where a default would not do. */
  readonly group?: GroupName;
  readonly srtpProfile?: "SRTP_AES128_CM_SHA1_80";
  /** Neither end asks for the extended master secret. One that did could export no keys without it. */
  readonly isUnbound?: boolean;
  /** More options for an end, or others in place of its usual ones. */
  readonly options?: Readonly<Partial<Record<Role, object>>>;
}

/** Keys and signatures that the build accepts with this suite. */
function kindsFor({ shape }: ResolvedConfig, suite: Suite): PkiKinds {
  const { keyType, hash, isPss, curve } = shape.chainAlgorithms[0] ?? SIGNATURES[0];
  const issuer = keyType === "ecdsa" ? (curve as KeyKind) : keyType;
  const has = (type: string): boolean => shape.schemes.some((scheme) => scheme.keyType === type);
  // Version 1.2 takes a key on a curve of the key exchange, and 1.3 one on the curve of a scheme.
  const fits = ({ name }: Curve): boolean =>
    suite.version === "1.2"
      ? shape.curves.some((one) => one.name === name)
      : shape.schemes.some((one) => one.curve === name && one.hash !== "sha512");
  const ecdsa = has("ecdsa") ? (shape.keyCurves.find(fits)?.name as KeyKind | undefined) : undefined;
  const other = has("ed25519") ? "ed25519" : suite.version === "1.3" ? "rsa" : "secp256r1";
  return { leaf: suite.keyExchange === "ECDHE_RSA" ? "rsa" : (ecdsa ?? other), issuer, hash, isPss };
}

/** Each call makes new credentials, so that those of two calls do not trust each other. */
export async function createScenario(
  config: ResolvedConfig,
  transport: Transport,
  suite: Suite,
  usesPsk: boolean = suite.keyExchange?.includes("PSK") ?? !config.shape.modes.includes("ephemeral"),
  isRaw: boolean = !config.shape.hasX509,
): Promise<Scenario> {
  if (suite.keyExchange === "ECJPAKE")
    return { transport, suite, password: randomBytes(4).toString("hex"), isMutual: false };
  const { curves, groups } = config.shape;
  const common = { transport, suite, group: curves.length ? undefined : groups[0]?.name };
  if (usesPsk) return { ...common, psk: randomBytes(32), isMutual: false };
  const { IS_PURE_JAVASCRIPT, HAS_OWN_CERTIFICATE, HAS_SERVER, AUTH_MODE } = config.constants;
  const kinds = kindsFor(config, suite);
  const canSign = !!HAS_OWN_CERTIFICATE && !(IS_PURE_JAVASCRIPT && kinds.leaf === "rsa");
  const isMutual = canSign && !(HAS_SERVER && AUTH_MODE === "none");
  const pki = await createPki({ ...kinds, hasOwnKeys: isRaw });
  return { ...common, pki, isMutual, ...(isRaw && { trustedKeys: [pki.server, pki.client].map(rawKeyOf) }) };
}

/** The same kind of connection, with other credentials. */
export async function strangerTo(config: ResolvedConfig, scenario: Scenario): Promise<Scenario> {
  const { transport, suite, psk, trustedKeys, group } = scenario;
  return { ...scenario, ...(await createScenario(config, transport, suite, !!psk, !!trustedKeys)), group };
}

/** The first scenario of each transport and version. */
export function samplesOf(scenarios: readonly Scenario[]): Scenario[] {
  const kindOf = ({ transport, suite }: Scenario): string => transport + suite.version;
  return scenarios.filter((scenario) => scenario === scenarios.find((other) => kindOf(other) === kindOf(scenario)));
}

/** Where raw keys stand beside certificates, one more scenario for each transport and version that signs. */
function rawScenariosOf(config: ResolvedConfig, others: readonly Scenario[]): Promise<Scenario>[] {
  const { HAS_RAW_KEYS, VERIFIES_PEERS } = config.constants;
  const signed = HAS_RAW_KEYS && VERIFIES_PEERS ? others.filter(({ pki }) => pki) : [];
  return samplesOf(signed).map(({ transport, suite }) => createScenario(config, transport, suite, false, true));
}

/** One scenario for each transport and key exchange of a build, and for each of its two ways to protect a record. */
export async function scenariosOf(config: ResolvedConfig): Promise<Scenario[]> {
  const { suites, transports, modes, datagramVersions } = config.shape;
  const samples = suites.filter(
    (suite) => suite === suites.find(({ keyExchange }) => keyExchange === suite.keyExchange),
  );
  const otherWay = suites.filter((suite) => samples.every((sample) => isCbc(sample) !== isCbc(suite)));
  samples.push(...otherWay.slice(-1));
  const scenarios = transports.flatMap((transport) =>
    samples.flatMap((suite) => {
      if (suite.version === "1.2") return [createScenario(config, transport, suite)];
      const isSpoken = transport === "stream" || datagramVersions.includes("1.3");
      const kinds = isSpoken ? new Set(modes.map((mode) => mode !== "ephemeral")) : [];
      return [...kinds].map((usesPsk) => createScenario(config, transport, suite, usesPsk));
    }),
  );
  // Of the scenarios of a transport, the first is one that most peers have.
  const plain = (await Promise.all(scenarios)).sort((one, other) => Number(isDtls13(one)) - Number(isDtls13(other)));
  return [...plain, ...(await Promise.all(rawScenariosOf(config, plain)))];
}

export function isDtls13({ transport, suite }: Scenario): boolean {
  return transport === "datagram" && suite.version === "1.3";
}

export function describeScenario({ transport, suite, psk, trustedKeys, group, srtpProfile }: Scenario): string {
  const features = (group ? ` over ${group}` : "") + (srtpProfile ? " for SRTP" : "");
  const credentials = psk && !suite.keyExchange ? " with a PSK" : trustedKeys ? " with raw keys" : "";
  return `${transport === "stream" ? "TLS" : "DTLS"} ${suite.version} ${suite.name}${credentials}${features}`;
}

/** Every option that one end could need. A build takes those that it has. */
export function optionsFor(role: Role, scenario: Scenario): object {
  return { ...usualOptions(role, scenario), ...scenario.options?.[role] };
}

function usualOptions(role: Role, scenario: Scenario): object {
  const { transport, suite, psk, password, pki, trustedKeys, isMutual, group, srtpProfile, isUnbound } = scenario;
  const common = {
    transport,
    ciphers: suite.name,
    ...(isDtls13(scenario) && { minVersion: "TLSv1.3" }),
    ...(group && { ecdhCurve: group }),
    ...(srtpProfile && { srtpProfiles: srtpProfile }),
    ...(isUnbound && { extendedMasterSecret: false }),
  };
  if (password) return { ...common, ecjpakePassword: password };
  if (!pki) {
    const findKey = (identity: Uint8Array): Uint8Array | undefined =>
      Buffer.from(identity).toString() === PSK_IDENTITY ? psk : undefined;
    return role === "client" ? { ...common, psk, pskIdentity: PSK_IDENTITY } : { ...common, psk: findKey };
  }
  if (trustedKeys) {
    const own = rawCredentialOf(pki[role]);
    if (role === "client") return { ...common, trustedKeys, servername: "localhost", ...(isMutual && own) };
    return { ...common, ...own, ...(isMutual && { trustedKeys }) };
  }
  if (role === "client") return { ...common, ca: pki.ca, servername: "localhost", ...(isMutual && pki.client) };
  return { ...common, ca: pki.ca, ...pki.server, authMode: isMutual ? "required" : "none" };
}
