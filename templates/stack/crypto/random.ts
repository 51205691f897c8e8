import { randomBytes } from "node:crypto";
import { badOption, fail, toTlsError } from "../base/errors.js";
import {
  ERR_CTR_DRBG_ENTROPY_SOURCE_FAILED,
  ERR_HMAC_DRBG_ENTROPY_SOURCE_FAILED,
  ERR_SSL_NO_RNG,
} from "../config/codes.js";
import {
  BACKEND,
  CHECKS_PARAMS,
  HAS_CTR_DRBG,
  HAS_DRBG,
  HAS_FIXED_RANDOM,
  IS_PURE_JAVASCRIPT,
} from "../config/constants.js";
import type { Random } from "./common/keys.js";
import { generateCtr, instantiateCtr } from "./ctr-drbg.js";
import { generate, instantiate } from "./hmac-drbg.js";
import { fixedRandom } from "./user/random.js";

export interface RandomOptions {
  /**
   * Gives `length` bytes that are fit for keys, in place of the build's own generator.
   * @if !HAS_FIXED_RANDOM
   */
  random?: (length: number) => Uint8Array;
  /**
   * Gives `length` bytes of full entropy, at most 32, to seed the build's own generator. Default: the platform's.
   * @if HAS_DRBG && !HAS_FIXED_RANDOM
   */
  entropy?: (length: number) => Uint8Array;
}

export function randomSource(options: RandomOptions): Random {
  if (HAS_DRBG) {
    if (!options.random) return drbgSource(options.entropy ?? defaultSource());
    if (options.entropy) badOption("entropy", "has no use beside option random");
  }
  const source = options.random ?? defaultSource();
  // Where private keys come from a user's function, its results are always checked.
  return CHECKS_PARAMS || HAS_FIXED_RANDOM || IS_PURE_JAVASCRIPT ? checked(source, ERR_SSL_NO_RNG) : source;
}

function defaultSource(): Random {
  if (HAS_FIXED_RANDOM) return fixedRandom;
  if (BACKEND === "node") return randomBytes;
  // {@if BACKEND === "webcrypto": Where WebCrypto is the backend, it is there as a whole or not at all.}
  if (!(BACKEND === "webcrypto" ? globalThis.crypto : globalThis.crypto?.getRandomValues))
    fail(ERR_SSL_NO_RNG, undefined, "this runtime has no crypto.getRandomValues");
  return (length) => crypto.getRandomValues(new Uint8Array(length));
}

function drbgSource(entropy: Random): Random {
  if (HAS_CTR_DRBG) {
    const counting = instantiateCtr(checked(entropy, ERR_CTR_DRBG_ENTROPY_SOURCE_FAILED));
    return (length) => generateCtr(counting, length);
  }
  const drbg = instantiate(checked(entropy, ERR_HMAC_DRBG_ENTROPY_SOURCE_FAILED));
  return (length) => generate(drbg, length);
}

/** Fails with `code` unless `source` gives what was asked for. The bytes are copied, since it may use its buffer again. */
function checked(source: Random, code: number): Random {
  return (length) => {
    try {
      const bytes = source(length);
      if (!(bytes instanceof Uint8Array) || bytes.length !== length) {
        fail(code, undefined, `the source must give a Uint8Array of ${length} bytes`);
      }
      return new Uint8Array(bytes);
    } catch (reason) {
      throw toTlsError(reason, code);
    }
  };
}
