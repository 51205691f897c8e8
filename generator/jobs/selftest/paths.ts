// The checks of revocation lists and name constraints.

import assert from "node:assert/strict";
import { otherRole } from "../../../config-schema/shape/shape.js";
import { CERTIFICATE_FLAGS } from "../../../config-schema/tables/error-codes.js";
import { checkExchange, checksCredentials, type Match, refusalOf, start } from "./checks.js";
import { constrainedChain, type Pki, revocationList } from "./pki.js";
import type { Scenario } from "./scenario.js";

type Check = readonly [name: string, run: () => Promise<void>];

/** Those that apply to a build in this role and scenario. */
export function pathChecks(match: Match, scenario: Scenario): Check[] {
  const { pki, trustedKeys } = scenario;
  if (!pki || trustedKeys || !checksCredentials(match, scenario)) return [];
  const { HAS_CRL, HAS_NAME_CONSTRAINTS, MAX_INTERMEDIATE_CA } = match.library.config.constants;
  const checks: Check[] = [];
  if (HAS_CRL) checks.push(["refuses a peer once it is revoked", () => checkRevocation(match, scenario, pki)]);
  if (HAS_NAME_CONSTRAINTS && MAX_INTERMEDIATE_CA)
    checks.push(["holds a CA to its name constraints", () => checkConstraints(match, scenario, pki)]);
  return checks;
}

async function checkRevocation(match: Match, scenario: Scenario, pki: Pki): Promise<void> {
  const [own, peer] = [pki[match.role], pki[otherRole(match.role)]];
  const withList = (crl: Uint8Array): Scenario => ({ ...scenario, options: { [match.role]: { crl } } });
  await checkExchange(match, withList(await revocationList(pki, own)));
  await checkFlags(match, withList(await revocationList(pki, peer)), CERTIFICATE_FLAGS.BADCERT_REVOKED);
}

async function checkConstraints(match: Match, scenario: Scenario, pki: Pki): Promise<void> {
  const peerRole = otherRole(match.role);
  async function limitedTo(domain: string): Promise<Scenario> {
    return { ...scenario, options: { [peerRole]: { cert: await constrainedChain(pki, pki[peerRole], domain) } } };
  }
  await checkExchange(match, await limitedTo("localhost"));
  await checkFlags(match, await limitedTo("example.com"), CERTIFICATE_FLAGS.BADCERT_OTHER);
}

async function checkFlags(match: Match, scenario: Scenario, flags: number): Promise<void> {
  const error = await refusalOf(start(match, scenario, scenario));
  assert.ok(error.flags === flags, `it failed for another reason: ${error}`);
}
