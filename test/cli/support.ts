import { execFile } from "node:child_process";
import { join } from "node:path";
import { ROOT, readTree, unspecialisedOf } from "../support/builds.js";
import { temporaryFolder } from "../support/folders.js";
import { background } from "../support/peers.js";

export const BIN = join(ROOT, "generator", "bin.js");

/** A folder with a space and an accent in its name, which goes when the test ends. */
export const folderWith = (files?: object) => temporaryFolder(files, "tlsmith tést ");

/** A folder that `client` and `server` take for a build of a wide config, whose real build is slow to make. */
export async function quickBuild(input: string) {
  const { folder, config } = await unspecialisedOf(input);
  const settings = { "tlsmith.config.json": JSON.stringify(config.config), "package.json": '{ "type": "module" }' };
  return folderWith({ ...Object.fromEntries(readTree(folder)), ...settings });
}

export function run(command: string, args: string[], { cwd = ROOT, env = {}, input = "" } = {}) {
  return new Promise<{ status: number; stdout: string; stderr: string }>((resolve) => {
    const child = execFile(command, args, { cwd, env: { ...process.env, ...env } }, (_error, stdout, stderr) =>
      resolve({ status: child.exitCode ?? -1, stdout, stderr }),
    );
    child.stdin.on("error", () => undefined).end(input);
  });
}

export function tlsmith(args: string[], options?) {
  return run(process.execPath, [BIN, ...args], options);
}

/** Starts `openssl s_server` on loopback. */
export async function opensslServer(args: string[], cwd?: string) {
  const server = background("openssl", ["s_server", "-accept", "127.0.0.1:0", ...args], cwd);
  const [, address] = await server.waitFor(/ACCEPT (\S+:\d+)/);
  return { server, address };
}
