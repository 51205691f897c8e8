import { join } from "node:path";
import type { Files } from "./files.js";
import { loadProject } from "./stack.js";
import { STACK_FOLDER } from "./stack-files.js";

/** What strict TypeScript has against the `src/` of a build. */
export function typeErrors(files: Files): string[] {
  const sources = [...files].filter(([path]) => path.startsWith("src/") && path.endsWith(".ts"));
  const project = loadProject(new Map(sources), join(STACK_FOLDER, "..", "checked"));
  return project.getPreEmitDiagnostics().map((diagnostic) => {
    const message = diagnostic.getMessageText();
    const path = diagnostic
      .getSourceFile()
      ?.getFilePath()
      .replace(/.*\/checked\//, "");
    return `${path}:${diagnostic.getLineNumber()}: ${typeof message === "string" ? message : message.getMessageText()}`;
  });
}
