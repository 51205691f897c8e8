import { join } from "node:path";
import { ROOT } from "../support/builds.js";
import { temporaryFolder } from "../support/folders.js";

export const EXAMPLE_DRIVER = join(ROOT, "docs", "examples", "aes-128-driver.js");
export const fixturePath = (name: string) => join(ROOT, "test", "backends", "fixtures", name);

export const temporaryModule = (code: string) => join(temporaryFolder({ "module.js": code }), "module.js");

/** The path of a driver that can do everything, but for what `members` replaces. */
export function driverWith(members: string) {
  return temporaryModule(
    `import any from ${JSON.stringify(fixturePath("any-driver.js"))}; export default { ...any, ${members} };`,
  );
}
