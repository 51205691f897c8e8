import { join } from "node:path";
import { presetNames } from "../config-schema/presets.js";
import { resolveConfig } from "../config-schema/resolve.js";
import { emit } from "./emit.js";
import { type ConfigInput, folderName, toResolved } from "./generate.js";
import type { Size } from "./measure.js";

export interface CompareOptions {
  /** Also writes each build, to a folder of its name under this one. */
  readonly out?: string;
  readonly onProgress?: (name: string, index: number, count: number) => void;
}

export interface Comparison extends Size {
  readonly name: string;
  /** Minified bytes of `dist/node.js`. */
  readonly node: number;
  /** Minified size over that of the `full` preset. */
  readonly shareOfFull: number;
}

/** Builds each config and measures it, smallest first. Without configs it takes all presets. */
export async function compare(
  inputs: readonly ConfigInput[] = [],
  { out, onProgress }: CompareOptions = {},
): Promise<Comparison[]> {
  const wanted = inputs.length ? inputs : presetNames();
  const configs = await Promise.all(wanted.map((input) => toResolved(input)));
  if (!wanted.includes("full")) configs.push(await resolveConfig("full"));
  const { createBuild } = await import("./build.js");
  const rows: Omit<Comparison, "shareOfFull">[] = [];
  for (const [index, config] of configs.entries()) {
    onProgress?.(config.name, index, configs.length);
    const { files, size, nodeSize } = await createBuild(config);
    if (out && index < wanted.length) emit(join(out, folderName(config)), files);
    rows.push({ name: config.name, ...size, node: nodeSize.minified });
  }
  const full = rows[wanted.includes("full") ? wanted.indexOf("full") : wanted.length];
  return rows
    .slice(0, wanted.length)
    .map((row) => ({ ...row, shareOfFull: Number((row.minified / full.minified).toFixed(3)) }))
    .sort((left, right) => left.minified - right.minified);
}
