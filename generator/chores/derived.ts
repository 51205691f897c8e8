import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { jsonSchema } from "../../config-schema/options/schema.js";
import type { Files } from "../base/files.js";
import { bytes } from "../base/spelling.js";
import type { Size } from "../build/measure.js";
import { render } from "../build/render.js";
import { optionReference } from "./reference.js";

export const PROJECT_FOLDER = fileURLToPath(new URL("../..", import.meta.url));
/** The preset whose source is committed for people to read. */
export const SPECIMEN = "baremetal";

export interface PresetSize extends Size {
  readonly name: string;
  readonly description: string;
  /** Minified bytes of `dist/node.js`. */
  readonly node: number;
}

const CHART = { labelWidth: 120, barWidth: 440, rowHeight: 24 };

/** The committed files that follow from the option table and from the sizes of the presets. */
export function derivedFiles(presets: readonly PresetSize[]): Files {
  const sorted = [...presets].sort((left, right) => left.minified - right.minified);
  const largest = Math.max(...sorted.map(({ minified }) => minified));
  const rows = sorted.map((preset, index) => {
    const width = Math.round((preset.minified / largest) * CHART.barWidth);
    const [minified, gzip] = [preset.minified, preset.gzip].map(bytes);
    return { ...preset, minified, gzip, width, top: 8 + index * CHART.rowHeight, end: CHART.labelWidth + width + 6 };
  });
  const sizes = Object.fromEntries(
    sorted.map(({ name, minified, gzip, brotli, node }) => [name, { minified, gzip, brotli, node }]),
  );
  const readme = readFileSync(join(PROJECT_FOLDER, "README.md"), "utf8");
  return new Map([
    ["docs/options.md", optionReference()],
    ["config-schema/tlsmith.schema.json", `${JSON.stringify(jsonSchema(), undefined, 2)}\n`],
    ["generated/sizes.json", `${JSON.stringify(sizes, undefined, 2)}\n`],
    [
      "docs/sizes.svg",
      render("sizes.svg", { rows, height: 12 + rows.length * CHART.rowHeight, left: CHART.labelWidth }),
    ],
    ["README.md", readme.replace(/(?<=<!-- sizes -->\n).*(?=<!-- \/sizes -->)/s, () => render("sizes.md", { rows }))],
  ]);
}
