import type { Command } from "commander";
import { type Comparison, compare } from "../compare.js";
import { addCommand, type CommonFlags, jsonFlag } from "./flags.js";
import { bytes, print, printJson, progress, table } from "./output.js";

const BAR_WIDTH = 28;

function sizeTable(rows: readonly Comparison[]): string {
  const largest = Math.max(...rows.map((row) => row.minified));
  const lines = rows.map((row) => [
    row.name,
    ...[row.minified, row.gzip, row.brotli].map(bytes),
    `${Math.round(row.shareOfFull * 100)}%`,
    "█".repeat(Math.ceil((row.minified / largest) * BAR_WIDTH)),
  ]);
  return table([["build", "minified", "gzip", "brotli", "of full"], ...lines], [1, 2, 3, 4]);
}

export function addCompare(program: Command): void {
  addCommand(
    program,
    "compare [configs...]",
    "show sizes side by side (default: all presets)",
    "compare psk-client my.jsonc",
  )
    .option("--out <dir>", "also write each build, to <dir>/<name>")
    .addOption(jsonFlag())
    .action(async (inputs: string[], flags: CommonFlags & { out?: string }) => {
      const rows = await compare(inputs, { out: flags.out, onProgress: progress });
      if (flags.json) printJson(rows);
      else print(sizeTable(rows));
    });
}
