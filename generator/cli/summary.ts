// What `client` and `server` tell of a connection once it is open.

import { createHash, X509Certificate } from "node:crypto";
import type { ResolvedConfig } from "../../config-schema/resolve/resolve.js";
import { printable } from "../base/spelling.js";
import { describeFlags } from "../jobs/diagnosis.js";
import type { Session, Socket } from "./session.js";

function asLine(value: unknown): string {
  const text = value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
  return printable(text.replaceAll("\n", ", "));
}

function describeCertificate(der: unknown): string | undefined {
  if (!(der instanceof Uint8Array)) return undefined;
  try {
    const { subject, issuer } = new X509Certificate(der);
    return `${subject}, issued by ${issuer}`;
  } catch {
    return `${der.length} bytes that Node cannot parse`;
  }
}

function describeRawKey(der: unknown): string | undefined {
  return der instanceof Uint8Array ? `SHA-256 ${createHash("sha256").update(der).digest("hex")}` : undefined;
}

function describeTrust({ constants }: ResolvedConfig, flags: unknown, isRaw: boolean): string {
  if (isRaw) return flags ? "not verified: its key is not trusted" : "verified";
  if (flags)
    return `not verified: ${describeFlags(String(flags))
      .parts.map(({ text }) => text)
      .join("; ")}`;
  const skipped = [!constants.CHECKS_TIME && "dates", !constants.HAS_HOSTNAME_CHECK && "name"].filter(Boolean);
  return skipped.length ? `verified, but not its ${skipped.join(" or ")}` : "verified";
}

export function summarise({ library: { config }, isDatagram, options }: Session, { connection = {} }: Socket): string {
  const suite = config.shape.suites.find(({ name }) => name === connection.cipher) ?? config.shape.suites[0];
  const usesPsk = suite.keyExchange
    ? suite.keyExchange.includes("PSK")
    : !!connection.pskIdentity || (!!options.pskIdentity && !options.ca && !options.trustedKeys);
  // A TLS 1.3 client that offers both does not tell which the server took.
  const alternative = !suite.keyExchange && options.pskIdentity ? ", or holds the pre-shared key" : "";
  const secret = suite.keyExchange === "ECJPAKE" ? "knows the password" : usesPsk && "holds the pre-shared key";
  const facts = Object.entries({
    protocol: `${isDatagram ? "DTLS" : "TLS"} ${suite.version}`,
    suite: suite.name,
    group: connection.group,
    "server name": connection.servername,
    alpn: connection.alpnProtocol,
    srtp: connection.srtpProfile,
    identity: connection.pskIdentity,
    certificate: describeCertificate(connection.peerCertificate),
    "raw key": describeRawKey(connection.peerPublicKey),
    peer: secret || describeTrust(config, connection.verifyFlags, !!connection.peerPublicKey) + alternative,
  });
  return facts.flatMap(([label, value]) => (value ? [`  ${label.padEnd(12)}${asLine(value)}`] : [])).join("\n");
}
