import { randomBytes } from "node:crypto";
import type { Suite } from "../../config-schema/algorithms.js";
import type { ResolvedConfig } from "../../config-schema/resolve.js";
import type { Role, Transport } from "../../config-schema/shape.js";
import { createPki, type KeyKind, type Pki, type PkiKinds } from "./pki.js";

export const PSK_IDENTITY = "tlsmith";

/** One kind of connection, with credentials for both of its ends. */
export interface Scenario {
  readonly transport: Transport;
  readonly suite: Suite;
  readonly psk?: Uint8Array;
  readonly pki?: Pki;
  /** Whether the client shows a certificate too. */
  readonly isMutual: boolean;
}

/** Keys and signatures that the build accepts with this suite. */
function kindsFor({ shape }: ResolvedConfig, suite: Suite): PkiKinds {
  const keyTypes = shape.schemes.map(({ keyType }) => keyType);
  const curve = shape.curves.find(({ name }) => name !== "x25519")?.name as KeyKind | undefined;
  const edwards = keyTypes.includes("ed25519") ? "ed25519" : "secp256r1";
  const leaf = suite.keyExchange === "ECDHE_RSA" ? "rsa" : keyTypes.includes("ecdsa") && curve ? curve : edwards;
  const { keyType, hash, isPss, curve: issuerCurve } = shape.chainAlgorithms[0];
  return { leaf, issuer: keyType === "ecdsa" ? (issuerCurve as KeyKind) : keyType, hash, isPss };
}

/** Each call makes new credentials, so that those of two calls do not trust each other. */
export async function createScenario(config: ResolvedConfig, transport: Transport, suite: Suite): Promise<Scenario> {
  if (suite.keyExchange?.includes("PSK")) return { transport, suite, psk: randomBytes(32), isMutual: false };
  const { HAS_OWN_CERTIFICATE, AUTH_MODE, HAS_CLIENT } = config.constants;
  const isMutual = !!HAS_OWN_CERTIFICATE && (!!HAS_CLIENT || AUTH_MODE !== "none");
  return { transport, suite, pki: await createPki(kindsFor(config, suite)), isMutual };
}

/** One scenario for each transport and key exchange of a build. */
export async function scenariosOf(config: ResolvedConfig): Promise<Scenario[]> {
  const { suites, transports } = config.shape;
  const samples = suites.filter(
    (suite) => suite === suites.find(({ keyExchange }) => keyExchange === suite.keyExchange),
  );
  return Promise.all(
    transports.flatMap((transport) => samples.map((suite) => createScenario(config, transport, suite))),
  );
}

export function describeScenario({ transport, suite }: Scenario): string {
  return `${transport === "stream" ? "TLS" : "DTLS"} ${suite.version} ${suite.name}`;
}

/** Every option that one end could need. A build takes those that it has. */
export function optionsFor(role: Role, { transport, suite, psk, pki, isMutual }: Scenario): object {
  const common = { transport, ciphers: suite.name };
  if (!pki) {
    const findKey = (identity: Uint8Array): Uint8Array | undefined =>
      Buffer.from(identity).toString() === PSK_IDENTITY ? psk : undefined;
    return role === "client" ? { ...common, psk, pskIdentity: PSK_IDENTITY } : { ...common, psk: findKey };
  }
  if (role === "client") return { ...common, ca: pki.ca, servername: "localhost", ...(isMutual && pki.client) };
  return { ...common, ca: pki.ca, ...pki.server, authMode: isMutual ? "required" : "none" };
}
