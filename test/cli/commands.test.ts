import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { LIKELY_CAUSES } from "../../config-schema/tables/error-causes.js";
import { CERTIFICATE_FLAGS, ERROR_CODES } from "../../config-schema/tables/error-codes.js";
import { createProgram } from "../../generator/cli/program.js";
import { describeCode, describeFlags, describe as diagnose } from "../../generator/jobs/diagnosis.js";
import { ROOT } from "../support/builds.js";
import { background, needPeer, needVectors } from "../support/peers.js";
import { BIN, folderWith, tlsmith } from "./support.js";

test("every command has help with an example that it accepts", () => {
  const { commands } = createProgram();
  expect(
    commands
      .map((command) => command.name())
      .sort()
      .join(" "),
  ).toBe("check client compare explain export generate init presets probe server strerror test");
  for (const command of commands) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const [name, ...args] = /Example:\n {2}tlsmith (.+)/.exec(help)[1].split(" ");
    expect(name).toBe(command.name());
    command.action(() => undefined).parse(args, { from: "user" });
  }
});

test.each(["--help", "presets", "check baremetal"])("%s does not load ts-morph", async (line) => {
  const folder = folderWith({
    "spy.mjs": `import { createRequire } from "node:module";
      process.on("exit", () => console.error(Object.keys(createRequire(import.meta.url).cache).join("\\n")));`,
  });
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(join(folder, "spy.mjs"))}` };
  const { status, stdout, stderr } = await tlsmith(line.split(" "), { env });
  expect([status, stdout.length > 100]).toEqual([0, true]);
  expect(stderr).toMatch(/node_modules.commander/);
  expect(stderr).not.toMatch(/node_modules.(@?ts-morph|typescript)/);
});

test.each([
  ["genrate hue", /Did you mean generate/],
  ["generate", /Name a preset or a config/],
  ["generate psk-clint", /Did you mean psk-client/],
  ["generate bad.json", /bad.json:1: .*ALPN\?\n.*bad.json:2: .*"client"/],
  ["generate hue --set MBEDTLS_SSL_ALPN", /KEY=VALUE/],
  ["generate hue --max-size 8k", /whole number/],
  ["generate hue --out .", /not a tlsmith build/],
  ["compare hue bad.json --out builds", /bad.json:1/],
  ["compare --html bad.json", /must end in .html/],
  ["explain hue --only MBEDTLS_EROR_C", /Did you mean MBEDTLS_ERROR_C/],
  ["init bad.json", /exists/],
  ["client hue 5684 --psk secret", /^(?!.*secret).*--psk-text/],
  ["server hue --psk 00", /has no server.*--peer/],
  ["probe localhost", /HOST:PORT/],
  ["strerror soon", /not an error code/],
  ["strerror --alert unknown_cb", /not an alert.*unknown_ca/],
  ["strerror --alert --flags 8", /--flags.*--alert/],
])("%s exits with 2, says why, and writes nothing", async (line, cause) => {
  const cwd = folderWith({ "bad.json": '{"MBEDTLS_SSL_ALPM": true,\n"MBEDTLS_SSL_CONF_ENDPOINT": "clent"}' });
  const { status, stdout, stderr } = await tlsmith(line.split(" "), { cwd });
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([status, stdout, readdirSync(cwd)]).toEqual([2, "", ["bad.json"]]);
});

describe("strerror", () => {
  test("gives both parts of a code, and likely causes", async () => {
    const { status, stdout } = await tlsmith(["strerror", "-0x21E2"]);
    expect(stdout).toMatch(/high-level.*X509_INVALID_FORMAT.*\nlow-level.*ASN1_UNEXPECTED_TAG.*\nLikely causes/);
    expect(status).toBe(0);
  });

  test("reads a small number as an alert first, and then as a code", async () => {
    const { status, stdout } = await tlsmith(["strerror", "116"]);
    expect(stdout).toMatch(/alert +116 +certificate_required .*certificate.*SHA256/s);
    expect(status).toBe(0);
  });

  test("gives an alert alone when it is asked for one", async () => {
    const { status, stdout } = await tlsmith(["strerror", "--alert", "116", "--json"]);
    expect(JSON.parse(stdout).parts).toMatchObject([{ level: "alert", code: 116, name: "certificate_required" }]);
    expect(status).toBe(0);
  });

  test.each(["alert 48", "unknown_ca", "UNKNOWN_CA", "MBEDTLS_SSL_ALERT_MSG_UNKNOWN_CA"])("reads %s", (written) => {
    expect(diagnose(written).parts).toMatchObject([{ level: "alert", code: 48, name: "unknown_ca" }]);
  });

  test("never takes a negative number for an alert", () => {
    expect(diagnose("-116")).toEqual(describeCode("-0x74"));
  });

  test("explains every alert of RFC 8446", () => {
    const ids = [0, 10, 20, 22, 40, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 70, 71, 80, 86, 90, 109, 110];
    for (const id of [...ids, 112, 113, 115, 116, 120]) {
      const { alert, parts } = diagnose(`${id}`);
      expect(alert ?? parts[0]).toMatchObject({ level: "alert", code: id, text: expect.stringMatching(/\w \w/) });
    }
  });

  test("fails on a code that does not exist", async () => {
    expect((await tlsmith(["strerror", "0x0100", "--json"])).status).toBe(1);
  });

  test.each(["-0x7780", "0X7780", "-30592", "0xffff8880", "4294936704", "mbedtls_err_ssl_fatal_alert_message"])(
    "reads %s",
    (written) => expect(describeCode(written).code).toBe(-0x7780),
  );

  test("has a text for every flag, and causes only for codes that exist", () => {
    for (const flag of Object.values(CERTIFICATE_FLAGS))
      expect(describeFlags(`${flag}`).parts[0].text).not.toBe("unknown");
    expect(Object.keys(ERROR_CODES)).toEqual(expect.arrayContaining(Object.keys(LIKELY_CAUSES)));
  });

  test("knows every code of Mbed TLS 3.6", (context) => {
    for (const line of needVectors(context, "error-codes.tsv").trim().split("\n").slice(1)) {
      const [name, value] = line.split("\t");
      expect((name.includes("_ERR_") ? describeCode : describeFlags)(value).parts).toMatchObject([{ name }]);
    }
  });
});

describe("init", () => {
  const shapeIn = async (cwd: string) => (await resolveConfig(join(cwd, "tlsmith.config.json"))).shape;

  test("takes flags", async () => {
    const cwd = folderWith();
    expect((await tlsmith("init --transport dtls --role server --auth psk".split(" "), { cwd })).status).toBe(0);
    expect(await shapeIn(cwd)).toMatchObject({ roles: ["server"], transports: ["datagram"], hasX509: false });
  });

  test("says when its file has a rival", async () => {
    const { status, stderr } = await tlsmith(["init"], { cwd: folderWith({ "tlsmith.config.jsonc": "{}" }) });
    expect([status, stderr]).toEqual([0, expect.stringContaining("tlsmith.config.json and tlsmith.config.jsonc")]);
  });

  test("asks on a terminal", async (context) => {
    needPeer(context, "script");
    const cwd = folderWith();
    const terminal = background("script", ["-qec", `"${process.execPath}" "${BIN}" init`, "/dev/null"], cwd);
    for (const [prompt, answer] of [
      [/transport:/, "dtls"],
      [/role:/, "nobody"],
      [/Answer client/, "b"],
      [/auth:/, ""],
    ]) {
      await terminal.waitFor(prompt);
      terminal.write(`${answer}\n`);
    }
    await terminal.waitFor(/is written/);
    expect(await shapeIn(cwd)).toMatchObject({ roles: ["client", "server"], transports: ["datagram"], hasX509: true });
  });

  test("converts a header to JSON that gives the same build", async () => {
    const [header, file] = [join(ROOT, "test/headers/fixtures/baremetal.h"), join(folderWith(), "new", "a.json")];
    await tlsmith(["init", file, "--from", header]);
    expect(existsSync(file) && JSON.parse(readFileSync(file, "utf8"))).toMatchObject({ MBEDTLS_SSL_CONF_CID_LEN: 2 });
    expect((await resolveConfig(file)).constants).toEqual((await resolveConfig(header)).constants);
  });
});
