// Saved state keeps what revocation lists were asked about its peer, so that newer lists can be asked the same.

import { concat, uint, vector } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { type Reader, readUint, readVector } from "../../base/reader.js";
import {
  BADCERT_MISSING,
  BADCERT_SKIP_VERIFY,
  BADCRL_NOT_TRUSTED,
  ERR_X509_CERT_VERIFY_FAILED,
} from "../../config/codes.js";
import { CHECKS_TIME } from "../../config/constants.js";
import { describeFlags } from "../../x509/flags.js";
import { type Issuance, listFlags } from "../../x509/revocation.js";
import type { Outcome } from "../state/outcome.js";
import type { HandshakeSettings } from "../state/settings.js";

/** Adds what the lists have against the peer now, and had not then. That is an error if it must be trusted. */
export async function underTodaysLists(settings: HandshakeSettings, origin: Outcome): Promise<Outcome> {
  const lists = settings.revocationLists;
  if (!lists || origin.trustFlags & (BADCERT_MISSING | BADCERT_SKIP_VERIFY)) return origin;
  // State from a time without lists does not say whom to look for.
  let flags = origin.revocationTrail ? 0 : BADCRL_NOT_TRUSTED;
  for (const issuance of origin.revocationTrail ?? []) {
    // An old fault is among the flags already, or was forgiven.
    flags |= (await listFlags(lists, issuance, CHECKS_TIME ? settings.clock() : 0, undefined)) & ~issuance.listFaults;
  }
  if (flags && settings.verification === "required")
    fail(ERR_X509_CERT_VERIFY_FAILED, undefined, `its peer is no longer trusted: ${describeFlags(flags)}`);
  return { ...origin, trustFlags: origin.trustFlags | flags };
}

export function encodeTrail(trail: readonly Issuance[]): Uint8Array {
  return concat(uint(2, trail.length), ...trail.map((issuance) => encodeIssuance(issuance)));
}

function encodeIssuance(issuance: Issuance): Uint8Array {
  return concat(
    vector(3, issuance.serialDigits),
    vector(3, issuance.issuerName),
    vector(3, issuance.issuerKey),
    vector(3, issuance.pointsOfIssuer),
    [issuance.isOfAuthority ? 1 : 0],
    uint(4, issuance.listFaults),
  );
}

export function readTrail(reader: Reader): Issuance[] {
  return Array.from({ length: readUint(reader, 2) }, () => readIssuance(reader));
}

function readIssuance(reader: Reader): Issuance {
  const serialDigits = concat(readVector(reader, 3));
  const issuerName = concat(readVector(reader, 3));
  const issuerKey = concat(readVector(reader, 3));
  const pointsOfIssuer = concat(readVector(reader, 3));
  const isOfAuthority = readUint(reader, 1) > 0;
  const listFaults = readUint(reader, 4);
  return { serialDigits, issuerName, issuerKey, pointsOfIssuer, isOfAuthority, listFaults };
}
