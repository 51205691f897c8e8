import { join, relative, sep } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { minify } from "terser";
import { withArrows } from "./arrows.js";
import { type Files, inScratchFolder, under } from "./files.js";

export const MINIFY: BuildOptions = {
  bundle: true,
  minify: true,
  format: "esm",
  platform: "neutral",
  target: "es2022",
  external: ["node:*"],
  legalComments: "none",
  logLevel: "silent",
  tsconfigRaw: "{}",
  write: false,
};

/** The scripts and source maps of `dist/`. Entries share chunks, so that they share one `TlsError`. */
export function bundle(
  sources: Files,
  entries: readonly string[],
  privateNames: readonly string[],
): Promise<Map<string, string>> {
  const compact = new Map([...sources].map(([path, text]) => [path, withArrows(path, text)]));
  return inScratchFolder(under("src", compact), async (folder) => {
    const { outputFiles = [] } = await build({
      ...MINIFY,
      absWorkingDir: folder,
      entryPoints: entries.map((entry) => `src/${entry}`),
      outdir: "dist",
      splitting: true,
      packages: "external",
      chunkNames: "shared-[hash]",
      sourcemap: "external",
      sourcesContent: false,
      mangleProps: privateNames.length ? new RegExp(`^(${privateNames.join("|")})$`) : undefined,
    });
    const dist = new Map(
      outputFiles.map((file) => [relative(join(folder, "dist"), file.path).replaceAll(sep, "/"), file.text]),
    );
    for (const [path, code] of dist) {
      if (!path.endsWith(".js")) continue;
      // esbuild never inlines a function; terser does.
      const mapPath = `${path}.map`;
      const result = await minify(code, {
        module: true,
        ecma: 2020,
        compress: { passes: 2 },
        sourceMap: { content: dist.get(mapPath), url: mapPath },
      });
      dist.set(path, `${result.code}\n`).set(mapPath, String(result.map));
    }
    return dist;
  });
}
