import assert from "node:assert/strict";
import { otherRole, type Role } from "../../../config-schema/shape/shape.js";
import { ERROR_CODES } from "../../../config-schema/tables/error-codes.js";
import type { Connection } from "../../../templates/stack/endpoint/api.js";
import type { BuildError } from "../diagnosis.js";
import type { Library } from "./library.js";
import { connectPair, type End, FAST_TIMERS } from "./memory.js";
import { isDtls13, optionsFor, type Scenario } from "./scenario.js";

const LEAST_SIZE_LIMIT = 64;

/** A build in one role, and the build that plays the other. */
export interface Match {
  readonly library: Library;
  readonly role: Role;
  readonly opposite: Library;
}

/** Starts a handshake, and gives our connection, then that of the opposite build. */
export function start(
  { library, role, opposite }: Match,
  ours: Scenario,
  theirs: Scenario,
  more?: object,
): Promise<Connection>[] {
  const own: End = [library, { ...optionsFor(role, ours), ...more }];
  const other: End = [opposite, { ...optionsFor(otherRole(role), theirs), ...more }];
  return role === "client" ? connectPair(own, other) : connectPair(other, own).reverse();
}

export async function exchangeData(match: Match, own: Connection, other: Connection): Promise<void> {
  const { IN_CONTENT_LENGTH, OUT_CONTENT_LENGTH } = match.library.config.constants;
  for (const [from, to, fill] of [
    [own, other, 1],
    [other, own, 2],
  ] as const) {
    const data = new Uint8Array(Math.min(300, Number(IN_CONTENT_LENGTH), Number(OUT_CONTENT_LENGTH))).fill(fill);
    await from.write(data);
    assert.deepEqual([...((await to.read()) ?? [])], [...data]);
  }
}

export async function checkExchange(match: Match, scenario: Scenario): Promise<void> {
  const [own, other] = await Promise.all(start(match, scenario, scenario));
  try {
    if (scenario.group) assert.deepEqual([own.group, other.group], [scenario.group, scenario.group]);
    if (scenario.srtpProfile) assert.deepEqual(await own.exportSrtpKeys(), await other.exportSrtpKeys());
    await exchangeData(match, own, other);
    await own.close();
    assert.equal(await other.read(), undefined);
  } finally {
    await Promise.all([own.close(), other.close()]);
  }
}

/** Both ends name the least record_size_limit. A longer write is split over a stream, and refused over datagrams. */
export async function checkSizeLimit(match: Match, scenario: Scenario): Promise<void> {
  const [own, other] = await Promise.all(start(match, scenario, scenario, { recordSizeLimit: LEAST_SIZE_LIMIT }));
  try {
    for (const [from, to] of [
      [own, other],
      [other, own],
    ]) {
      const writing = from.write(new Uint8Array(LEAST_SIZE_LIMIT + 1));
      if (scenario.transport === "datagram") {
        await assert.rejects(writing, { code: ERROR_CODES.SSL_BAD_INPUT_DATA.code });
      } else {
        const [first] = await Promise.all([to.read(), writing]);
        assert.ok(first && first.length <= LEAST_SIZE_LIMIT, "a record is longer than the limit");
      }
    }
  } finally {
    await Promise.all([own.close(), other.close()]);
  }
}

/** Whether this end would refuse a peer with the wrong credentials. */
export function checksCredentials({ library, role }: Match, scenario: Scenario): boolean {
  return (
    !scenario.pki ||
    ((library.config.constants.AUTH_MODE ?? "required") === "required" && (role === "client" || scenario.isMutual))
  );
}

/** The error of our end, in a handshake that must fail. */
export async function refusalOf(ends: readonly Promise<Connection>[]): Promise<BuildError> {
  const outcomes = await Promise.allSettled(ends);
  for (const outcome of outcomes) if (outcome.status === "fulfilled") await outcome.value.close();
  const [own] = outcomes;
  assert.ok(own.status === "rejected", "the handshake succeeded");
  return own.reason;
}

/** The peer has another key, or a certificate from another CA. */
export async function checkRefusal(match: Match, scenario: Scenario, stranger: Scenario): Promise<void> {
  const theirs =
    stranger.pki && scenario.pki
      ? { ...stranger, pki: { ...stranger.pki, ca: scenario.pki.ca }, trustedKeys: scenario.trustedKeys }
      : stranger;
  const isSilent = !scenario.pki && scenario.transport === "datagram" && !isDtls13(scenario);
  const error = await refusalOf(start(match, scenario, theirs, isSilent ? { timers: FAST_TIMERS } : {}));
  // In DTLS 1.2 a wrong key is silence, until one end gives up.
  const wrongKey = isSilent
    ? ["SSL_TIMEOUT", "SSL_CONN_EOF"]
    : [
        match.role === "client"
          ? "SSL_FATAL_ALERT_MESSAGE"
          : scenario.suite.version === "1.2"
            ? "SSL_INVALID_MAC"
            : "SSL_HANDSHAKE_FAILURE",
      ];
  const expected = scenario.pki ? ["X509_CERT_VERIFY_FAILED"] : wrongKey;
  assert.ok(
    expected.some((name) => ERROR_CODES[name].code === error.code),
    `it failed for another reason: ${error}`,
  );
}
