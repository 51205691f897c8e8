import { given, type Loaded } from "./settings.js";
import type { Shape } from "./shape.js";

/** The ways in which a build resumes sessions. */
export interface Resumption {
  readonly hasCache: boolean;
  /** A server looks sessions up by their ID, in the cache or in a store of the user's. */
  readonly hasStore: boolean;
  readonly isOn: boolean;
}

export function resumptionOf(loaded: Loaded, shape: Shape): Resumption {
  const noResumption = given(loaded, "MBEDTLS_SSL_NO_SESSION_RESUMPTION");
  const hasIds = shape.versions.includes("1.2") && noResumption !== true;
  const isServer = shape.roles.includes("server");
  const wantsCache =
    hasIds && (!!given(loaded, "MBEDTLS_SSL_CACHE_C") || loaded.settings.has("MBEDTLS_SSL_CACHE_DEFAULT_MAX_ENTRIES"));
  const hasStore = isServer && (wantsCache || (hasIds && given(loaded, "MBEDTLS_SSL_NO_SESSION_CACHE") === false));
  const resumesAsClient = shape.roles.includes("client") && (wantsCache || (hasIds && noResumption === false));
  return {
    hasCache: isServer && wantsCache,
    hasStore,
    isOn: hasStore || resumesAsClient || !!given(loaded, "MBEDTLS_SSL_SESSION_TICKETS"),
  };
}
