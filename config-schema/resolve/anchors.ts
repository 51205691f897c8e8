import { X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { noteInput } from "../base/inputs.js";
import type { Anchor } from "../shape/anchor.js";
import { complain, given, type Loaded } from "../shape/settings.js";
import type { Role, Shape } from "../shape/shape.js";
import type { Signature } from "../tables/algorithms.js";
import { anchorOf, Unusable } from "./anchor-certificate.js";
import { SEQUENCE } from "./der.js";

const OPTION = "TLSMITH_TRUST_ANCHORS";
const PEM_BLOCK = /-----BEGIN ((?:X509 |TRUSTED )?CERTIFICATE)-----(?:([\sA-Za-z\d+/=]*)-----END \1)?/g;
/** What the extendedKeyUsage of a path must have for each role to trust it. */
const PEER_PURPOSES: Readonly<Record<Role, string>> = { client: "2b06010505070301", server: "2b06010505070302" };

function refuse(loaded: Loaded, label: string, problem: string): [] {
  complain(loaded, OPTION, `${OPTION}: ${label} ${problem}.`);
  return [];
}

/** The DER of each certificate in a file. A damaged block gives no bytes. */
function certificatesIn(path: string): Buffer[] {
  noteInput(path);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error("there is no such file");
  const file = readFileSync(path);
  // No text has a long length behind the tag.
  if (file[0] === SEQUENCE && file[1] > 0x80 && file[1] < 0x88) return [file];
  const blocks = [...file.toString("latin1").matchAll(PEM_BLOCK)];
  if (!blocks.length) throw new Error("it holds no certificate, as PEM or as DER");
  if (blocks.some(([, label]) => label.startsWith("TRUSTED")))
    throw new Error("the settings of a TRUSTED CERTIFICATE cannot be compiled in; openssl x509 takes them off");
  return blocks.map(([, , digits = ""]) => Buffer.from(digits, "base64"));
}

function readAnchor(loaded: Loaded, der: Buffer, place: string): Anchor[] {
  let label = place;
  try {
    const certificate = new X509Certificate(der);
    label = `${place} (${JSON.stringify(certificate.subject?.replaceAll("\n", ", ") ?? "")})`;
    return [anchorOf(certificate, der, label)];
  } catch (error) {
    if (error instanceof Unusable) return refuse(loaded, label, error.message);
    return refuse(loaded, label, `is damaged${label === place ? "" : `: ${(error as Error).message}`}`);
  }
}

function readFile(loaded: Loaded, path: string): Anchor[] {
  try {
    const ders = certificatesIn(path);
    const placeOf = (index: number): string => (ders.length > 1 ? `certificate ${index + 1} of ${path}` : path);
    return ders.flatMap((der, index) => readAnchor(loaded, der, placeOf(index)));
  } catch (error) {
    return refuse(loaded, path, `cannot be read: ${(error as Error).message}`);
  }
}

/** The certificates of TLSMITH_TRUST_ANCHORS, each of them once. */
export function readAnchors(loaded: Loaded): Anchor[] {
  const anchors = (given(loaded, OPTION) ?? []).flatMap((path) => readFile(loaded, path));
  return anchors.filter((anchor) => anchor === anchors.find(({ whole }) => whole === anchor.whole));
}

/** Why this build could trust no peer through `anchor`, neither as an issuer nor as the peer's own certificate. */
function obstacleTo(anchor: Anchor, loaded: Loaded, shape: Shape): string | undefined {
  if (anchor.hasNameConstraints && !given(loaded, "TLSMITH_X509_NAME_CONSTRAINTS"))
    return "has nameConstraints, which need TLSMITH_X509_NAME_CONSTRAINTS";
  const checksUsage = given(loaded, "MBEDTLS_X509_CHECK_KEY_USAGE") !== false;
  const purposes = given(loaded, "MBEDTLS_X509_CHECK_EXTENDED_KEY_USAGE") === false ? undefined : anchor.purposes;
  const roles = shape.roles.filter((role) => purposes?.includes(PEER_PURPOSES[role]) ?? true);
  if (!roles.length) return "has an extendedKeyUsage that rules out the peer's role";

  const fitsKey = (signatures: readonly Signature[]): boolean =>
    signatures.some(({ keyType }) => keyType === anchor.keyType) &&
    (!anchor.curve || shape.keyCurves.some(({ name }) => name === anchor.curve));
  const mayIssue = anchor.signsWith.length > 0 && (anchor.maySignCertificates || !checksUsage);
  if (mayIssue && fitsKey(shape.chainAlgorithms)) return undefined;

  const needsAltName =
    !roles.includes("server") &&
    !given(loaded, "MBEDTLS_X509_REMOVE_HOSTNAME_VERIFICATION") &&
    !given(loaded, "TLSMITH_X509_COMMON_NAME");
  const mayBePeer = (anchor.maySignHandshakes || !checksUsage) && (anchor.hasAltNames || (!mayIssue && !needsAltName));
  if (mayBePeer && fitsKey(shape.schemes)) return undefined;

  if (mayIssue) return `needs ${anchor.signsWith.join(" or ")} in TLSMITH_X509_CHAIN_ALGORITHMS`;
  if (mayBePeer) return "is no CA, and this build takes no handshake that its key signs: see TLSMITH_SIGNATURE_KEYS";
  return "may sign no certificates, and cannot be the peer's own";
}

export function checkAnchors(loaded: Loaded, shape: Shape): void {
  for (const anchor of shape.anchors) {
    const obstacle = obstacleTo(anchor, loaded, shape);
    if (obstacle) refuse(loaded, anchor.label, obstacle);
  }
}
