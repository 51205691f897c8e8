import { randomBytes } from "node:crypto";
import { BACKEND } from "../config/constants.js";
import type { CommonOptions } from "../core/options.js";

export function randomSource(options: CommonOptions): (length: number) => Uint8Array {
  return (
    options.random ?? (BACKEND === "node" ? randomBytes : (length) => crypto.getRandomValues(new Uint8Array(length)))
  );
}
