import type { CurveName, KeyType, SignatureName } from "../tables/algorithms.js";
import type { Loaded } from "./settings.js";

/** A certificate of TLSMITH_TRUST_ANCHORS. */
export interface Anchor {
  /** Its file and its subject, as an error names it. */
  readonly label: string;
  readonly pem: string;
  /** Its DER in base64: all of it, and cut down to what the search for a path reads. */
  readonly whole: string;
  readonly trimmed: string;
  readonly keyType: KeyType;
  readonly curve: CurveName | undefined;
  /** What it is likely to have signed others with. Empty when it is no CA. */
  readonly signsWith: readonly SignatureName[];
  readonly hasAltNames: boolean;
  readonly hasNameConstraints: boolean;
  /** The object identifiers of its extendedKeyUsage, in hex. */
  readonly purposes: readonly string[] | undefined;
  /** Whether its keyUsage lets it sign certificates, and handshakes. */
  readonly maySignCertificates: boolean;
  readonly maySignHandshakes: boolean;
}

/** Gives the anchors that a config names, and complains of the others. */
export type AnchorReader = (loaded: Loaded) => readonly Anchor[];
