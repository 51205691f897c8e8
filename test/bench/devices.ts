// The builds for bare engines: what a start costs, and how long they keep the event loop waiting.

import { fork } from "node:child_process";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { encode } from "../backends/fixtures/portable.js";
import { issueCa, issueLeaf } from "../x509/pki.js";
import { median } from "./median.js";
import { BUILDS, generateBuilds, ROOT } from "./workspace.js";

const ROUNDS = Number(process.env.ROUNDS ?? 9);
const CONTENDERS = ["baremetal-pure", "baremetal-tiny", "baremetal-tiny-restartable"];
const distOf = (name: string) => join(BUILDS, name, "dist");

await generateBuilds(["baremetal", ...CONTENDERS], !!process.env.REUSE);
for (const name of CONTENDERS) {
  for (const file of ["device.js", "portable.js"]) {
    copyFileSync(join(ROOT, "test/backends/fixtures", file), join(distOf(name), file));
  }
}

const root = issueCa("Root");
const { cert, key } = issueLeaf(root);
const options = { ca: root.cert, cert, key };
const { createServer } = await import(pathToFileURL(join(distOf("baremetal"), "node.js")).href);
const server = createServer(options, (socket) => socket.pipe(socket));
await once(server.listen(0, "127.0.0.1"), "listening");

async function runOnce(engine: string, name: string) {
  const child = fork(join(ROOT, "test/bench/jobs/device.js"), { execArgv: [], timeout: 60_000 });
  const job = encode({ role: "client", options, attempts: [["entropy", "timers"]] });
  child.send({ engine, folder: distOf(name), job, port: server.address().port });
  const [[times]] = await Promise.all([
    once(child, "message"),
    once(child, "close").then(([code]) => code === 0 || Promise.reject(new Error(`${name} has failed in ${engine}`))),
  ]);
  return times;
}

for (const engine of ["Node", "QuickJS"]) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({});
    for (const name of round % 2 ? CONTENDERS.toReversed() : CONTENDERS)
      rounds[round][name] = await runOnce(engine, name);
  }
  const timeOf = (name: string, kind: string) => median(rounds.map((round) => round[name][kind]));
  console.log(`  ${engine}, medians of ${ROUNDS} rounds`);
  for (const name of CONTENDERS) {
    const ratio = timeOf("baremetal-pure", "total") / timeOf(name, "total");
    const cells = [
      name.padEnd(26),
      `import and first handshake ${timeOf(name, "total").toFixed(0).padStart(4)} ms`,
      `${ratio.toFixed(2)}x as fast`,
      `longest pause ${timeOf(name, "pause").toFixed(1).padStart(6)} ms`,
    ];
    console.log(`    ${cells.join("   ")}`);
  }
}
server.close();
