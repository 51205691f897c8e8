import { badOption } from "../base/errors.js";
import { checkOptionNames, choiceOption } from "../base/validate.js";
import { CHECKS_HOSTNAME, CHECKS_TIME, HAS_CRL, HAS_TRUST_ANCHORS, HAS_VERIFY_CALLBACK } from "../config/constants.js";
import { loadRevocationLists } from "../x509/crl.js";
import { type CertificateDetails, certificateDetails } from "../x509/info.js";
import { loadChain } from "../x509/load.js";
import type { FileContents, Files } from "../x509/pem.js";
import { chainFlags, OID_CLIENT_AUTH, OID_SERVER_AUTH, type VerifyCallback } from "../x509/verify.js";
import { anchorsOption, checkCallback, missingTrust } from "./options/certificates.js";

export interface VerifyChainOptions {
  /**
   * The trusted certificates. None are built in.
   * @if !HAS_TRUST_ANCHORS
   */
  ca?: Files;
  /**
   * Revocation lists. With them, each certificate below the anchor needs a current one from its issuer.
   * @if HAS_CRL
   */
  crl?: Files;
  /**
   * The host name or IP address that the leaf must bear. Without it no name is checked.
   * @if CHECKS_HOSTNAME
   */
  servername?: string;
  /**
   * Default: now.
   * @if CHECKS_TIME
   */
  time?: Date;
  /** What the key usages must allow. Default: "server" when a name is checked, and any use otherwise. */
  purpose?: "client" | "server";
  /**
   * Has the last word on each certificate of the path.
   * @if HAS_VERIFY_CALLBACK
   */
  verifyCallback?: VerifyCallback;
}

/** Reads the first certificate of `input`. Throws when it is malformed. */
export function parseCertificate(input: FileContents): CertificateDetails {
  return certificateDetails(loadChain("certificate", input)[0].der);
}

/** Rejects unless the chain is trusted. The leaf comes first, the rest in any order. */
export async function verifyChain(chain: Files, options: VerifyChainOptions = {}): Promise<void> {
  checkOptionNames(options, [
    ...(HAS_TRUST_ANCHORS ? [] : ["ca"]),
    ...(HAS_CRL ? ["crl"] : []),
    "purpose",
    ...(CHECKS_HOSTNAME ? ["servername"] : []),
    ...(CHECKS_TIME ? ["time"] : []),
    ...(HAS_VERIFY_CALLBACK ? ["verifyCallback"] : []),
  ]);
  const hostname = options.servername;
  const review = options.verifyCallback;
  const moment = CHECKS_TIME ? momentOf(options.time ?? new Date()) : 0;
  if (hostname !== undefined && typeof hostname !== "string") badOption("servername", "must be text");
  if (review !== undefined) checkCallback("verifyCallback", review);
  const purpose = choiceOption<"client" | "server">("purpose", options.purpose, ["client", "server"]);
  const role = purpose ?? (hostname === undefined ? undefined : "server");
  const leafPurpose = role && (role === "client" ? OID_CLIENT_AUTH : OID_SERVER_AUTH);
  const anchors = anchorsOption(options.ca, leafPurpose ?? OID_SERVER_AUTH);
  if (!HAS_TRUST_ANCHORS && !anchors.length && !review) missingTrust();
  const revocationLists = HAS_CRL && options.crl !== undefined ? loadRevocationLists(options.crl) : undefined;
  await chainFlags(loadChain("chain", chain), {
    anchors,
    hostname,
    moment,
    leafPurpose,
    review,
    revocationLists,
    isRequired: true,
  });
}

function momentOf(time: Date): number {
  if (!(time instanceof Date) || Number.isNaN(time.getTime())) badOption("time", "must be a valid Date");
  return time.getTime();
}
