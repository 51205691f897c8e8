// Loads revocation lists of two sizes, and shakes hands under each. Usage: npm run bench -- revocation

import { randomBytes } from "node:crypto";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { buildOf } from "../support/builds.js";
import { bytes, credentialOf, derOf, entry, extension, issueCa, issueLeaf, issueList } from "../x509/pki.js";
import { median } from "./median.js";
import { memoryInUse } from "./memory.js";

const ROUNDS = 11;
const HANDSHAKES = 101;

const { core } = await buildOf("full");
const root = issueCa("Root");
const server = core.createServer(credentialOf(issueLeaf(root)));
const reason = extension("551d15", bytes("0a0101"));

async function processorTime(work: () => unknown) {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

async function shakeHands(client) {
  const links = transportPair();
  const ends = await Promise.all([
    client.connect(links.client, { servername: "localhost" }),
    server.accept(links.server),
  ]);
  await Promise.all(ends.map((end) => end.close()));
}

const sizes = [10_000, 100_000].map((count) => {
  const entries = Array.from({ length: count }, () => entry(randomBytes(16).fill(1, 0, 1), reason));
  const crl = derOf(issueList(root, entries));
  return { count, crl, load: () => core.createClient({ ca: root.der, crl }), loads: [], handshakes: [] };
});
for (let round = 0; round < ROUNDS; round++) for (const { load, loads } of sizes) loads.push(await processorTime(load));
for (const size of sizes) {
  const before = await memoryInUse();
  size.client = size.load();
  size.held = (await memoryInUse()) - before;
}
const plain = { client: core.createClient({ ca: root.der }), handshakes: [] };
for (let round = 0; round < HANDSHAKES; round++)
  for (const { client, handshakes } of [plain, ...sizes])
    handshakes.push(await processorTime(() => shakeHands(client)));

for (const { count, crl, loads, held, handshakes } of sizes) {
  const load = `${median(loads).toFixed(0)} ms (${(median(loads) / median(sizes[0].loads)).toFixed(1)}x)`;
  const memory = `${(held / 1e6).toFixed(1)} MB (${(held / sizes[0].held).toFixed(1)}x)`;
  const handshake = (median(handshakes) / median(plain.handshakes)).toFixed(2);
  console.log(
    `${count} entries, ${crl.length} bytes: loads in ${load}, holds ${memory}; a handshake takes ${handshake}x`,
  );
}
