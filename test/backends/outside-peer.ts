import { join } from "node:path";
import { onTestFinished } from "vitest";
import { type Library, supported } from "../../generator/jobs/selftest/library.js";
import { credentialFiles, opensslArguments } from "../../generator/jobs/selftest/openssl.js";
import { startProcess } from "../../generator/jobs/selftest/process.js";
import { optionsFor, type Scenario } from "../../generator/jobs/selftest/scenario.js";
import { readTree } from "../support/builds.js";
import { temporaryFolder } from "../support/folders.js";

export const ANSWER = "hello from openssl\n";

/** An OpenSSL server on loopback that answers a greeting, until the test ends. Gives its port and a client's options. */
export async function startGreeter(library: Library, scenario: Scenario) {
  const folder = temporaryFolder(credentialFiles(scenario, "server"));
  const peer = startProcess(
    "openssl",
    ["s_server", "-accept", "127.0.0.1:0", ...opensslArguments(scenario, "server")],
    folder,
  );
  // A runtime may take longer to start than `waitFor` waits.
  const watcher = setInterval(() => {
    if (!peer.output().includes("hello from tlsmith")) return;
    clearInterval(watcher);
    peer.write(ANSWER);
  }, 10);
  onTestFinished(() => {
    clearInterval(watcher);
    peer.stop();
  });
  const [, port] = await peer.waitFor(/ACCEPT .*:(\d+)/);
  const options = optionsFor("client", scenario);
  return {
    port: Number(port),
    options: supported(library, "CLIENT", options),
    perConnection: supported(library, "CONNECT", options),
  };
}

/** The scripts of a build's dist/, but for the Node entry. */
export function portableScripts(library: Library) {
  return new Map(
    [...readTree(join(library.folder, "dist"))].filter(([path]) => path.endsWith(".js") && path !== "node.js"),
  );
}
