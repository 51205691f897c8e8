import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { fail } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import { type Reader, readUint, readVector } from "../../base/reader.js";
import { fromLatin1, latin1 } from "../../base/text.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_VERSION_MISMATCH } from "../../config/codes.js";
import { HAS_CRL, HAS_DTLS13, HAS_RAW_KEYS, HAS_TLS } from "../../config/constants.js";
import { SUITES } from "../../config/profile.js";
import { forDatagrams } from "../../crypto/suites.js";
import { KEY_TAG_LENGTH } from "../auth/psk.js";
import type { Outcome } from "../state/outcome.js";
import { FORMAT_VERSION, RAW_KEY_FORMAT, REVOCATION_FORMAT } from "./envelope.js";
import { encodeTrail, readTrail } from "./revocation.js";

export function formatFor(outcome: Outcome): number {
  if (outcome.revocationTrail) return REVOCATION_FORMAT;
  return outcome.peerRawKey ? RAW_KEY_FORMAT : FORMAT_VERSION;
}

/** Every build writes every field, empty when it has no such feature, so that builds can read each other's. */
export function encodeOutcome(outcome: Outcome): Uint8Array {
  return concat(
    uint(2, outcome.suite.id),
    uint(4, outcome.trustFlags),
    vector(2, fromLatin1(outcome.hostname ?? "")),
    vector(1, fromLatin1(outcome.applicationProtocol ?? "")),
    vector(1, outcome.provenIdentity ?? EMPTY),
    vector(3, outcome.peerDer ?? EMPTY),
    vector(1, outcome.exporterSecret ?? EMPTY),
    vector(1, outcome.exporterSeed ?? EMPTY),
    [outcome.isResumed ? 1 : 0],
    uint(KEY_TAG_LENGTH, outcome.keyTag ?? 0),
    uint(2, outcome.fragmentLength ?? 0),
    [outcome.isBound ? 1 : 0, outcome.wasDatagram ? 1 : 0],
    ...(outcome.peerRawKey ? [vector(3, outcome.peerRawKey)] : []),
    ...(outcome.revocationTrail ? [encodeTrail(outcome.revocationTrail)] : []),
  );
}

function readOptional(reader: Reader, lengthSize: number): Uint8Array | undefined {
  const bytes = readVector(reader, lengthSize);
  return bytes.length ? concat(bytes) : undefined;
}

/** Format 1 does not name the transport, but knew version 1.3 over streams alone. */
function format1Transport(suite: Suite): false | undefined {
  return HAS_DTLS13 && suite.version === TLS_1_3 ? false : undefined;
}

export function readOutcome(reader: Reader, format: number): Outcome {
  const suiteId = readUint(reader, 2);
  const named =
    SUITES.find(({ id }) => id === suiteId) ??
    fail(ERR_SSL_VERSION_MISMATCH, undefined, "this build lacks its ciphersuite");
  const trustFlags = readUint(reader, 4);
  const name = readVector(reader, 2);
  const protocol = readVector(reader, 1);
  const provenIdentity = readOptional(reader, 1);
  const peerDer = readOptional(reader, 3);
  const exporterSecret = readOptional(reader, 1);
  const exporterSeed = readOptional(reader, 1);
  const isResumed = readUint(reader, 1) > 0;
  const isFormat1 = format === 1;
  const keyTag = isFormat1 ? undefined : readUint(reader, KEY_TAG_LENGTH) || undefined;
  const fragmentLength = isFormat1 ? undefined : readUint(reader, 2);
  const isBound = isFormat1 || readUint(reader, 1) > 0;
  const wasDatagram = isFormat1 ? format1Transport(named) : readUint(reader, 1) > 0;
  const suite = HAS_DTLS13 && HAS_TLS && wasDatagram ? forDatagrams(named) : named;
  const peerRawKey = HAS_RAW_KEYS && format === RAW_KEY_FORMAT ? readOptional(reader, 3) : undefined;
  const revocationTrail = HAS_CRL && format === REVOCATION_FORMAT ? readTrail(reader) : undefined;
  const hostname = latin1(name) || undefined;
  const applicationProtocol = latin1(protocol) || undefined;
  return {
    suite,
    trustFlags,
    hostname,
    applicationProtocol,
    provenIdentity,
    peerDer,
    peerRawKey,
    revocationTrail,
    exporterSecret,
    exporterSeed,
    isResumed,
    keyTag,
    fragmentLength,
    isBound,
    wasDatagram,
  };
}
