import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { publint } from "publint";
import { build } from "vite";
import { expect, test } from "vitest";
import { presetNames } from "../../config-schema/index.js";
import { ROOT } from "../support/builds.js";
import { folderWith, run } from "./support.js";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

const OFFLINE = { npm_config_offline: "true", npm_config_audit: "false", npm_config_update_notifier: "false" };

const PROJECT = {
  "tsconfig.json": JSON.stringify({
    compilerOptions: {
      strict: true,
      noUncheckedIndexedAccess: true,
      module: "nodenext",
      types: ["node"],
      noEmit: true,
    },
    files: ["app.ts", "sensor.config.ts", "api.ts"],
  }),
  "sensor.config.ts": `import { defineConfig } from "tlsmith";
    export default defineConfig({ extends: "psk-client", MBEDTLS_SSL_CONF_READ_TIMEOUT: 5000 });`,
  "api.ts": `import { compare, defineConfig, generate, resolveConfig } from "tlsmith";
    // @ts-expect-error
    defineConfig({ MBEDTLS_SSL_ALPM: true });
    defineConfig({ MBEDTLS_SSL_CIPHERSUITES: ["PSK-AES128-CCM8", 0xc0a8], MBEDTLS_SSL_CONF_MIN_MINOR_VER: 3 });
    export type { CompareOptions, Comparison, Config, ConfigInput, Generated, GenerateOptions } from "tlsmith";
    export type { OptionName, Problem, ResolvedConfig, ResolveOptions, Size } from "tlsmith";
    export const size: number = (await generate(await resolveConfig("hue"))).size.minified + (await compare()).length;`,
  "use.mjs": `import * as api from "tlsmith";
    console.log(Object.keys(api).join(), (await api.resolveConfig("sensor.config.ts")).constants.READ_TIMEOUT);`,
  "app.ts": `import { createClient } from "tlsmith-sensor";
    export { connect } from "tlsmith-sensor/node";
    export const client = createClient({ psk: new Uint8Array(16), pskIdentity: "me" });
    // @ts-expect-error
    export const wrong = () => createClient({ readTimeout: 1 });`,
};

const MAX_INSTALLED_MEGABYTES = 75;
const readme = read("README.md");
const blocks = [...readme.matchAll(/```(\w+)\n(.*?)```/gs)].map(([, language, code]) => ({ language, code }));
const [installing, running, inClone] = blocks.filter(({ language }) => language === "sh").map(({ code }) => code);

async function succeedIn(cwd: string, command: string, ...args: string[]) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env: OFFLINE });
  expect(status, stdout + stderr).toBe(0);
  return stdout.trim();
}

/** A project beside the packed package. Its dependencies are in place already, so that no registry is needed. */
async function projectWith(files: object) {
  const parent = folderWith(
    Object.entries(files).reduce((all, [name, text]) => all.set(`app/${name}`, text), new Map()),
  );
  const cwd = join(parent, "app");
  await succeedIn(parent, "npm", "pack", "--silent", ROOT);
  const lock = JSON.parse(read("package-lock.json"));
  const { dependencies } = lock.packages[""];
  const needed = Object.entries(lock.packages).filter(([path, { dev }]) => path && !dev);
  // One cp keeps the hard link by which esbuild has its program in two packages.
  const present = needed.map(([path]) => path).filter((path) => existsSync(join(ROOT, path)));
  await succeedIn(ROOT, "cp", "-a", "--parents", ...present.filter((path) => !path.includes("/node_modules/")), cwd);
  // With these two fields npm would fetch each package again.
  const entries = needed.map(([path, entry]) => [path, { ...entry, integrity: undefined, bin: undefined }]);
  const packages = { "": { dependencies }, ...Object.fromEntries(entries) };
  writeFileSync(join(cwd, "package-lock.json"), JSON.stringify({ lockfileVersion: 3, packages }));
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ name: "app", type: "module", dependencies }));
  await succeedIn(cwd, "sh", "-ec", installing);
  return cwd;
}

test("the README's steps work in another project, where the package is light, and so do its API and its build", {
  timeout: 400_000,
}, async () => {
  const named = blocks.flatMap(
    ({ code }) =>
      /^\/\/ (\S+)\n/
        .exec(code)
        ?.slice(1)
        .map((name) => [name, code]) ?? [],
  );
  expect(named.length + 3, "every block of the README is run").toBe(blocks.length);
  const cwd = await projectWith({ ...PROJECT, ...Object.fromEntries(named) });
  const succeed = (command: string, ...args: string[]) => succeedIn(cwd, command, ...args);
  async function install(folder: string, name: string) {
    const tarball = await succeed("npm", "pack", "--silent", folder);
    mkdirSync(join(cwd, "node_modules", name), { recursive: true });
    await succeed("tar", "xzf", tarball, "--strip-components=1", "-C", join("node_modules", name));
  }

  expect(Number.parseInt(await succeed("du", "-sm", "node_modules"), 10)).toBeLessThanOrEqual(MAX_INSTALLED_MEGABYTES);
  expect(await succeed("sh", "-ec", running)).toMatch(/\nechoed: hello\n.*\n\d+ passed, 0 failed/s);
  expect(await succeed("npx", "tlsmith", "export", "tlsmith.config.jsonc")).toContain("#define MBEDTLS_SSL_PROTO_DTLS");
  const exported = Object.keys(await import("../../generator/index.js")).sort();
  expect(await succeed(process.execPath, "use.mjs")).toBe(`${exported} 5000`);
  await succeed("node_modules/tlsmith/generator/bin.js", "generate", "sensor.config.ts");

  const generated = join(cwd, "generated", "sensor");
  expect((await publint({ pkgDir: generated, pack: false, level: "warning" })).messages).toEqual([]);
  await install(generated, "tlsmith-sensor");
  await succeed(process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"));
  await build({ root: cwd, configFile: false, logLevel: "error", ssr: { noExternal: true }, build: { ssr: "app.ts" } });
  const check = 'console.log(typeof (await import("./dist/app.js")).client.connect)';
  expect(await succeed(process.execPath, "--input-type=module", "-e", check)).toBe("function");
});

test("npm start generates and compares every preset", async () => {
  expect(inClone.match(/^npm \w+/gm)).toEqual(["npm start", "npm test"]);
  const out = folderWith();
  const table = await succeedIn(ROOT, "npm", "start", "--ignore-scripts", "--", "--out", out);
  for (const name of presetNames())
    expect([table.includes(name), existsSync(join(out, name, "dist/index.js"))], name).toEqual([true, true]);
});

test("the lock file names no registry", () => {
  expect(read("package-lock.json")).not.toMatch(/"resolved"/);
});
