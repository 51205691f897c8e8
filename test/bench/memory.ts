import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

export async function memoryInUse() {
  // Buffers are released a little after the collection that finds them dead.
  for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve, 20, collect()));
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
