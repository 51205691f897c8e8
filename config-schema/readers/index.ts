import type { Document } from "./document.js";
import { readJson } from "./json.js";
import { readModule } from "./module.js";
import { readText } from "./text.js";

/** Reads a config file by its ending. `source` is how errors name it. */
export async function readDocument(path: string, source: string): Promise<Document> {
  const text = readText(path, source);
  return /\.[cm]?[jt]s$/i.test(path) ? readModule(path, text, source) : readJson(text, source);
}
