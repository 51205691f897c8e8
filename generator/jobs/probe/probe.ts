// Starts from a config that offers everything, and takes away one thing at a time for as long as the server still
// connects. Every attempt verifies the server, so nothing that an impostor says can shape the config.

import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { ConfigError } from "../../../config-schema/base/problems.js";
import type { OptionName } from "../../../config-schema/options/index.js";
import type { Config } from "../../../config-schema/options/schema.js";
import { type ResolvedConfig, resolveConfig } from "../../../config-schema/resolve/resolve.js";
import { CURVE_FLAGS, MODE_FLAGS } from "../../../config-schema/shape/selection.js";
import {
  CURVES,
  HASHES,
  HYBRID,
  isCbc,
  isSigned,
  KEY_TYPES,
  SIGNATURES,
  SUITES,
  type Suite,
} from "../../../config-schema/tables/algorithms.js";
import { Failure } from "../../base/failure.js";
import { inScratchFolder } from "../../base/files.js";
import { printable } from "../../base/spelling.js";
import type { Size } from "../../build/measure.js";
import { unspecialisedBuild } from "../../build/unspecialised.js";
import { produce } from "../builds.js";
import { hasCode, isBuildError } from "../diagnosis.js";
import { formatAddress } from "../target.js";
import { attempt, type Target } from "./attempt.js";

/** Each of these makes a build smaller, and gives up no check. The settings are fixed at their defaults. */
const SAVINGS: Config = {
  MBEDTLS_SSL_CONF_EXTENDED_MASTER_SECRET: true,
  MBEDTLS_SSL_CONF_ENFORCE_EXTENDED_MASTER_SECRET: false,
  MBEDTLS_SSL_CONF_ALLOW_LEGACY_RENEGOTIATION: true,
  MBEDTLS_SSL_CONF_READ_TIMEOUT: 0,
  TLSMITH_HANDSHAKE_TIMEOUT: 120_000,
  MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN: 1000,
  MBEDTLS_SSL_CONF_HS_TIMEOUT_MAX: 60_000,
  MBEDTLS_SSL_CONF_ANTI_REPLAY: true,
  TLSMITH_DTLS_PACKING: true,
  MBEDTLS_X509_REMOVE_INFO: true,
  MBEDTLS_X509_REMOVE_VERIFY_CALLBACK: true,
  MBEDTLS_ERROR_C: false,
};

export interface Probed {
  readonly config: Config;
  readonly size: Size;
  readonly connections: number;
  /** The root that was compiled in, as PEM. The config has yet to name its file in TLSMITH_TRUST_ANCHORS. */
  readonly anchor?: string;
}

interface Search {
  readonly target: Target;
  readonly report: (text: string) => void;
  /** The smallest config so far that has connected. */
  config: Config;
  connections: number;
}

async function connect(search: Search, config: Config, more?: object): Promise<string> {
  const resolved = await resolveConfig(config);
  search.connections++;
  return attempt(search.target, resolved, await unspecialisedBuild(resolved), more);
}

/** Keeps a change if the server still connects with it. */
async function tryChange(search: Search, change: Config): Promise<boolean> {
  const config = { ...search.config, ...change };
  try {
    await connect(search, config);
  } catch (error) {
    if (error instanceof ConfigError || isBuildError(error)) return false;
    throw error;
  }
  search.config = config;
  return true;
}

async function keepFirst(search: Search, changes: readonly Config[]): Promise<boolean> {
  for (const change of changes) if (await tryChange(search, change)) return true;
  return false;
}

/** One wide config for each way to shake hands, the smallest first. CBC is for a server that has nothing else. */
function openingOffers({ isDatagram, credentials, srtpProfiles }: Target): Config[] {
  const offer = (isWanted: (suite: Suite) => boolean, more?: Config): Config => ({
    MBEDTLS_SSL_CONF_TRANSPORT: isDatagram ? "datagram" : "stream",
    MBEDTLS_SSL_CONF_ENDPOINT: "client",
    MBEDTLS_SSL_CIPHERSUITES: SUITES.filter(isWanted).map(({ name }) => name),
    MBEDTLS_SSL_SERVER_NAME_INDICATION: true,
    ...(srtpProfiles !== undefined && { MBEDTLS_SSL_DTLS_SRTP: true }),
    ...more,
  });
  const tls13 = (mode: string, more?: Config): Config =>
    offer(({ version }) => version === "1.3", {
      ...(isDatagram && { TLSMITH_DTLS1_3: true }),
      [`MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_${mode}_ENABLED`]: true,
      ...more,
    });
  // Over datagrams version 1.2 is the smaller one.
  const inOrder = (recent: Config[], old: Config[]): Config[] =>
    isDatagram ? [...old, ...recent] : [...recent, ...old];
  if (credentials.ecjpakePassword) return [offer(({ keyExchange }) => keyExchange === "ECJPAKE")];
  if (credentials.psk) {
    return inOrder(
      [tls13("PSK"), tls13("PSK_EPHEMERAL")],
      [
        offer((suite) => suite.keyExchange === "PSK" && !isCbc(suite)),
        offer((suite) => suite.keyExchange === "ECDHE_PSK" && !isCbc(suite)),
        offer((suite) => !isSigned(suite) && isCbc(suite)),
      ],
    );
  }
  const certificates: Config = {
    MBEDTLS_SSL_CONF_AUTHMODE: "required",
    TLSMITH_CLIENT_CERTIFICATE: !!credentials.key,
    TLSMITH_SIGNATURE_KEYS: [...KEY_TYPES],
    ...(credentials.trustedKeys
      ? { TLSMITH_RAW_PUBLIC_KEYS: true, TLSMITH_X509: false }
      : { TLSMITH_X509_CHAIN_ALGORITHMS: SIGNATURES.map(({ name }) => name), TLSMITH_X509_NAME_CONSTRAINTS: true }),
    ...(credentials.crl && { MBEDTLS_X509_CRL_PARSE_C: true }),
  };
  return inOrder(
    [tls13("EPHEMERAL", certificates)],
    [
      offer((suite) => isSigned(suite) && !isCbc(suite), certificates),
      offer((suite) => isSigned(suite) && isCbc(suite), certificates),
    ],
  );
}

/** The hybrid is far larger than a curve, so it comes last, unless the user asks for it. */
function allOffers(target: Target): Config[] {
  const classical = openingOffers(target);
  const hybrid = classical
    .filter((offer) => MODE_FLAGS.some(([mode, flag]) => mode !== "psk" && offer[flag]))
    .map((offer) => ({ ...offer, MBEDTLS_SSL_CONF_SINGLE_EC: HYBRID.name }));
  if (target.needsHybrid && !hybrid.length) throw new Failure(`${HYBRID.name} needs version 1.3.`, 2);
  return target.needsHybrid ? hybrid : [...classical, ...hybrid];
}

/** Finds an offer that the server takes, and fixes the suite that it chooses. */
async function findSuite(search: Search): Promise<void> {
  let failure: unknown;
  for (const offer of allOffers(search.target)) {
    try {
      const suite = await connect(search, offer);
      search.config = { ...offer, MBEDTLS_SSL_CIPHERSUITES: undefined, MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: suite };
      return search.report(`suite: ${suite}`);
    } catch (error) {
      // No other offer mends these.
      if (!isBuildError(error) || hasCode(error, "X509_CERT_VERIFY_FAILED", "SSL_BAD_CONFIG")) throw error;
      if (!failure || isPlainRefusal(failure)) failure = error;
    }
  }
  throw failure;
}

/** handshake_failure and protocol_version say least about what is wrong. */
function isPlainRefusal(error: unknown): boolean {
  return isBuildError(error) && (error.alert === 40 || error.alert === 70);
}

async function narrowCurves(search: Search): Promise<void> {
  if (search.config.MBEDTLS_SSL_CONF_SINGLE_EC === HYBRID.name) return search.report(`group: ${HYBRID.name}`);
  if (
    await keepFirst(
      search,
      CURVES.map(({ name }) => ({ MBEDTLS_SSL_CONF_SINGLE_EC: name })),
    )
  ) {
    return search.report(`curve: ${search.config.MBEDTLS_SSL_CONF_SINGLE_EC}`);
  }
  // In version 1.2 the curve of the server's key must be offered too, and it may not be that of the key exchange.
  for (const [, flag] of CURVE_FLAGS) await tryChange(search, { [flag]: false });
}

async function narrowChain(search: Search): Promise<void> {
  let kept = SIGNATURES.map(({ name }) => name);
  // The handshake's curve serves chains too, so the other one must be the first to go.
  const curves = ["secp384r1", "secp256r1"];
  if (search.config.MBEDTLS_SSL_CONF_SINGLE_EC === curves[0]) curves.reverse();
  // Whole families go first, which saves connections.
  for (const part of ["ed25519", "rsa_pss", "rsa_pkcs1", ...curves, "sha512", ...kept]) {
    const rest = kept.filter((name) => !name.includes(part));
    if (!rest.length || rest.length === kept.length) continue;
    if (await tryChange(search, { TLSMITH_X509_CHAIN_ALGORITHMS: rest })) kept = rest;
  }
  search.report(`chain: ${kept.join(", ")}`);
}

/** The trusted certificate in which the server's path ends, as PEM. */
async function findAnchor(search: Search): Promise<string> {
  const path: Uint8Array[] = [];
  function verifyCallback(der: Uint8Array, _depth: number, flags: number): number {
    path.push(der);
    return flags;
  }
  await connect(search, search.config, { verifyCallback });
  const anchor = new X509Certificate(path[0]);
  search.report(`anchor: ${printable(anchor.subject?.replaceAll("\n", ", ") ?? "")}, until ${anchor.validTo}`);
  return anchor.toString();
}

function resolveWithAnchor(config: Config, anchor: string): Promise<ResolvedConfig> {
  return inScratchFolder(new Map([["anchor.pem", anchor]]), (folder) =>
    resolveConfig({ ...config, TLSMITH_TRUST_ANCHORS: [join(folder, "anchor.pem")] }),
  );
}

/** Finds the smallest client config for a server, and connects with its real build. */
export async function probe(target: Target, report: (text: string) => void, compilesAnchor = false): Promise<Probed> {
  const search: Search = { target, report, config: {}, connections: 0 };
  await findSuite(search);
  const { shape, options } = await resolveConfig(search.config);
  if (shape.hasSignatures)
    await keepFirst(
      search,
      KEY_TYPES.map((type) => ({ TLSMITH_SIGNATURE_KEYS: [type] })),
    );
  if (shape.hasEcdhe) await narrowCurves(search);
  if (shape.hasSignatures) {
    await keepFirst(
      search,
      HASHES.map((hash) => ({ MBEDTLS_SSL_CONF_SINGLE_SIG_HASH: hash })),
    );
  }
  if (shape.hasX509) {
    await narrowChain(search);
    await tryChange(search, { TLSMITH_X509_NAME_CONSTRAINTS: undefined });
  }
  // A server may show another chain without the name, so this is tried once the rest is fixed.
  await tryChange(search, { MBEDTLS_SSL_SERVER_NAME_INDICATION: undefined });

  const anchor = compilesAnchor ? await findAnchor(search) : undefined;
  const savings = Object.entries(SAVINGS).filter(([key]) => options[key as OptionName].applies);
  const resolved = await resolveConfig({ name: "probed", ...search.config, ...Object.fromEntries(savings) });
  report("building the result");
  const proved = anchor ? await resolveWithAnchor({ name: resolved.name, ...resolved.config }, anchor) : resolved;
  const { files, size } = await produce({ config: proved });
  await attempt(target, proved, files);
  const description = `The smallest client for ${formatAddress(target)}`;
  return { config: { description, ...resolved.config }, size, connections: search.connections + 1, anchor };
}
