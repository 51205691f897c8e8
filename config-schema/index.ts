export { presetNames } from "./presets.js";
export { ConfigError, type Problem } from "./problems.js";
export { type ResolvedConfig, type ResolveOptions, resolveConfig } from "./resolve.js";
export { type Config, defineConfig, jsonSchema } from "./schema.js";
