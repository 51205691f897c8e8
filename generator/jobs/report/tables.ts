import type { OptionName } from "../../../config-schema/options/index.js";
import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import { isCbc } from "../../../config-schema/tables/algorithms.js";
import { bytes } from "../../base/spelling.js";
import type { Compared, Comparison } from "../compare.js";

/** The first row is the heading. */
export type Rows = readonly (readonly string[])[];

/** A feature is there when its option is on. */
const FEATURES: Readonly<Record<string, OptionName>> = {
  "Server name (SNI)": "MBEDTLS_SSL_SERVER_NAME_INDICATION",
  ALPN: "MBEDTLS_SSL_ALPN",
  "Connection ID": "MBEDTLS_SSL_DTLS_CONNECTION_ID",
  "Fragment length": "MBEDTLS_SSL_MAX_FRAGMENT_LENGTH",
  "Record size limit": "MBEDTLS_SSL_RECORD_SIZE_LIMIT",
  Renegotiation: "MBEDTLS_SSL_RENEGOTIATION",
  "DTLS-SRTP": "MBEDTLS_SSL_DTLS_SRTP",
  X25519MLKEM768: "TLSMITH_X25519MLKEM768",
  "Revocation lists": "MBEDTLS_X509_CRL_PARSE_C",
  "Name constraints": "TLSMITH_X509_NAME_CONSTRAINTS",
  "Session cache": "MBEDTLS_SSL_CACHE_C",
  "Session tickets": "MBEDTLS_SSL_SESSION_TICKETS",
  "Context serialization": "MBEDTLS_SSL_CONTEXT_SERIALIZATION",
  "Shared store": "TLSMITH_DTLS_STORE",
  "Key export": "MBEDTLS_SSL_EXPORT_KEYS",
  "Error texts": "MBEDTLS_ERROR_C",
};

export function sizeRows(rows: readonly Comparison[]): Rows {
  const hasBaseline = rows.some((row) => row.esbuildOnly);
  return [
    ["build", "minified", "gzip", "brotli", "of full", ...(hasBaseline ? ["esbuild alone"] : [])],
    ...rows.map((row) => [
      row.name,
      ...[row.minified, row.gzip, row.brotli].map(bytes),
      `${Math.round(row.shareOfFull * 100)}%`,
      ...(row.esbuildOnly ? [bytes(row.esbuildOnly)] : []),
    ]),
  ];
}

/** Of a list, only the items that another build lacks. Each gets a row. */
export function differenceRows(rows: readonly Comparison[]): Rows {
  const lines = Object.keys(rows[0].differences ?? {}).flatMap((option) => {
    const lists = rows.map((row) => [row.differences?.[option] ?? []].flat().map(String));
    const own = lists.map((items) => items.filter((item) => !lists.every((other) => other.includes(item))));
    const shown = own.some((items) => items.length) ? own : lists;
    const firstCell = (column: number): string => (lists[column].length ? "(only the common ones)" : "-");
    return Array.from({ length: Math.max(1, ...shown.map((items) => items.length)) }, (_, index) => [
      index ? "" : option,
      ...shown.map((items, column) => items[index] ?? (index ? "" : firstCell(column))),
    ]);
  });
  return lines.length ? [["option", ...rows.map((row) => row.name)], ...lines] : [];
}

function featuresOf({ shape, options }: ResolvedConfig): Record<string, string | boolean> {
  const hasStream = shape.transports.includes("stream");
  return {
    "TLS 1.2": hasStream && shape.versions.includes("1.2"),
    "TLS 1.3": hasStream && shape.versions.includes("1.3"),
    "DTLS 1.2": shape.datagramVersions.includes("1.2"),
    "DTLS 1.3": shape.datagramVersions.includes("1.3"),
    Client: shape.roles.includes("client"),
    Server: shape.roles.includes("server"),
    "Pre-shared keys": shape.hasPsk,
    "EC J-PAKE": shape.hasJpake,
    Certificates: shape.hasX509,
    "Raw public keys": !!options.TLSMITH_RAW_PUBLIC_KEYS.value,
    Ciphersuites: String(shape.suites.length),
    "CBC suites": shape.suites.some(isCbc),
    Curves: shape.curves.length > 0 && String(shape.curves.length),
    ...Object.fromEntries(Object.entries(FEATURES).map(([label, name]) => [label, !!options[name].value])),
    Backend: String(options.TLSMITH_CRYPTO.value),
  };
}

export function featureRows(compared: readonly Compared[]): Rows {
  const columns = compared.map(({ config }) => featuresOf(config));
  const cell = (value: string | boolean): string => (value === true ? "yes" : value || "");
  return [
    ["feature", ...compared.map(({ row }) => row.name)],
    ...Object.keys(columns[0])
      .filter((label) => columns.some((column) => column[label]))
      .map((label) => [label, ...columns.map((column) => cell(column[label]))]),
  ];
}
