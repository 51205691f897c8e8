import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { writeFiles } from "../../generator/base/files.js";

/** A folder that holds `files`, a Map or an object, until the test ends. */
export function temporaryFolder(files: object = {}, prefix = "tlsmith-") {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), prefix)));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, files instanceof Map ? files : new Map(Object.entries(files)));
  return folder;
}
