import { pathToFileURL } from "node:url";
import { refuse } from "../problems.js";
import { type Document, documentOf, lineAt } from "./document.js";

/** Runs a TypeScript or JavaScript config, and takes its default export. */
export async function readModule(path: string, text: string, source: string): Promise<Document> {
  const { tsImport } = await import("tsx/esm/api");
  let config: unknown;
  try {
    const exported = (await tsImport(pathToFileURL(path).href, import.meta.url)).default;
    // Outside an ES module package the file is compiled to CommonJS, which nests the export.
    config = exported?.default ?? exported;
  } catch (error) {
    refuse({ source }, `The config failed to run: ${error instanceof Error ? error.message : error}`);
  }
  if (typeof config !== "object" || !config || Array.isArray(config)) {
    refuse({ source }, "The file must end with: export default defineConfig({ ... }).");
  }
  return documentOf(config, (key) => ({
    source,
    line: text.includes(key) ? lineAt(text, text.indexOf(key)) : undefined,
  }));
}
