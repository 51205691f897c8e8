import { createHash, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import type { Clock } from "./clock.js";
import { TYPE_RAW_KEY, TYPE_X509 } from "./credentials.js";
import type { Observed } from "./endpoint.js";
import type { Flags } from "./flags.js";
import type { Connection } from "./library.js";
import { BADCERT_OTHER, CURVES } from "./options.js";
import { Mismatch } from "./verdict.js";

const VERSION_IDS = { "TLSv1.2": 0x0303, "TLSv1.3": 0x0304, "DTLSv1.2": 0xfefd, "DTLSv1.3": 0xfefc };

function expectEqual<Value>(subject: string, actual: Value, expected: Value): void {
  if (!isDeepStrictEqual(actual, expected)) throw new Mismatch(`${subject}: expected ${expected}, got ${actual}`);
}

function hex(bytes: Uint8Array | undefined): string | undefined {
  return bytes && Buffer.from(bytes).toString("hex");
}

export function expectNextTimeout(clock: Clock, wait: number): void {
  expectEqual("the next timeout", clock.nextWait(), wait);
}

export function checkHandshake(connection: Connection, flags: Flags, observed: Observed, isLater: boolean): void {
  if (flags["handshake-never-done"]) throw new Mismatch("the handshake has finished");
  expectEqual("resumed", connection.resumed, isLater && !flags["expect-session-miss"]);
  if (flags["expect-version"]) expectEqual("version", VERSION_IDS[connection.protocol], flags["expect-version"]);
  if (!flags.server || flags["expect-alpn"] !== undefined) {
    expectEqual("ALPN", connection.alpnProtocol ?? "", flags["expect-alpn"] ?? "");
  }
  if (flags["expect-server-name"] || flags["expect-no-server-name"]) {
    expectEqual("server name", connection.servername, flags["expect-server-name"]);
  }
  if (connection.protocol.endsWith("1.3") && (flags["expect-hrr"] || flags["expect-no-hrr"])) {
    expectEqual("ClientHellos", observed.clientHellos, flags["expect-hrr"] ? 2 : 1);
  }
  // Only version 1.3 tells its group, and our default order is not BoringSSL's.
  if (connection.group && flags.curves && flags["expect-curve-id"]) {
    expectEqual("group", connection.group, CURVES.get(flags["expect-curve-id"]));
  }
  checkPeer(connection, flags);
}

function checkPeer(connection: Connection, flags: Flags): void {
  if (flags["expect-verify-result"]) {
    expectEqual("distrusted", !!(connection.verifyFlags & BADCERT_OTHER), !!flags["verify-fail"]);
  }
  const { peerPublicKey, peerCertificate } = connection;
  if (flags["expect-peer-certificate-type"] !== undefined) {
    const type = peerPublicKey ? TYPE_RAW_KEY : peerCertificate && TYPE_X509;
    expectEqual("certificate type", type, flags["expect-peer-certificate-type"]);
  }
  if (flags["expect-peer-rpk-sha256"]) {
    const digest = peerPublicKey && createHash("sha256").update(peerPublicKey).digest("base64");
    expectEqual("peer key", digest, flags["expect-peer-rpk-sha256"]);
  }
  const file = flags["expect-peer-cert-file"];
  if (file || flags["expect-no-peer-cert"]) {
    const leaf = file ? new X509Certificate(readFileSync(file)).raw : undefined;
    expectEqual("peer certificate", hex(peerCertificate), hex(leaf));
  }
}

export function checkRenegotiations(flags: Flags, observed: Observed): void {
  expectEqual("renegotiations", observed.handshakes - 1, flags["expect-total-renegotiations"] ?? 0);
}

/** For a client, once the connection is over: TLS 1.3 grants its sessions after the handshake. */
export function checkSessions(connection: Connection, flags: Flags, observed: Observed): void {
  const { offeredSession, grantedSession } = observed;
  const hasReadTickets = connection.protocol.endsWith("1.3") && !flags["shim-shuts-down"];
  if (flags["expect-no-session"] || hasReadTickets) {
    expectEqual("session granted", !!grantedSession, !flags["expect-no-session"]);
  }
  if (flags["expect-ticket-renewal"] && offeredSession) {
    expectEqual("ticket renewed", !!grantedSession && hex(grantedSession) !== hex(offeredSession), true);
  }
}
