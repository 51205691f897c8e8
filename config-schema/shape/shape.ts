import type { OptionName } from "../options/index.js";
import type { Version } from "../tables/algorithms.js";
import type { AnchorReader } from "./anchor.js";
import { resolveSelection, type Selection } from "./selection.js";
import { contradict, enabledOf, given, type Loaded } from "./settings.js";
import { resolveVersions, type Transport } from "./versions.js";

export type Role = "client" | "server";

/** What a build speaks. Every other option depends on this. */
export interface Shape extends Selection {
  readonly roles: readonly Role[];
  readonly transports: readonly Transport[];
  readonly versions: readonly Version[];
  /** Those of them that it speaks over datagrams. */
  readonly datagramVersions: readonly Version[];
}

export const ROLE_FLAGS: readonly (readonly [Role, OptionName])[] = [
  ["client", "MBEDTLS_SSL_CLI_C"],
  ["server", "MBEDTLS_SSL_SRV_C"],
];

export const ROLE_OPTIONS: readonly OptionName[] = ["MBEDTLS_SSL_CONF_ENDPOINT", ...ROLE_FLAGS.map(([, name]) => name)];

export function otherRole(role: Role): Role {
  return role === "client" ? "server" : "client";
}

export function resolveShape(loaded: Loaded, readAnchors: AnchorReader = () => []): Shape {
  const roles = resolveRoles(loaded);
  const transports = resolveTransports(loaded);
  const versions = resolveVersions(loaded, transports);
  const datagramVersions = transports.includes("datagram")
    ? versions.filter((version) => version === "1.2" || given(loaded, "TLSMITH_DTLS1_3"))
    : [];
  const selection = resolveSelection(loaded, versions, roles.includes("client"), readAnchors);
  return { roles, transports, versions, datagramVersions, ...selection };
}

/** Such as "TLS 1.3" and "DTLS 1.2". */
export function protocolNames({ transports, versions, datagramVersions }: Shape): string[] {
  return [
    ...(transports.includes("stream") ? versions.map((version) => `TLS ${version}`) : []),
    ...datagramVersions.map((version) => `DTLS ${version}`),
  ];
}

function resolveRoles(loaded: Loaded): Role[] {
  const endpoint = given(loaded, "MBEDTLS_SSL_CONF_ENDPOINT");
  for (const [role, name] of ROLE_FLAGS) {
    if (endpoint && given(loaded, name) === (role !== endpoint)) contradict(loaded, name, "MBEDTLS_SSL_CONF_ENDPOINT");
  }
  const roles = endpoint ? [endpoint] : enabledOf(loaded, ROLE_FLAGS);
  if (!roles.length)
    contradict(loaded, "MBEDTLS_SSL_CLI_C", "MBEDTLS_SSL_SRV_C", "A build needs a role: switch one on.");
  return roles;
}

function resolveTransports(loaded: Loaded): Transport[] {
  const fixed = given(loaded, "MBEDTLS_SSL_CONF_TRANSPORT");
  const dtls = given(loaded, "MBEDTLS_SSL_PROTO_DTLS");
  const noTls = given(loaded, "MBEDTLS_SSL_PROTO_NO_TLS");
  if (fixed && dtls === (fixed === "stream"))
    contradict(loaded, "MBEDTLS_SSL_PROTO_DTLS", "MBEDTLS_SSL_CONF_TRANSPORT");
  if (fixed === "stream" && noTls) contradict(loaded, "MBEDTLS_SSL_PROTO_NO_TLS", "MBEDTLS_SSL_CONF_TRANSPORT");
  if (noTls && dtls === false) {
    contradict(loaded, "MBEDTLS_SSL_PROTO_NO_TLS", "MBEDTLS_SSL_PROTO_DTLS", "A build needs a transport: change one.");
  }
  if (fixed) return [fixed];
  if (noTls) return ["datagram"];
  return (dtls ?? given(loaded, "TLSMITH_DTLS1_3")) ? ["stream", "datagram"] : ["stream"];
}
