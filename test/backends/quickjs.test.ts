import { readFileSync } from "node:fs";
import { getQuickJS } from "quickjs-emscripten";
import { describe, expect, onTestFinished, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { credentialFiles, opensslArguments } from "../../generator/jobs/selftest/openssl.js";
import { startProcess } from "../../generator/jobs/selftest/process.js";
import { createScenario, optionsFor } from "../../generator/jobs/selftest/scenario.js";
import { hasMbedtls, startMbedtls } from "../peers/mbedtls.js";
import { buildOf } from "../support/builds.js";
import { temporaryFolder } from "../support/folders.js";
import { needPeer } from "../support/peers.js";
import { quickjsEngine, startDevice } from "./fixtures/device-host.js";
import { ANSWER, portableScripts } from "./outside-peer.js";

const fixture = (name: string) => [name, readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8")] as const;

/** Runs fixtures/device.js in a bare engine, until the test ends. */
async function runDevice(library, job, port?: number) {
  const scripts = new Map([...portableScripts(library), fixture("portable.js"), fixture("device.js")]);
  const quickjs = await getQuickJS();
  const device = await startDevice((host) => quickjsEngine(quickjs, (name) => scripts.get(name), host), job, port);
  onTestFinished(device.stop);
  return device;
}

/** Each starts a peer in `role`. A server takes port 0, and prints its own. */
const PEERS = {
  openssl: (scenario, role, port, folder) =>
    startProcess(
      "openssl",
      [
        ...(role === "server" ? ["s_server", "-accept"] : ["s_client", "-connect"]),
        `127.0.0.1:${port}`,
        ...opensslArguments(scenario, role),
      ],
      folder,
    ),
  mbedtls: (_scenario, role, port, folder) =>
    startMbedtls({ role, port, transport: "datagram", ca: "ca.pem", cert: "cert.pem", key: "key.pem" }, folder),
};

async function scenarioOf(preset: string) {
  const library = await buildOf(preset);
  return { library, scenario: await createScenario(library.config, "datagram", library.config.shape.suites[0]) };
}

describe("in QuickJS, given a transport, timers and entropy", () => {
  test.for([
    ["baremetal-pure", "client", "openssl"],
    ["baremetal-tiny", "client", "openssl"],
    ["baremetal-tiny", "server", "openssl"],
    ["baremetal-tiny", "client", "mbedtls"],
    ["baremetal-tiny", "server", "mbedtls"],
  ])("%s as a %s greets %s", async ([preset, role, peerName], context) => {
    needPeer(context, peerName, peerName === "mbedtls" ? hasMbedtls() : undefined);
    const { library, scenario } = await scenarioOf(preset);
    const options = supported(library, role.toUpperCase(), optionsFor(role, scenario));
    const job = { role, options, attempts: [["entropy", "timers"]] };
    const peerRole = otherRole(role);
    const waiting = role === "server" ? await runDevice(library, job) : undefined;
    const folder = temporaryFolder(credentialFiles(scenario, peerRole));
    const peer = PEERS[peerName](scenario, peerRole, waiting?.port ?? 0, folder);
    onTestFinished(peer.stop);
    const device =
      waiting ?? (await runDevice(library, job, Number((await peer.waitFor(/(?:ACCEPT .*:|listening on )(\d+)/))[1])));
    await peer.waitFor(/hello from tlsmith/);
    peer.write(ANSWER);
    const { results, globals } = await device.finished;
    expect(results).toEqual([{ value: ANSWER }]);
    for (const name of ["crypto", "setTimeout", "TextEncoder", "AbortController"]) expect(globals).not.toContain(name);
  });
});

test.each(["baremetal-pure", "baremetal-tiny"])(
  "%s refuses to start there without entropy or timers",
  async (preset) => {
    const { library, scenario } = await scenarioOf(preset);
    const job = { role: "client", options: { ca: scenario.pki.ca }, attempts: [["timers"], ["entropy"]] };
    const { results } = await (await runDevice(library, job)).finished;
    expect(results).toMatchObject([
      { code: -0x7400 },
      { code: -0x5e80, error: expect.stringContaining("option timers") },
    ]);
  },
);
