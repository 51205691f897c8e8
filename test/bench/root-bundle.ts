// Loads a bundle of roots eagerly and on demand. Usage: npx tsx test/bench/root-bundle.ts [bundle.pem]

import { X509Certificate } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { buildOf } from "../support/builds.js";
import { median } from "./median.js";
import { memoryInUse } from "./memory.js";

const ROOTS = "/usr/share/ca-certificates/mozilla";
const ROUNDS = 101;
const COPIES = 50;

const paths = process.argv[2] ? [process.argv[2]] : readdirSync(ROOTS).map((file) => `${ROOTS}/${file}`);
const ca = Buffer.concat(paths.map((path) => readFileSync(path)));
const roots = String(ca).match(/-----BEGIN CERTIFICATE[\s\S]+?END CERTIFICATE-----/g) ?? [];
const derBytes = roots.reduce((sum, pem) => sum + new X509Certificate(pem).raw.length, 0);

const modes = [];
for (const onDemand of [false, true]) {
  const { core } = await buildOf("full", `MBEDTLS_X509_ON_DEMAND_PARSING=${onDemand}`);
  modes.push({ name: onDemand ? "on demand" : "eager", load: () => core.createClient({ ca }), times: [], held: [] });
}
for (let round = 0; round < ROUNDS; round++) {
  for (const { load, times } of modes) {
    const start = performance.now();
    load();
    times.push(performance.now() - start);
  }
}

console.log(`${roots.length} roots, ${derBytes} bytes of DER, read from PEM`);
for (const { name, load, times, held } of modes) {
  const before = await memoryInUse();
  held.push(...Array.from({ length: COPIES }, load));
  const memory = ((await memoryInUse()) - before) / held.length / derBytes;
  const ratio = median(times) / median(modes[0].times);
  console.log(
    `${name}: ${median(times).toFixed(2)} ms, ${ratio.toFixed(2)}x eager; holds ${memory.toFixed(2)}x the DER`,
  );
}
