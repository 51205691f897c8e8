import { concat, EMPTY, vector } from "../base/bytes.js";
import { fail, misuse } from "../base/errors.js";
import { TLS_1_3 } from "../base/protocol.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_FEATURE_UNAVAILABLE } from "../config/codes.js";
import { digest } from "../crypto/hash.js";
import { expandLabel } from "../crypto/hkdf.js";
import { prf } from "../crypto/prf.js";
import type { Outcome } from "./state/outcome.js";
import type { HandshakeSettings } from "./state/settings.js";

/** What HKDF can give with SHA-256. */
const MAX_LENGTH = 8160;
/** Printable ASCII that fits an HkdfLabel, and not a label of the handshake itself (RFC 5705, 4). */
const LABEL_PATTERN = /^(?!(client|server) finished|(extended )?master secret|key expansion)[ -~]{0,249}$/;

/** The secret to export from, if this request may be served. */
export function exporterSecretFor(
  settings: HandshakeSettings,
  outcome: Outcome,
  length: number,
  label: string,
  context: Uint8Array | undefined,
): Uint8Array {
  const isContextValid = context === undefined || (context instanceof Uint8Array && context.length <= 0xffff);
  if (
    !Number.isInteger(length) ||
    length < 1 ||
    length > MAX_LENGTH ||
    typeof label !== "string" ||
    !LABEL_PATTERN.test(label) ||
    !isContextValid
  ) {
    fail(
      ERR_SSL_BAD_INPUT_DATA,
      undefined,
      "the exporter takes a length up to 8160, an ASCII label of its own, and bytes as context",
    );
  }
  if (!outcome.isBound && settings.offersExtendedSecret) {
    // RFC 7627, 5.4: a man in the middle could give two connections the same keys.
    misuse(
      ERR_SSL_FEATURE_UNAVAILABLE,
      "the peer lacks the extended master secret: to export keys all the same, set extendedMasterSecret to false",
    );
  }
  return (
    outcome.exporterSecret ??
    fail(ERR_SSL_FEATURE_UNAVAILABLE, undefined, "the connection was saved without an exporter")
  );
}

/** RFC 5705, 4, and RFC 8446, 7.5. The result is a copy: the rest of its last block is secret too. */
export async function exportKey(
  settings: HandshakeSettings,
  outcome: Outcome,
  length: number,
  label: string,
  context?: Uint8Array,
): Promise<Uint8Array> {
  const secret = exporterSecretFor(settings, outcome, length, label, context);
  const suite = outcome.suite;
  if (suite.version === TLS_1_3) {
    const labelled = await expandLabel(suite, secret, label, await digest(suite.hash, EMPTY), suite.hashLength);
    return concat(await expandLabel(suite, labelled, "exporter", await digest(suite.hash, context ?? EMPTY), length));
  }
  const seed = concat(outcome.exporterSeed ?? EMPTY, context ? vector(2, context) : EMPTY);
  return concat(await prf(suite.hash, secret, label, seed, length));
}
