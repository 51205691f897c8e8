import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const LONGEST = /any-config|faulty-peer|presets|interop|lossy|standing|cli\/(package|network|loop|cache)/;

/** Starts the longest files first, so that no worker is left to finish alone. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => Number(LONGEST.test(moduleId));
    return (await super.sort(files)).sort((left, right) => rank(right) - rank(left));
  }
}

export default defineConfig({
  test: {
    include: ["{config-schema,generator,templates,test}/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    // A worker links the templates once, and its test files share that.
    isolate: false,
    // One more than the cores, since many tests wait for a peer.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
    // Tests and the commands that they run share their builds, and leave the user's cache alone.
    env: { TLSMITH_CACHE: fileURLToPath(new URL("generated/.test-cache", import.meta.url)) },
    // A line for each file, unless a test fails.
    slowTestThreshold: Number.MAX_SAFE_INTEGER,
    silent: "passed-only",
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Builds run as they were generated. So does the generator, which takes a third longer through Vite.
    server: { deps: { external: [/\/dist\/[\w-]+\.js$/, /\/(config-schema|generator)\/(?!.*\.test\.ts$)/] } },
    execArgv: ["--import", "tsx", "--max-semi-space-size=64"],
  },
});
