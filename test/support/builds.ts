import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { type Config, resolveConfig } from "../../config-schema/index.js";
import { writeFiles } from "../../generator/base/files.js";
import { measure } from "../../generator/build/measure.js";
import { produce } from "../../generator/jobs/builds.js";
import { loadLibrary } from "../../generator/jobs/selftest/library.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CACHE = join(ROOT, "generated", ".test-builds");

/** The files beneath a folder, by relative path. */
export function readTree(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name)).sort();
  return new Map(paths.map((path) => [path.slice(folder.length + 1), readFileSync(path, "utf8")]));
}

const hash = (value: unknown) => createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
const sourceHash = hash(
  ["config-schema", "generator", "templates"].map((folder) =>
    [...readTree(join(ROOT, folder))].filter(([path]) => !/\.test\.ts$|fixtures/.test(path)),
  ),
);

export function clearStaleBuilds() {
  mkdirSync(CACHE, { recursive: true });
  for (const name of readdirSync(CACHE)) if (name !== sourceHash) rmSync(join(CACHE, name), { recursive: true });
}

/** A worker that needs what another has begun waits for it, unless that one has ended. */
async function makeOnce(folder: string, make) {
  const claim = `${folder}.claim`;
  mkdirSync(dirname(folder), { recursive: true });
  while (!existsSync(folder) && isClaimed(claim)) await delay(100);
  if (existsSync(folder)) return;
  writeFileSync(claim, `${process.pid}`);
  try {
    const staging = mkdtempSync(`${folder}-`);
    writeFiles(staging, await make());
    renameSync(staging, folder);
  } catch (error) {
    // Two may have claimed it at the same moment.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(claim, { force: true });
  }
}

function isClaimed(claim: string) {
  try {
    return process.kill(Number(readFileSync(claim, "utf8")), 0);
  } catch {
    return false;
  }
}

async function cached(kind: string, input: string | Config, set: string[], make) {
  const config = await resolveConfig(input, { set });
  const modules = Object.values(config.config).filter((value) => typeof value === "string" && existsSync(value));
  const folder = join(
    CACHE,
    sourceHash,
    hash([kind, config.name, config.config, modules.map((path) => readFileSync(path, "utf8"))]),
  );
  await makeOnce(folder, () => make(config));
  return loadLibrary(config, folder);
}

/** A generated build, loaded. It is kept on disk for as long as the sources stay the same. */
export function buildOf(input: string | Config, ...set: string[]) {
  // For runs that change the templates over and over, and ask only how they behave.
  if (process.env.TLSMITH_UNSPECIALISED) return unspecialisedOf(input, ...set);
  return cached("build", input, set, async (config) => (await produce({ config })).files);
}

/** The templates under a config's constants, bundled without the specialiser. */
export function unspecialisedOf(input: string | Config, ...set: string[]) {
  return bundled("unspecialised", input, set, (files) => files);
}

/** The same, with changes to the stack. Each is a file, a text in it, and what takes the place of that. */
export function patchedOf(input: string | Config, patches: readonly (readonly [string, string, string])[]) {
  return bundled(JSON.stringify(patches), input, [], (files) => {
    for (const [path, from, to] of patches) {
      if (!files.get(path).includes(from)) throw new Error(`${path} no longer holds "${from}".`);
      files.set(path, files.get(path).replace(from, to));
    }
    return files;
  });
}

function bundled(kind: string, input: string | Config, set: string[], edit) {
  return cached(kind, input, set, async (config) => {
    const { unspecialisedBuild } = await import("../../generator/build/unspecialised.js");
    return unspecialisedBuild(config, edit);
  });
}

/** The sizes of a preset, measured from its build. */
export async function sizesOf(name: string) {
  const { folder, config } = await buildOf(name);
  const dist = readTree(join(folder, "dist"));
  const [size, nodeSize] = await Promise.all([measure(dist, "index.js"), measure(dist, "node.js")]);
  return { name, description: config.description, ...size, node: nodeSize.minified };
}
