import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Project, ts } from "ts-morph";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { COMPILER_OPTIONS } from "../../generator/build/stack.js";
import { buildOf, ROOT } from "../support/builds.js";
import { freePort, LOOPBACK } from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";

/** Five blocks, no two of which are alike. */
const LONG_TEXT = Array.from({ length: 1200 }, (_, index) => index).join("-");

let project: string;
const example = (name: string) => join(project, "docs/examples", `coap-${name}.js`);

// The files as they stand, beside the builds that they import.
beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), "tlsmith-"));
  cpSync(join(ROOT, "docs/examples"), join(project, "docs/examples"), { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  symlinkSync(join(ROOT, "node_modules"), join(project, "node_modules"));
  mkdirSync(join(project, "generated"));
  for (const name of ["psk-client", "gateway"])
    symlinkSync((await buildOf(name)).folder, join(project, "generated", name));
});
afterAll(() => rmSync(project, { recursive: true }));

const run = async (command: string, args: string[]) =>
  (await promisify(execFile)(command, args, { timeout: 30_000 })).stdout.trim();
const runClient = (url: string, ...more: string[]) =>
  run(process.execPath, [example("client"), url, "lamp", "secret", ...more]);

describe("the client example", () => {
  async function libcoapServer(context) {
    needPeer(context, "coap-server-openssl");
    const port = await freePort();
    background("coap-server-openssl", ["-A", LOOPBACK, "-p", `${port - 1}`, "-k", "secret"]);
    return `coaps://${LOOPBACK}:${port}`;
  }

  test("fetches from libcoap, and then exits", async (context) => {
    expect(await runClient(`${await libcoapServer(context)}/`)).toMatch(
      /^2\.05 This is a test server made with libcoap/,
    );
  });

  test("puts and gets in blocks", async (context) => {
    const output = await runClient(`${await libcoapServer(context)}/example_data`, "--put", LONG_TEXT);
    expect(output.split("\n")).toEqual([expect.stringMatching(/^2\.0[14]$/), `2.05 ${LONG_TEXT}`]);
  });

  test("observes libcoap's clock", async (context) => {
    const output = await runClient(`${await libcoapServer(context)}/time?ticks`, "--observe", "3");
    const times = output.split("\n").map((line) => Number(line.replace("2.05 ", "")));
    expect(times).toHaveLength(3);
    expect(times[2]).toBeGreaterThan(times[0]);
  });
});

describe.each(["coap-client-openssl", "coap-client-gnutls"])("the server example, to %s", (program) => {
  async function serve(context) {
    needPeer(context, program);
    const server = background(process.execPath, [example("server"), LOOPBACK, "0", "lamp=secret", "fan=other"]);
    const [, port] = await server.waitFor(/port (\d+)\n/);
    const url = `coaps://${LOOPBACK}:${port}`;
    const argumentsOf = (path, name = "lamp", key = "secret") => ["-u", name, "-k", key, url + path];
    return { server, url, argumentsOf };
  }

  test("knows each device, and outlives a stranger", async (context) => {
    const { server, argumentsOf } = await serve(context);
    background(program, argumentsOf("/whoami", "stranger"));
    await server.waitFor(/identity/);
    expect(await run(program, argumentsOf("/whoami"))).toBe("lamp");
    expect(await run(program, argumentsOf("/whoami", "fan", "other"))).toBe("fan");
  });

  test("takes and gives a note in blocks", async (context) => {
    const { url, argumentsOf } = await serve(context);
    expect(await runClient(`${url}/note`, "--put", LONG_TEXT)).toBe(`2.04\n2.05 ${LONG_TEXT}`);
    expect(await run(program, ["-b", "256", ...argumentsOf("/note")])).toBe(LONG_TEXT);
    await run(program, ["-m", "put", "-e", "short", ...argumentsOf("/note", "fan", "other")]);
    expect(await run(program, argumentsOf("/note", "fan", "other"))).toBe("short");
  });

  test("notifies an observer", async (context) => {
    const { argumentsOf } = await serve(context);
    await background(program, ["-s", "10", ...argumentsOf("/ticks")]).waitFor(/tick 1\s+tick 2\s+tick 3/);
  });
});

test("the examples pass a strict type check against their builds", () => {
  const wanted = { ...COMPILER_OPTIONS, checkJs: true, typeRoots: [join(ROOT, "node_modules/@types")] };
  const program = new Project({ compilerOptions: ts.convertCompilerOptionsFromJson(wanted, project).options });
  for (const name of ["client", "server"]) program.addSourceFileAtPath(example(name));
  expect(program.formatDiagnosticsWithColorAndContext(program.getPreEmitDiagnostics())).toBe("");
});
