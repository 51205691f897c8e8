import { randomBytes } from "node:crypto";
import type { CommonOptions } from "../core/options.js";

export function randomSource(options: CommonOptions): (length: number) => Uint8Array {
  return options.random ?? randomBytes;
}
