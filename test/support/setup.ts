import { register } from "tsx/esm/api";
import type { TestProject } from "vitest/node";

/** On every core, and once: otherwise each command that a test runs might begin the same build. */
async function buildPresets() {
  const { presetNames, resolveConfig } = await import("../../config-schema/index.js");
  const { produceAll } = await import("../../generator/jobs/builds.js");
  const names = new Set(["full", ...presetNames()]);
  const orders = await Promise.all([...names].map(async (name) => ({ config: await resolveConfig(name) })));
  for await (const _product of produceAll(orders));
}

export default async function setup({ config, vitest }: TestProject) {
  // The workers get the loader and the cache from the config.
  register({ tsconfig: false });
  process.env.TLSMITH_CACHE = config.env.TLSMITH_CACHE;
  await import("../../generator/chores/prepare.js");
  (await import("./builds.js")).clearStaleBuilds();
  const needsAll = vitest.state.getPaths().some((path) => path.endsWith("test/presets.test.ts"));
  if (needsAll && !process.env.TLSMITH_UNSPECIALISED) await buildPresets();
}
