// Turns the runner's flags into options of the build.

import { accepts, credentialOptions, TYPE_RAW_KEY, TYPE_X509 } from "./credentials.js";
import type { Flags } from "./flags.js";
import type { ClientOptions, ServerOptions, VerifyCallback } from "./library.js";
import { Refused, Unimplemented } from "./verdict.js";

type CommonOptions = Omit<ClientOptions, "psk" | "pskIdentity">;

export const BADCERT_OTHER = 0x100;
const BADCERT_KEY_USAGE = 0x800;

/** The runner's first wait for a DTLS flight, in milliseconds, and how often it expects the flight again. */
const FIRST_WAIT = 400;
const RETRANSMISSIONS = 12;

export const CURVES = new Map([
  [29, "x25519"],
  [23, "secp256r1"],
  [24, "secp384r1"],
  [0x11ec, "X25519MLKEM768"],
]);

const DEFAULT_CURVES = [29, 23, 24];

const SCHEMES_BY_HASH = {
  sha256: [0x0401, 0x0403, 0x0804],
  sha384: [0x0501, 0x0503, 0x0805],
  sha512: [0x0601, 0x0603, 0x0806, 0x0807],
};

/** `-cipher` speaks of version 1.2 only. */
const TLS13_SUITES = "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256";

function versionOptions(flags: Flags): CommonOptions {
  const min = flags["min-version"];
  const max = flags["max-version"];
  // DTLS versions count down.
  const [sign, old, recent] = flags.dtls ? [-1, 0xfefd, 0xfefc] : [1, 0x0303, 0x0304];
  const isInRange = (version: number) => (!min || sign * (version - min) >= 0) && (!max || sign * (max - version) >= 0);
  const has12 = !flags["no-tls12"] && isInRange(old);
  const has13 = !flags["no-tls13"] && isInRange(recent);
  if (!has12 && !has13) throw new Unimplemented("the version");
  return {
    transport: flags.dtls ? "datagram" : "stream",
    minVersion: has12 ? "TLSv1.2" : "TLSv1.3",
    maxVersion: has13 ? "TLSv1.3" : "TLSv1.2",
  };
}

function curveNames(flags: Flags): string[] {
  const names = (flags.curves ?? DEFAULT_CURVES).flatMap((id) => CURVES.get(id) ?? []);
  if (!names.length) throw new Unimplemented("the curves");
  return names;
}

function hashesOf(schemes: readonly number[]): string[] {
  const entries = Object.entries(SCHEMES_BY_HASH);
  const hashes = schemes.flatMap((id) => entries.find(([, ids]) => ids.includes(id))?.[0] ?? []);
  if (!hashes.length) throw new Unimplemented("the signature schemes");
  return hashes;
}

/** The runner lists schemes for each direction. The build has one list of hashes for both. */
function signatureHashes(flags: Flags): string[] | undefined {
  const signing = flags["signing-prefs"] && hashesOf(flags["signing-prefs"]);
  const verifying = flags["verify-prefs"] && hashesOf(flags["verify-prefs"]);
  const hashes = verifying ?? signing;
  if (!hashes) return undefined;
  // The server must still be able to sign, and the runner's does not use SHA-512 unless it is told to.
  const needsSha256 = flags.server ? !!verifying : !verifying && hashes.every((hash) => hash === "sha512");
  return [...new Set(needsSha256 ? [...hashes, "sha256"] : hashes)];
}

/** The runner dictates whether a chain is trusted. Only the key usage of the leaf is left to the build. */
function dictatedTrust(flags: Flags): VerifyCallback {
  return (_certificate, depth, faults) => {
    if (flags["verify-fail"]) return BADCERT_OTHER;
    return depth === 0 ? faults & BADCERT_KEY_USAGE : 0;
  };
}

/** The build takes the types of certificate that it has a way to judge. */
function trustOptions(
  flags: Flags,
  verifyCallback: VerifyCallback,
): Pick<CommonOptions, "verifyCallback" | "trustedKeys"> {
  return {
    verifyCallback: accepts(flags, TYPE_X509) ? verifyCallback : undefined,
    trustedKeys: accepts(flags, TYPE_RAW_KEY) ? () => !flags["verify-fail"] : undefined,
  };
}

function commonOptions(flags: Flags): CommonOptions {
  const firstWait = flags["initial-timeout-duration-ms"] ?? FIRST_WAIT;
  return {
    ...versionOptions(flags),
    handshakeTimeoutMin: firstWait,
    handshakeTimeoutMax: firstWait * 2 ** RETRANSMISSIONS,
    ciphers: flags.cipher && `${TLS13_SUITES}:${flags.cipher}`,
    ecdhCurve: curveNames(flags),
    // Over a stream BoringSSL ignores its profiles, and the build refuses them.
    srtpProfiles: flags.dtls && flags["srtp-profiles"],
    signatureHashes: signatureHashes(flags),
    ...credentialOptions(flags),
    maxFragmentLength: flags["max-send-fragment"] as CommonOptions["maxFragmentLength"],
    // A refusal is how the API shows that the peer lacks one of these.
    allowLegacyRenegotiation: !flags["no-legacy-server-connect"] && !flags["expect-secure-renegotiation"],
    renegotiation: flags["renegotiate-freely"],
    enforceExtendedMasterSecret: flags["expect-extended-master-secret"],
  };
}

/** Each name follows its length. */
function protocolNames(encoded: string): string[] {
  if (!encoded) return [];
  const end = 1 + encoded.charCodeAt(0);
  return [encoded.slice(1, end), ...protocolNames(encoded.slice(end))];
}

export function clientOptions(flags: Flags): ClientOptions {
  return {
    ...commonOptions(flags),
    // BoringSSL goes on after a bad chain unless it is told otherwise, but never after a bad raw key.
    authMode: flags["verify-fail"] && !flags["verify-peer"] && accepts(flags, TYPE_X509) ? "optional" : "required",
    ...trustOptions(flags, dictatedTrust(flags)),
    ALPNProtocols: protocolNames(flags["advertise-alpn"] ?? ""),
    psk: flags.psk === undefined ? undefined : Buffer.from(flags.psk),
    pskIdentity: flags["psk-identity"],
  };
}

function clientAuthentication(flags: Flags): ServerOptions {
  const judge = dictatedTrust(flags);
  if (flags["require-any-client-certificate"]) return { authMode: "required", ...trustOptions(flags, judge) };
  if (!flags["verify-peer"]) return {};
  return {
    authMode: "optional",
    // The client may show no certificate, but not a bad one.
    ...trustOptions(flags, async (certificate, depth, faults) => {
      if (await judge(certificate, depth, faults)) throw new Refused("the client's certificate is not trusted");
      return 0;
    }),
  };
}

function servedProtocols(flags: Flags): string[] | undefined {
  if (flags["reject-alpn"]) return ["offered by nobody"];
  return flags["select-alpn"] && !flags["decline-alpn"] ? [flags["select-alpn"]] : undefined;
}

export function serverOptions(flags: Flags): ServerOptions {
  const { psk, "psk-identity": knownIdentity = "" } = flags;
  const findKey = (identity: Uint8Array) =>
    psk && Buffer.from(knownIdentity).equals(identity) ? Buffer.from(psk) : undefined;
  return {
    ...commonOptions(flags),
    ...clientAuthentication(flags),
    // The runner's scripts of flights have no HelloVerifyRequest from a shim.
    cookies: false,
    amplificationLimit: 0,
    // A server acknowledges a name only if it has gone by it.
    SNICallback: flags["cert-file"] && !flags["no-server-name-ack"] ? () => undefined : undefined,
    ALPNProtocols: servedProtocols(flags),
    psk: psk ? findKey : undefined,
  };
}
