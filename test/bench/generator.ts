// Times the commands as new processes. BASELINE may name an installed checkout of another commit, to time beside them.

import { execFileSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { inScratchFolder } from "../../generator/base/files.js";
import { ROOT } from "./workspace.js";

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const BASELINE = process.env.BASELINE;
const TEN_PRESETS = "baremetal baremetal-pure full gateway hue mqtt-client psk-client suite-b tls13-psk web-client";

/** Makes a process report its peak memory, in KiB, as its last line. */
const REPORT = 'data:text/javascript,process.on("exit", () => console.log("\\n" + process.resourceUsage().maxRSS))';

interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

function costOf(cwd: string, cache: string, words: string, ...more: string[]): Cost {
  const start = performance.now();
  const parameters = ["--import", REPORT, "generator/bin.js", ...words.split(" "), ...more];
  const env = { ...process.env, TLSMITH_CACHE: cache };
  const output = execFileSync(process.execPath, parameters, { cwd, env, stdio: "pipe" });
  const kibibytes = Number(output.toString().trim().split("\n").at(-1));
  return { seconds: (performance.now() - start) / 1000, megabytes: Math.round((kibibytes * 1024) / 1e6) };
}

/** Each round starts from an empty cache, and runs these in order. */
function round(folder: string): Map<string, Cost> {
  const run = (words: string, ...more: string[]): Cost => costOf(ROOT, join(folder, "cache"), words, ...more);
  const generate = (value: number): Cost =>
    run(`generate psk-client --set MBEDTLS_SSL_CONF_READ_TIMEOUT=${value} --out`, join(folder, "out"));
  const costs = new Map([
    ["check", run("check psk-client")],
    ["generate, empty cache", generate(1)],
    ["generate, changed option", generate(2)],
    ["generate, nothing changed", generate(2)],
  ]);
  for (const [name, words] of Object.entries({ explain: "explain psk-client", compare: `compare ${TEN_PRESETS}` })) {
    costs.set(`${name}, templates cached`, run(words)).set(`${name}, builds cached`, run(words));
    if (BASELINE) costs.set(`${name}, baseline`, costOf(BASELINE, "off", words));
  }
  return costs;
}

const rounds = await inScratchFolder(new Map(), async (folder) =>
  Array.from({ length: ROUNDS }, () => round(mkdtempSync(join(folder, "round-")))),
);
const median = (name: string): Cost | undefined =>
  rounds.flatMap((costs) => costs.get(name) ?? []).sort((left, right) => left.seconds - right.seconds)[ROUNDS >> 1];

console.log(`${availableParallelism()} cores. Memory is that of a whole process, with all its workers.`);
for (const name of rounds[0].keys()) {
  const { seconds, megabytes } = median(name);
  const reference = name.startsWith("generate") ? "check" : name.replace(/, .*/, ", baseline");
  const ratio =
    name !== reference && median(reference) && `${(seconds / median(reference).seconds).toFixed(2)}x ${reference}`;
  console.log(
    `${name.padEnd(28)} ${seconds.toFixed(1).padStart(5)} s ${String(megabytes).padStart(5)} MB  ${ratio || ""}`,
  );
}
