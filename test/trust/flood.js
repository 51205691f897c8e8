// Feeds each flood to a client of the build in the given folder, and prints how it ended.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { FLOOD_LENGTH, FLOODS } from "./floods.js";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
function memoryInUse() {
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const { createClient } = await import(pathToFileURL(join(process.argv[2], "dist/index.js")));
const results = {};
for (const [name, { chunk, transport }] of Object.entries(FLOODS)) {
  const before = memoryInUse();
  let [chunks, heldBytes] = [0, 0];
  async function receive() {
    if (chunks < FLOOD_LENGTH) return chunk(chunks++);
    heldBytes = memoryInUse() - before;
  }
  const client = createClient({ transport, psk: new Uint8Array(16), pskIdentity: "id" });
  const { code } = await client.connect({ send() {}, receive }).catch((error) => error);
  results[name] = { code, chunks, heldBytes };
}
console.log(JSON.stringify(results));
