import { join } from "node:path";
import { type ResolvedConfig, type ResolveOptions, resolveConfig } from "../config-schema/resolve.js";
import type { Config } from "../config-schema/schema.js";
import { emit, ownedFiles } from "./emit.js";
import type { Size } from "./measure.js";

/** A preset's name, the path of a config, a config, or what `resolveConfig` has made of one. */
export type ConfigInput = string | Config | ResolvedConfig;

export interface GenerateOptions extends ResolveOptions {
  /** Default: `generated/<name>`. */
  readonly out?: string;
}

export interface Generated {
  readonly name: string;
  readonly out: string;
  /** Of `dist/index.js` with all that it imports. */
  readonly size: Size;
  /** The same for `dist/node.js`. */
  readonly nodeSize: Size;
}

export async function toResolved(input: ConfigInput, options?: ResolveOptions): Promise<ResolvedConfig> {
  if (typeof input === "string" || !("shape" in input)) return resolveConfig(input, options);
  return options?.set?.length
    ? resolveConfig({ ...input.config, name: input.name, description: input.description }, options)
    : input;
}

/** A name may be any text, so it is not used as a path as it is. */
export function folderName(config: ResolvedConfig): string {
  return config.name.replace(/[^\p{L}\p{N} _.-]|^\./gu, "_");
}

/** Writes a build: all of it, or nothing. */
export async function generate(input: ConfigInput, options: GenerateOptions = {}): Promise<Generated> {
  const config = await toResolved(input, options);
  const out = options.out ?? join("generated", folderName(config));
  // A folder that cannot take the build is refused before the slow part.
  ownedFiles(out);
  const { createBuild } = await import("./build.js");
  const { files, size, nodeSize } = await createBuild(config);
  emit(out, files);
  return { name: config.name, out, size, nodeSize };
}
