import { brotliCompressSync, gzipSync } from "node:zlib";
import { build } from "esbuild";
import { MINIFY } from "./bundle.js";
import { type Files, inScratchFolder } from "./files.js";

export interface Size {
  readonly minified: number;
  readonly gzip: number;
  readonly brotli: number;
}

/** The size of an entry of `dist/` with all that it imports, except `node:` modules, as one minified file. */
export function measure(dist: Files, entry: string): Promise<Size> {
  return inScratchFolder(dist, async (folder) => {
    const { outputFiles = [] } = await build({ ...MINIFY, absWorkingDir: folder, entryPoints: [entry] });
    const bytes = outputFiles[0].contents;
    return {
      minified: bytes.length,
      gzip: gzipSync(bytes, { level: 9 }).length,
      brotli: brotliCompressSync(bytes).length,
    };
  });
}
