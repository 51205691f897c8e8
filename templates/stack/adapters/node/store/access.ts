import { badOption, TlsError } from "../../../base/errors.js";
import type { Timers } from "../../../base/platform.js";
import { integerOption } from "../../../base/validate.js";
import { ERR_SSL_TIMEOUT } from "../../../config/codes.js";
import type { CommonOptions } from "../../../endpoint/options/types.js";
import { type SecretSource, secretsOf } from "./sealing.js";
import type { Store, StoreOptions } from "./store.js";

const DEFAULT_PARK_AFTER = 60_000;
const DEFAULT_STORE_TIMEOUT = 1000;
const DEFAULT_MAX_LOOKUPS = 1000;
/** A store that has fallen silent is left alone for this many timeouts, unless it answers before. */
const TIMEOUTS_OF_REST = 10;
const STORE_METHODS = ["read", "swap", "publish", "subscribe"];
const DEPENDENT_OPTIONS = ["storeKeys", "parkAfter", "storeTimeout", "maxLookups"];

/** A server's way to its store. */
export interface Access {
  readonly sharedStore: Store;
  readonly secretSource: SecretSource;
  readonly parkDelay: number;
  readonly storePatience: number;
  readonly lookupRate: number;
  readonly scheduler: Timers;
  readonly clock: () => number;
  /** Tells the application of a fault. It never throws. */
  readonly reportFault: (error: unknown) => void;
  restsUntil: number;
}

/** Checks the options. Gives undefined for a server without a store. */
export function accessOf(options: StoreOptions & CommonOptions, onFault: (error: unknown) => void): Access | undefined {
  const sharedStore = options.store;
  if (sharedStore === undefined) {
    for (const name of DEPENDENT_OPTIONS)
      if (Object(options)[name] !== undefined) badOption(name, "needs option store");
    return undefined;
  }
  if (STORE_METHODS.some((name) => typeof Object(sharedStore)[name] !== "function")) {
    badOption("store", "must have read, swap, publish and subscribe, as the result of await redisStore(client) has");
  }
  secretsOf(options.storeKeys);
  return {
    sharedStore,
    secretSource: options.storeKeys as SecretSource,
    parkDelay: integerOption("parkAfter", options.parkAfter, 1) ?? DEFAULT_PARK_AFTER,
    storePatience: integerOption("storeTimeout", options.storeTimeout, 1) ?? DEFAULT_STORE_TIMEOUT,
    lookupRate: integerOption("maxLookups", options.maxLookups, 1) ?? DEFAULT_MAX_LOOKUPS,
    scheduler: options.timers ?? globalThis,
    clock: options.now ?? Date.now,
    reportFault: (error) => process.nextTick(onFault, error),
    restsUntil: 0,
  };
}

function silence(): TlsError {
  return new TlsError(ERR_SSL_TIMEOUT, undefined, "the store does not answer");
}

/** Makes one call, and waits for it no longer than `storeTimeout`. */
export function insist<Result>(access: Access, call: (store: Store) => Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const answer = Promise.resolve(call(access.sharedStore));
    const timer = access.scheduler.setTimeout(() => {
      access.restsUntil = access.clock() + TIMEOUTS_OF_REST * access.storePatience;
      reject(silence());
    }, access.storePatience);
    answer
      .finally(() => {
        access.scheduler.clearTimeout(timer);
        access.restsUntil = 0;
      })
      .then(resolve, reject);
  });
}

/** The same, but fails at once while the store is silent. So handshakes do not wait for it, and calls do not pile up. */
export function consult<Result>(access: Access, call: (store: Store) => Promise<Result>): Promise<Result> {
  return access.clock() < access.restsUntil ? Promise.reject(silence()) : insist(access, call);
}

export function nameIn(kind: string, id: Uint8Array): string {
  return `${kind}:${Buffer.from(id).toString("hex")}`;
}
