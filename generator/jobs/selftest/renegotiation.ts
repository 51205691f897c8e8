import assert from "node:assert/strict";
import { exchangeData, type Match, start } from "./checks.js";
import type { Scenario } from "./scenario.js";

export function renegotiates({ library }: Match, { suite }: Scenario): boolean {
  return !!library.config.constants.HAS_RENEGOTIATION && suite.version === "1.2";
}

/** Each end starts one in turn. */
export async function checkRenegotiation(match: Match, scenario: Scenario): Promise<void> {
  const [own, other] = await Promise.all(start(match, scenario, scenario, { renegotiation: true }));
  try {
    for (const [asker, asked] of [
      [own, other],
      [other, own],
    ]) {
      // Over a stream, only an end that reads hears the request.
      const [data] = await Promise.all([asked.read(), asker.renegotiate().then(() => asker.write(Uint8Array.of(1)))]);
      assert.deepEqual([...(data ?? [])], [1]);
    }
    await exchangeData(match, own, other);
  } finally {
    await Promise.all([own.close(), other.close()]);
  }
}
