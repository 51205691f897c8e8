import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, type TestContext } from "vitest";
import { isInstalled, type PeerProcess, startProcess } from "../../generator/jobs/selftest/process.js";

/** Skips a test whose outside peer is missing. Under CI=true that is a failure. */
export function needPeer(context: TestContext, name: string, isThere = isInstalled(name)) {
  if (isThere) return;
  if (process.env.CI === "true") throw new Error(`${name} is not installed`);
  context.skip(`${name} is not installed`);
}

/** Stops a peer when the test ends. */
export function stopLater(peer: PeerProcess) {
  onTestFinished(peer.stop);
  return peer;
}

/** A program that runs beside the test, and is stopped when that ends. */
export const background = (command: string, args: string[], cwd?: string) =>
  stopLater(startProcess(command, args, cwd));

/** A file of public test vectors, from the folder that TLSMITH_VECTORS names. */
export function needVectors(context: TestContext, file: string) {
  const folder = process.env.TLSMITH_VECTORS;
  if (!folder) context.skip("TLSMITH_VECTORS is not set");
  const path = join(folder, file);
  if (!existsSync(path)) throw new Error(`${path} is missing`);
  return readFileSync(path, "utf8");
}
