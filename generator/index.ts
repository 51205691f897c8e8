export * from "../config-schema/index.js";
export { type CompareOptions, type Comparison, compare } from "./compare.js";
export { type ConfigInput, type Generated, type GenerateOptions, generate } from "./generate.js";
export type { Size } from "./measure.js";
