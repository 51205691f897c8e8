import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{config-schema,generator,templates,test}/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    // A worker links the templates once, and its test files share that.
    isolate: false,
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Builds run as they were generated.
    server: { deps: { external: [/\/dist\/[\w-]+\.js$/] } },
  },
});
