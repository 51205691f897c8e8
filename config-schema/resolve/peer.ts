import type { Problem } from "../base/problems.js";
import { OPTIONS, type OptionName } from "../options/index.js";
import type { Config } from "../options/schema.js";
import { otherRole, ROLE_OPTIONS } from "../shape/shape.js";
import { loadConfig } from "./load.js";
import { type ResolvedConfig, resolveLoaded } from "./resolve.js";

const MIRRORED: Readonly<Record<string, string>> = {
  MBEDTLS_SSL_IN_CONTENT_LEN: "MBEDTLS_SSL_OUT_CONTENT_LEN",
  MBEDTLS_SSL_OUT_CONTENT_LEN: "MBEDTLS_SSL_IN_CONTENT_LEN",
};

/** What a device goes without to save room, where its peer need not. Each returns to its default. */
const ECONOMIES: Readonly<Partial<Record<OptionName, (value: unknown, usual: unknown) => boolean>>> = {
  MBEDTLS_ERROR_C: isOff,
  TLSMITH_ERROR_DETAIL: isOff,
  MBEDTLS_PEM_PARSE_C: isOff,
  MBEDTLS_X509_REMOVE_INFO: Boolean,
  MBEDTLS_X509_REMOVE_VERIFY_CALLBACK: Boolean,
  MBEDTLS_SSL_NO_SESSION_CACHE: Boolean,
  MBEDTLS_SSL_CACHE_DEFAULT_MAX_ENTRIES: isLess,
  MBEDTLS_SSL_DTLS_ANTI_REPLAY: isOff,
  MBEDTLS_SSL_DTLS_HELLO_VERIFY: isOff,
  MBEDTLS_SSL_DTLS_MAX_BUFFERING: isLess,
  TLSMITH_DTLS_NO_BUFFERING: Boolean,
  TLSMITH_CBC_ON_REQUEST: Boolean,
};

function isOff(value: unknown): boolean {
  return value === false;
}

function isLess(value: unknown, usual: unknown): boolean {
  return Number(value) < Number(usual);
}

/** What a partner of Mbed TLS needs, though no option of the device says so. */
function partnerOptions({ shape, config, constants, header }: ResolvedConfig): Config {
  const hasIds = shape.versions.includes("1.2") && config.MBEDTLS_SSL_NO_SESSION_RESUMPTION !== true;
  const checksNames = shape.hasX509 && shape.roles.length === 1 && !config.MBEDTLS_X509_REMOVE_HOSTNAME_VERIFICATION;
  return {
    // Every client of Mbed TLS can resume by session ID.
    MBEDTLS_SSL_CACHE_C: (hasIds && shape.roles.includes("client")) || undefined,
    MBEDTLS_SSL_NO_SESSION_RESUMPTION: hasIds && constants.HAS_SESSION_STORE ? false : undefined,
    TLSMITH_FRAGMENT_LENGTH_COMPAT: (!!constants.HAS_MAX_FRAGMENT_LENGTH && !!constants.HAS_TLS) || undefined,
    TLSMITH_X509_COMMON_NAME: (!!header && checksNames) || undefined,
  };
}

/** The config of the other end: the opposite role, which sends no more than `own` can take. `set` applies last. */
export async function resolvePeer(own: ResolvedConfig, set?: readonly string[]): Promise<ResolvedConfig> {
  const role = own.shape.roles.length === 1 ? own.shape.roles[0] : undefined;
  // How one role judges its peer says nothing about how the other should.
  const isOwnAffair = (name: OptionName): boolean =>
    !!role &&
    ([...ROLE_OPTIONS, "MBEDTLS_SSL_CONF_AUTHMODE", "TLSMITH_TRUST_ANCHORS"].includes(name) ||
      !!OPTIONS[name].needs?.includes(role));
  const names = Object.keys(own.config) as OptionName[];
  // Nearly every firmware has CTR-DRBG, for want of a platform's generator.
  const isFirmwareGenerator = (name: OptionName): boolean => !!own.header && name.startsWith("MBEDTLS_CTR_DRBG_");
  const kept = names
    .filter(
      (name) =>
        !isOwnAffair(name) && !isFirmwareGenerator(name) && !ECONOMIES[name]?.(own.config[name], OPTIONS[name].default),
    )
    .map((name) => [MIRRORED[name] ?? name, own.config[name]]);
  const config: Config = {
    name: `${own.name}-peer`,
    ...partnerOptions(own),
    ...Object.fromEntries(kept),
    ...(role && { MBEDTLS_SSL_CONF_ENDPOINT: otherRole(role) }),
  };
  const peer = await resolveLoaded(await loadConfig(config, { set }, true));
  // The peer repeats the risks that it shares. What a header's import has left out is known only to `own`.
  const imported = own.warnings.filter(({ message }) => !names.some((name) => message.startsWith(`${name} = `)));
  const risks = peer.warnings.map((risk) => own.warnings.find(({ message }) => message === risk.message) ?? risk);
  return { ...peer, header: own.header, warnings: [...new Set([...imported, ...risks]), ...backendNote(own, peer)] };
}

function backendNote(own: ResolvedConfig, peer: ResolvedConfig): Problem[] {
  if (own.constants.BACKEND !== "noble" || peer.constants.BACKEND !== "noble") return [];
  const message =
    "It keeps the noble backend of the device. On Node, --set TLSMITH_CRYPTO=node saves the bytes of noble, " +
    'which are most of such a build ("tlsmith compare baremetal baremetal-pure"), and is faster.';
  return [{ place: { source: "--peer" }, message }];
}
