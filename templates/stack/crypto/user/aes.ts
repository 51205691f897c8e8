import { type AesMode, type AesRequest, default as driver } from "#aes-driver";
import { concat, EMPTY } from "../../base/bytes.js";
import { fail, TlsError } from "../../base/errors.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_PLATFORM_FEATURE_UNSUPPORTED, ERR_PLATFORM_HW_ACCEL_FAILED } from "../../config/codes.js";
import { BLOCK_LENGTH, counterBlocks, mask } from "../common/blocks.js";

const driverKeys: WeakMap<Uint8Array, Uint8Array> = new WeakMap();

/** A key may be a view of a block with other secrets, so the driver gets a copy: the same one each time. */
function keyFor(key: Uint8Array): Uint8Array {
  const copy = driverKeys.get(key) ?? concat(key);
  driverKeys.set(key, copy);
  return copy;
}

/** The driver's own error is only the cause of ours, since its message may hold anything. */
function driverError(reason: unknown): TlsError {
  const isUnsupported = Object(reason).code === ERR_PLATFORM_FEATURE_UNSUPPORTED;
  const error = new TlsError(isUnsupported ? ERR_PLATFORM_FEATURE_UNSUPPORTED : ERR_PLATFORM_HW_ACCEL_FAILED);
  error.cause = reason;
  return error;
}

async function attempt(request: AesRequest, isDecrypting: boolean): Promise<Uint8Array | undefined> {
  const bits = request.key.length * 8;
  if (!driver.keyBits.includes(bits) || !driver.modes.includes(request.mode)) {
    fail(ERR_PLATFORM_FEATURE_UNSUPPORTED, undefined, `the driver has no AES-${bits} in ${request.mode} mode`);
  }
  try {
    const own = { ...request, key: keyFor(request.key) };
    return await (isDecrypting ? driver.decrypt?.(own) : driver.encrypt(own));
  } catch (reason) {
    throw driverError(reason);
  }
}

/** A copy, since a driver may use its buffer again. */
function checkedResult(result: unknown, length: number): Uint8Array {
  if (!(result instanceof Uint8Array) || result.length !== length) {
    fail(ERR_PLATFORM_HW_ACCEL_FAILED, undefined, `its result is not ${length} bytes`);
  }
  return new Uint8Array(result);
}

export function driverBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
  let result: unknown;
  try {
    result = driver.encryptBlock?.(key, concat(block));
  } catch (reason) {
    throw driverError(reason);
  }
  return checkedResult(result, BLOCK_LENGTH);
}

export async function driverEncrypt(request: AesRequest): Promise<Uint8Array> {
  return checkedResult(await attempt(request, false), request.data.length + (request.tagLength ?? 0));
}

export async function driverSeal(
  suite: Suite,
  key: Uint8Array,
  iv: Uint8Array,
  associated: Uint8Array,
  data: Uint8Array,
): Promise<Uint8Array> {
  return driverEncrypt({ mode: suite.aeadMode as AesMode, key, iv, data, associated, tagLength: suite.tagLength });
}

export async function driverOpen(
  suite: Suite,
  key: Uint8Array,
  iv: Uint8Array,
  associated: Uint8Array,
  data: Uint8Array,
): Promise<Uint8Array | undefined> {
  const tagLength = suite.tagLength;
  const plaintext = await attempt({ mode: suite.aeadMode as AesMode, key, iv, data, associated, tagLength }, true);
  return plaintext === undefined ? undefined : checkedResult(plaintext, data.length - tagLength);
}

export async function driverCbcDecrypt(key: Uint8Array, iv: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  return checkedResult(await attempt({ mode: "cbc-decrypt", key, iv, data }, true), data.length);
}

/** CBC for a driver that has only the block cipher: one call for each block. */
export async function cbcFromEcb(key: Uint8Array, iv: Uint8Array, blocks: Uint8Array): Promise<Uint8Array> {
  const chained = new Uint8Array(blocks.length);
  for (let offset = 0, last = iv; offset < blocks.length; offset += BLOCK_LENGTH) {
    last = await driverEncrypt({ mode: "ecb", key, iv: EMPTY, data: mask(last, blocks.subarray(offset)) });
    chained.set(last, offset);
  }
  return chained;
}

export async function ctrFromEcb(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Promise<Uint8Array> {
  return mask(data, await driverEncrypt({ mode: "ecb", key, iv: EMPTY, data: counterBlocks(counter, data.length) }));
}
