import { TLS_1_3 } from "../base/protocol.js";
import type { Suite } from "../config/algorithms.js";
import { HAS_DTLS13, HAS_TLS } from "../config/constants.js";

/** In a build with both transports, each suite of version 1.3 has a twin for datagrams. */
const twins: Record<number, Suite | undefined> = {};

export function forDatagrams(suite: Suite): Suite {
  if (suite.version !== TLS_1_3) return suite;
  const twin = twins[suite.id] ?? { ...suite, isForDatagrams: true };
  twins[suite.id] = twin;
  return twin;
}

export function isDtls13(suite: Suite): boolean {
  return HAS_DTLS13 && (HAS_TLS ? !!suite.isForDatagrams : suite.version === TLS_1_3);
}
