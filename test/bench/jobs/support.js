// The measured processes are plain JavaScript, so that no loader runs in them.
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export const LOOPBACK = "127.0.0.1";

export const buildUrl = (setup, name, entry = "index") =>
  pathToFileURL(join(setup.buildFolder, name, "dist", `${entry}.js`)).href;

export const peerUrl = (setup, specifier) =>
  pathToFileURL(createRequire(join(setup.peerFolder, "package.json")).resolve(specifier)).href;

/** The microseconds of CPU time that all threads of this process have used. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** Gives what is pushed to one reader that asks for it. */
export function createQueue() {
  const items = [];
  let reader;
  return {
    push(item) {
      if (reader) reader(item);
      else items.push(item);
      reader = undefined;
    },
    next: () =>
      items.length
        ? items.shift()
        : new Promise((resolve) => {
            reader = resolve;
          }),
  };
}
