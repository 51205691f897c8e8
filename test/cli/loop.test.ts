import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { generate } from "../../generator/index.js";
import { loadLibrary } from "../../generator/jobs/selftest/library.js";
import { exercise } from "../../generator/jobs/selftest/run.js";
import { buildOf, readTree } from "../support/builds.js";
import { background, needPeer } from "../support/peers.js";
import { BIN, folderWith, tlsmith } from "./support.js";

/** A config whose build is that of a preset, and so is made only once in all tests. */
async function copyOf(preset: string) {
  const { name, description } = (await buildOf(preset)).config;
  return JSON.stringify({ extends: preset, name, description });
}

test("an unchanged build is left alone, and a damaged one is mended", async () => {
  const out = folderWith();
  const entry = join(out, "dist/index.js");
  expect(await generate("psk-client", { out })).toMatchObject({ changed: true });
  const [before, { ino }] = [readTree(out), statSync(entry)];
  expect(await generate("psk-client", { out })).toMatchObject({ changed: false });
  expect(statSync(entry).ino).toBe(ino);
  writeFileSync(entry, "edited");
  expect(await generate("psk-client", { out })).toMatchObject({ changed: true });
  expect(readTree(out)).toEqual(before);
});

test("--check names what is stale, and writes nothing", async () => {
  const cwd = folderWith();
  const check = () => tlsmith(["generate", "psk-client", "--out", "build", "--check"], { cwd });
  expect(await check()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/build is stale, in .* and \d+ more/),
  });
  expect(existsSync(join(cwd, "build"))).toBe(false);

  await generate("psk-client", { out: join(cwd, "build") });
  const readme = join(cwd, "build/README.md");
  writeFileSync(readme, readFileSync(readme, "utf8").replaceAll("\n", "\r\n"));
  writeFileSync(join(cwd, "build/notes.txt"), "mine");
  expect(await check()).toMatchObject({ status: 0, stdout: expect.stringContaining("(unchanged)") });

  rmSync(join(cwd, "build/dist/node.js"));
  writeFileSync(join(cwd, "build/src/index.ts"), "edited");
  expect(await check()).toMatchObject({ status: 1, stderr: expect.stringContaining("in dist/node.js, src/index.ts.") });
  expect(readFileSync(join(cwd, "build/src/index.ts"), "utf8")).toBe("edited");
});

test("a bare command finds tlsmith.config.*", async () => {
  const cwd = folderWith();
  expect(await tlsmith(["check"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("tlsmith init"),
  });
  writeFileSync(join(cwd, "tlsmith.config.ts"), `export default ${await copyOf("hue")};`);
  for (const [args, words] of [
    [["check"], "hue is valid"],
    [["generate"], "generated/hue: "],
    [["explain", "--only", "MBEDTLS_ERROR_C"], "MBEDTLS_ERROR_C"],
  ])
    expect(await tlsmith(args, { cwd })).toMatchObject({ status: 0, stdout: expect.stringContaining(words) });
  const tested = JSON.parse((await tlsmith(["test", "--json"], { cwd })).stdout);
  expect(new Set(tested.map(({ build }) => build))).toEqual(new Set(["hue"]));

  writeFileSync(join(cwd, "tlsmith.config.json"), "{}");
  const both = expect.stringContaining("tlsmith.config.json and tlsmith.config.ts");
  expect(await tlsmith(["generate"], { cwd })).toMatchObject({ status: 2, stderr: both });
});

test("--watch follows every file of a config, and outlives its faults", async () => {
  const cwd = folderWith({
    "main.ts": 'import label from "./label.js"; export default { extends: "./base.json", ...label };',
    "label.js": `export default ${await copyOf("psk-client")}`.replace('"extends":"psk-client",', ""),
    "base.json": '{ "extends": "psk-client" }',
  });
  const watcher = background(process.execPath, [BIN, "generate", "main.ts", "--out", "build", "--watch"], cwd);
  const afterRun = (count: number) => watcher.waitFor(new RegExp(`(watching \\d files\\n[^]*?){${count}}`));
  const built = () => readFileSync(join(cwd, "build/package.json"), "utf8");
  /** As editors save. */
  function save(name: string, text: string) {
    writeFileSync(join(cwd, "draft"), text);
    renameSync(join(cwd, "draft"), join(cwd, name));
  }

  await afterRun(1);
  save("base.json", "{ broken");
  await afterRun(2);
  expect([watcher.output(), built()]).toEqual([
    expect.stringContaining("error: base.json"),
    expect.stringContaining("psk-client"),
  ]);
  save("base.json", '{ "extends": "hue", "MBEDTLS_SSL_ALPM": true }');
  await afterRun(3);
  save("label.js", `export default ${await copyOf("hue")}`);
  await afterRun(4);
  expect(built()).toContain("tlsmith-hue");
});

test.for(["psk-client", "suite-b"])(
  "--readable gives %s as its source without types, which works",
  async (name, context) => {
    const out = folderWith();
    await generate(name, { out, readable: true });
    const [sources, dist] = ["src", "dist"].map((folder) => readTree(join(out, folder)));
    const scripts = [...dist.keys()].filter((path) => !path.endsWith(".d.ts"));
    expect(scripts).toEqual([...sources.keys()].map((path) => path.replace(/\.ts$/, ".js")));
    // Another compiler must make the same of both.
    const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } };
    const plain = (text, loader) =>
      transformSync(text, { loader, tsconfigRaw, minifyWhitespace: true }).code.replace("export{};", "").trim();
    for (const [path, text] of sources)
      expect(plain(dist.get(path.replace(/\.ts$/, ".js")), "js"), path).toBe(plain(text, "ts"));
    expect(dist.get("base/errors.js")).toContain("\n\n/** Every failure of this library.");

    const results = [];
    for await (const result of exercise(await loadLibrary(await resolveConfig(name), out), await buildOf("full")))
      results.push(result);
    needPeer(context, "openssl");
    expect(results.filter(({ status }) => status !== "passed")).toEqual([]);
    expect(results.map(({ check }) => check).join()).toContain("talks to OpenSSL");
  },
);
