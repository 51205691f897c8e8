import { readFileSync, statSync } from "node:fs";
import { refuse } from "../problems.js";

export const MAX_CONFIG_BYTES = 1024 * 1024;

/** The text of a config file. `source` is how errors name it. */
export function readText(path: string, source: string): string {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > MAX_CONFIG_BYTES)
      throw new Error(`it has ${stats.size} bytes, and a config may have ${MAX_CONFIG_BYTES}`);
    bytes = readFileSync(path);
  } catch (error) {
    refuse({ source }, `Cannot read the config: ${(error as Error).message}.`);
  }
  const text = new TextDecoder().decode(bytes);
  if (!text.trim()) refuse({ source }, "The file is empty.");
  return text;
}
