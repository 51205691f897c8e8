import { checkRuntime } from "../../base/check-params.js";
import { badOption } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import { choiceOption, flagOption, integerOption, listOption } from "../../base/validate.js";
import type { Suite } from "../../config/algorithms.js";
import {
  ALLOW_LEGACY_RENEGOTIATION,
  DTLS13_ON_REQUEST,
  ENFORCE_EXTENDED_MASTER_SECRET,
  EXTENDED_MASTER_SECRET,
  HANDSHAKE_TIMEOUT,
  HAS_ALPN,
  HAS_CRL,
  HAS_CURVE_CHOICE,
  HAS_DTLS,
  HAS_DTLS13,
  HAS_EXTENDED_MASTER_SECRET,
  HAS_HASH_CHOICE,
  HAS_SUITE_CHOICE,
  HAS_SUITES_ON_REQUEST,
  HAS_TLS,
  HAS_TLS12,
  HAS_TLS13,
  READ_TIMEOUT,
} from "../../config/constants.js";
import { CURVES, DEFAULT_SUITES, SIGNATURE_SCHEMES, SUITES } from "../../config/profile.js";
import { randomSource } from "../../crypto/random.js";
import { forDatagrams } from "../../crypto/suites.js";
import { alpnOption } from "../../handshake/extensions/alpn.js";
import { fragmentLengthOption } from "../../handshake/extensions/max-fragment-length.js";
import { sizeLimitOption } from "../../handshake/extensions/record-size-limit.js";
import { srtpOption } from "../../handshake/extensions/use-srtp.js";
import type { HandshakeSettings } from "../../handshake/state/settings.js";
import { certificateSettings } from "./certificates.js";
import { datagramSettings } from "./datagrams.js";
import { usableCurves } from "./hybrid.js";
import { applyCrl } from "./revocation.js";
import type { CommonOptions } from "./types.js";

const DEFAULT_HANDSHAKE_TIMEOUT = 120_000;
const DEFAULT_ECP_MAX_OPS = 1000;

/** The options, checked once and shared by every connection. */
export interface Settings extends HandshakeSettings {
  readonly handshakeDeadline: number;
}

export function commonSettings(options: CommonOptions, isServer: boolean): Settings {
  checkRuntime(options.timers);
  if (options.enforceExtendedMasterSecret ?? ENFORCE_EXTENDED_MASTER_SECRET) {
    if (options.extendedMasterSecret === false) badOption("extendedMasterSecret", "cannot be off while it is enforced");
  }
  const isDatagram =
    HAS_DTLS && (!HAS_TLS || choiceOption("transport", options.transport, ["stream", "datagram"]) === "datagram");
  const available = HAS_SUITES_ON_REQUEST && options.ciphers === undefined ? DEFAULT_SUITES : SUITES;
  const named = HAS_SUITE_CHOICE
    ? listOption("ciphers", options.ciphers, available, (suite) => [suite.ianaName, suite.opensslName])
    : SUITES;
  const allowed = HAS_TLS12 && HAS_TLS13 ? withinVersions(named, options, isDatagram) : named;
  const suites = HAS_DTLS13 && HAS_TLS && isDatagram ? allowed.map(forDatagrams) : allowed;
  const settings: Settings = {
    isServer,
    isDatagram,
    suites,
    onKeyLine: options.keylog,
    curves: usableCurves(
      HAS_CURVE_CHOICE ? listOption("ecdhCurve", options.ecdhCurve, CURVES, (curve) => curve.aliases) : CURVES,
      options.ecdhCurve !== undefined,
      suites,
    ),
    schemes: HAS_HASH_CHOICE
      ? listOption("signatureHashes", options.signatureHashes, SIGNATURE_SCHEMES, (scheme) => [scheme.hash])
      : SIGNATURE_SCHEMES,
    offersExtendedSecret:
      HAS_EXTENDED_MASTER_SECRET &&
      (EXTENDED_MASTER_SECRET ?? flagOption("extendedMasterSecret", options.extendedMasterSecret) ?? true),
    requiresExtendedSecret:
      ENFORCE_EXTENDED_MASTER_SECRET ??
      flagOption("enforceExtendedMasterSecret", options.enforceExtendedMasterSecret) ??
      false,
    allowsLegacyPeers:
      ALLOW_LEGACY_RENEGOTIATION ?? flagOption("allowLegacyRenegotiation", options.allowLegacyRenegotiation) ?? true,
    allowsRenegotiation: flagOption("renegotiation", options.renegotiation) ?? false,
    handshakeDeadline:
      HANDSHAKE_TIMEOUT ??
      (HAS_TLS ? integerOption("handshakeTimeout", options.handshakeTimeout, 1) : undefined) ??
      DEFAULT_HANDSHAKE_TIMEOUT,
    readDeadline: READ_TIMEOUT ?? integerOption("readTimeout", options.readTimeout, 0) ?? 0,
    randomBytes: randomSource(options),
    clock: options.now ?? Date.now,
    scheduler: options.timers ?? globalThis,
    opsPerTurn: integerOption("ecpMaxOps", options.ecpMaxOps, 0) ?? DEFAULT_ECP_MAX_OPS,
    onTrace: options.debug,
    applicationProtocols: HAS_ALPN ? alpnOption(options.ALPNProtocols) : [],
    allowedSrtp: srtpOption(options.srtpProfiles, isDatagram),
    fragmentLimit: fragmentLengthOption(options.maxFragmentLength),
    ownSizeLimit: sizeLimitOption(options.recordSizeLimit),
    ...datagramSettings(options),
    ...certificateSettings(options, isServer),
  };
  if (HAS_CRL && options.crl !== undefined) applyCrl(settings, options.crl);
  return settings;
}

function versionOption(name: string, version: string | undefined): string | undefined {
  const plain = HAS_DTLS13 && typeof version === "string" ? version.replace(/^D/, "") : version;
  return choiceOption(name, plain, ["TLSv1.2", "TLSv1.3"]);
}

/** A suite belongs to one version, so the suites that remain say which versions do. */
function withinVersions(suites: readonly Suite[], options: CommonOptions, isDatagram: boolean): readonly Suite[] {
  const allows12 = versionOption("minVersion", options.minVersion) !== "TLSv1.3";
  const newest = versionOption("maxVersion", options.maxVersion);
  const allows13 =
    newest !== "TLSv1.2" && (!isDatagram || (HAS_DTLS13 && (!DTLS13_ON_REQUEST || !allows12 || !!newest)));
  const allowed = suites.filter(({ version }) => (version === TLS_1_3 ? allows13 : allows12));
  if (!allowed.length) badOption("ciphers", "leaves no suite for the transport, minVersion and maxVersion");
  return allowed;
}
