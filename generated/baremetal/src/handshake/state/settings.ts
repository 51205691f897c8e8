import type { DatagramSettings } from "../../record/datagram/state.js";
import type { Certificate } from "../../x509/certificate.js";
import type { Credential } from "../../x509/credential.js";

export type AuthMode = "none" | "optional" | "required";

export interface CertificateSettings {
  anchors: readonly Certificate[];
  readonly credential: Credential | undefined;
}

/** What the handshake reads of an endpoint's options. */
export interface HandshakeSettings extends DatagramSettings, CertificateSettings {
  readonly fragmentLimit: number | undefined;
}

export interface CookieKey {
  readonly period: number;
  readonly cookieSecret: Uint8Array;
  /** The hellos with a cookie of this key that have begun a handshake. */
  readonly spentHellos: Set<number>;
}

export interface ServerSettings extends HandshakeSettings {
  readonly demandsCookie: boolean;
  /** The keys of this period and of the one before it, by the parity of their period. */
  readonly cookieKeys: CookieKey[];
}
