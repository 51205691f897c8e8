import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestContext } from "vitest";
import { temporaryFolder } from "../support/folders.js";
import { needPeer } from "../support/peers.js";

/**
 * Gives a function that runs a command line of `program` among `files`, in a folder that goes when the test ends.
 * That gives what the program has written to the file `out`, or else to its output.
 */
export function toolAmong(context: TestContext, program: string, files: Record<string, string | Uint8Array>) {
  needPeer(context, program);
  const cwd = temporaryFolder(files);
  return (line: string, input?: Uint8Array) => {
    const args = line.split(" ");
    const output = execFileSync(program, args, { cwd, input, stdio: "pipe", timeout: 20_000 });
    return args.includes("out") ? readFileSync(join(cwd, "out")) : output;
  };
}
