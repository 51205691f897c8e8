// Measures generated builds beside other libraries. See docs/performance.md.

import { type ChildProcess, execFileSync, fork } from "node:child_process";
import { cpus } from "node:os";
import { join } from "node:path";
import { Argument, InvalidArgumentError, program } from "commander";
import { altNames, authority, bytes, dns, extension, issue, purposes, SERVER_AUTH } from "../x509/pki.js";
import { median } from "./median.js";
import { ROWS, type Row } from "./rows.js";
import { printPeerSizes } from "./sizes.js";
import { BUILDS, generateBuilds, installPeers, PEERS, ROOT } from "./workspace.js";

/** Benchmarks that have a file of their own. */
const SCRIPTS = ["generator", "minifiers", "root-bundle", "revocation", "gateway", "cluster", "devices"];
const PATIENCE = 60_000;
/** digitalSignature and keyCertSign. subtls misreads the bits unless the count of unused ones is exact. */
const KEY_USAGE = extension("551d0f", bytes("03020284"), true);

/** A root, an intermediate and a leaf on P-256, and a root of the same name that has signed nothing. */
function credentials() {
  const extensions = [authority(), KEY_USAGE];
  const [root, stranger] = [0, 1].map(() => issue("Root", undefined, { extensions }));
  const intermediate = issue("Intermediate", root, { extensions });
  const leaf = issue("localhost", intermediate, {
    extensions: [altNames(dns("localhost")), KEY_USAGE, purposes(SERVER_AUTH)],
  });
  return { ca: root.cert, wrongCa: stranger.cert, cert: leaf.cert + intermediate.cert, key: leaf.key };
}

function ask<Answer>(child: ChildProcess, request: object): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const onExit = () => reject(new Error(`${child.spawnargs.slice(-2).join(" ")} has failed or stalled`));
    const timer = setTimeout(onExit, PATIENCE).unref();
    child.once("exit", onExit).once("message", (answer) => {
      clearTimeout(timer);
      child.off("exit", onExit);
      resolve(answer as Answer);
    });
    child.send(request);
  });
}

/** The processor time of all threads of a process, and the time that has passed. */
type Times = Record<"cpu" | "wall", number>;

/** The microseconds for one unit of work, by contender and round. Each contender has its own process. */
async function measure(row: Row, rounds: number): Promise<Map<string, Times[]>> {
  const children: ChildProcess[] = [];
  const start = (file: string, name: string) => {
    children.push(fork(join(ROOT, "test/bench/jobs", file), [name], { execArgv: [...(row.nodeFlags ?? [])] }));
    return children[children.length - 1];
  };
  try {
    const setup = { ...row, ...credentials(), psk: "0123456789abcdef", buildFolder: BUILDS, peerFolder: PEERS };
    const port = row.version || row.work === "echoes" ? await ask(start("server.js", "server"), setup) : undefined;
    const names = new Set(row.comparisons.flatMap((comparison) => [comparison[0], comparison[1]]));
    const contenders = [...names].map((name) => ({ name, child: start("contender.js", name), times: [] as Times[] }));
    await Promise.all(contenders.map(({ child }) => ask(child, { ...setup, port })));
    for (let round = 0; round < row.warmUps + rounds; round++) {
      for (const { child, times } of round % 2 ? contenders.toReversed() : contenders) times.push(await ask(child, {}));
    }
    return new Map(contenders.map(({ name, times }) => [name, times.slice(row.warmUps)]));
  } finally {
    for (const child of children) child.kill();
  }
}

function printRow(name: string, row: Row, times: Map<string, Times[]>): void {
  console.log(`\n${name}: ${row.title}, medians of ${rounds} rounds`);
  for (const [ours, theirs] of row.comparisons) {
    for (const clock of row.work === "load" ? (["cpu"] as const) : (["cpu", "wall"] as const)) {
      const [ourTime, theirTime] = [ours, theirs].map((one) => median(times.get(one).map((round) => round[clock])));
      const ratio = theirTime / ourTime;
      const cell = (contender: string, time: number) => `${contender.padEnd(22)}${time.toFixed(1).padStart(9)} us`;
      const cells = [clock.padEnd(4), cell(ours, ourTime), cell(theirs, theirTime), `${ratio.toFixed(2)}x as fast`];
      console.log(`  ${cells.join("   ")}`);
    }
  }
}

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a positive whole number.");
  return Number(text);
}

const DEFAULT_NAMES = [...Object.keys(ROWS), "devices", "sizes", "generator"];
program
  .name("npm run bench --")
  .addArgument(new Argument("[names...]", "what to measure").choices([...Object.keys(ROWS), "sizes", ...SCRIPTS]))
  .option("--rounds <count>", "measured rounds of each row", parseRounds, 31)
  .option("--reuse", "keep the builds of the last run, even if the templates have changed")
  .parse();
const { rounds, reuse = false } = program.opts();
const names = program.args.length ? program.args : DEFAULT_NAMES;

if (names.some((name) => !SCRIPTS.includes(name))) installPeers();
await generateBuilds(
  names.flatMap((name) => ROWS[name]?.builds ?? []),
  reuse,
);
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) {
  await run(name).catch((error) => {
    console.error(`\n${name}: FAILED: ${error.message}`);
    process.exitCode = 1;
  });
}

async function run(name: string): Promise<void> {
  if (name === "sizes") {
    await printPeerSizes();
  } else if (SCRIPTS.includes(name)) {
    console.log(`\n${name}:`);
    execFileSync(process.execPath, [...process.execArgv, join(ROOT, `test/bench/${name}.ts`)], {
      stdio: "inherit",
      env: { ...process.env, ...(reuse && { REUSE: "1" }) },
    });
  } else {
    printRow(name, ROWS[name], await measure(ROWS[name], rounds));
  }
}
