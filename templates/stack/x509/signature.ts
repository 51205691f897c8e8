import { toNumber } from "../base/bytes.js";
import {
  type Cursor,
  EXPLICIT,
  enter,
  enterLast,
  enterOptional,
  INTEGER,
  leave,
  NULL,
  readContent,
  readElement,
  readOid,
  restOf,
  SEQUENCE,
} from "../base/der.js";
import { BADCERT_BAD_KEY, BADCERT_BAD_MD, BADCERT_BAD_PK, BADCERT_NOT_TRUSTED } from "../config/codes.js";
import { HAS_PSS_IN_CHAINS } from "../config/constants.js";
import { CHAIN_ALGORITHMS } from "../config/profile.js";
import type { Pace, PublicKey } from "../crypto/common/keys.js";
import { verify } from "../crypto/signature.js";
import { type Certificate, fieldAt, usableKeyOf } from "./certificate.js";

const OID_MGF1 = "2a864886f70d010108";
/** The bits of each SHA-2 hash, by its object identifier. */
const HASH_BITS: Readonly<Record<string, number | undefined>> = {
  "608648016503040201": 256,
  "608648016503040202": 384,
  "608648016503040203": 512,
};

/** WebCrypto checks in the background, so a check that is likely to be asked for can begin early. */
export function beginSignatureCheck(child: Certificate, parent: Certificate): void {
  child.begunCheck = {
    begunParent: parent,
    begunFlags: checkSignedFields(fieldAt(child, 0), usableKeyOf(parent), undefined),
  };
}

/** 0 when the key of `parent` has signed `child`. */
export async function signatureFlags(child: Certificate, parent: Certificate, pace: Pace | undefined): Promise<number> {
  const begun = child.begunCheck;
  if (begun && begun.begunParent === parent) return begun.begunFlags;
  return checkSignedFields(fieldAt(child, 0), usableKeyOf(parent), pace);
}

/** 0 when `key` has signed the first of `fields`, which the algorithm and the signature follow. */
export async function checkSignedFields(
  fields: Cursor,
  key: PublicKey | undefined,
  pace: Pace | undefined,
): Promise<number> {
  const signed = readElement(fields);
  const identifier = enter(fields);
  const oid = readOid(identifier);
  const bits = readContent(fields);
  const algorithm = CHAIN_ALGORITHMS.find(
    (one) => one.oid === oid && (!HAS_PSS_IN_CHAINS || !one.isPss || one.hash === pssHash(identifier)),
  );
  if (!key) return BADCERT_NOT_TRUSTED | (algorithm ? BADCERT_BAD_KEY : BADCERT_BAD_PK);
  if (!algorithm) return BADCERT_NOT_TRUSTED | BADCERT_BAD_MD;
  // The first byte counts the unused bits, and a signature has none.
  return bits[0] === 0 && (await verify(algorithm, key, signed, bits.subarray(1), pace)) ? 0 : BADCERT_NOT_TRUSTED;
}

/** The hash that RSASSA-PSS-params name (RFC 4055, 3.1), if MGF1 has it too and the salt is as long as its digest. */
function pssHash(identifier: Cursor): string | undefined {
  try {
    const parameters = enterLast({ ...identifier }, SEQUENCE);
    const bits = readHashBits(enter(parameters, EXPLICIT));
    const generator = enterLast(enter(parameters, EXPLICIT + 1), SEQUENCE);
    const hasSameMask = readOid(generator) === OID_MGF1 && readHashBits(generator) === bits;
    const saltLength = toNumber(restOf(enterLast(enterLast(parameters, EXPLICIT + 2), INTEGER)));
    return hasSameMask && saltLength * 8 === bits ? `sha${bits}` : undefined;
  } catch {
    // The defaults, which stand in for a field that is left out, are those of SHA-1.
    return undefined;
  }
}

function readHashBits(cursor: Cursor): number | undefined {
  const algorithm = enterLast(cursor, SEQUENCE);
  const oid = readOid(algorithm);
  enterOptional(algorithm, NULL);
  leave(algorithm);
  return HASH_BITS[oid];
}
