import type { Constants } from "./constants.js";
import type { Loaded } from "./load.js";
import { given } from "./resolver.js";
import type { Shape } from "./shape.js";

/** Where the primitives of a build come from. */
export interface Platform {
  readonly constants: Constants;
  /** What `check` says about it. */
  readonly notes: readonly string[];
}

export async function resolvePlatform(loaded: Loaded, _shape: Shape): Promise<Platform> {
  return {
    constants: {},
    notes: [`All primitives come from the ${given(loaded, "TLSMITH_CRYPTO") ?? "node"} backend.`],
  };
}
