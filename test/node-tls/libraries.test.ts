import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import http2 from "node:http2";
import https from "node:https";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build, transformSync } from "esbuild";
import { createTransport } from "nodemailer";
import { SMTPServer } from "smtp-server";
import ts from "typescript";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { buildOf, ROOT } from "../support/builds.js";
import { freePort, LOOPBACK } from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";
import { ca, credential, serve } from "./support.js";

const PROGRAM = join(ROOT, "test/node-tls/programs/libraries.js");
const BUILD = "vendor/node-tls";
const manual = readFileSync(join(ROOT, "docs/node-tls.md"), "utf8");
const examples = new Map(
  [...manual.matchAll(/```[jt]s\n\/\/ (\S+)\n(.*?)```/gs)].map(([, name, code]) => [name, code]),
);
let folder: string;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "tlsmith-"));
  chmodSync(folder, 0o755);
  mkdirSync(join(folder, "vendor"));
  symlinkSync((await buildOf("node-tls")).folder, join(folder, BUILD));
  const files = {
    "ca.pem": ca,
    "cert.pem": credential.cert,
    "key.pem": credential.key,
    "package.json": '{"type":"module"}',
  };
  for (const [name, text] of [...examples, ...Object.entries(files)]) writeFileSync(join(folder, name), text);
});
afterAll(() => rmSync(folder, { recursive: true }));

const node = async (...args) =>
  (await promisify(execFile)(process.execPath, args.map(String), { cwd: folder, timeout: 60_000, env: {} })).stdout;

/** The program ends by itself, and never makes a TLS socket of Node's. */
function resultIn(output: string) {
  const { result, nativeSockets } = JSON.parse(/result (.*)/.exec(output)[1]);
  expect(nativeSockets).toBe(0);
  return result;
}

const swapped = async (...args) => resultIn(await node("--import", "./swap.mjs", PROGRAM, ...args));

const start = (command: string, args: string[]) => background(command, args, folder);

async function swappedServer(job: string, visit: (port: number) => Promise<void>) {
  const program = start(process.execPath, ["--import", "./swap.mjs", PROGRAM, job]);
  await visit(Number((await program.waitFor(/port (\d+)\./))[1]));
  program.endInput();
  resultIn((await program.waitFor(/result .*\n/))[0]);
}

function echo(request, response) {
  request.pipe(response.writeHead(200, { version: request.httpVersion }));
}

const webServer = () => serve(http2.createSecureServer({ ...credential, allowHTTP1: true }, echo));
const textOf = async (stream) => Buffer.concat(await stream.toArray()).toString();

test("the defaults that a program sets on node:tls reach the stand-in through swap.mjs", async () => {
  const program = `const tls = require("node:tls");
    tls.DEFAULT_MAX_VERSION = "TLSv1.2";
    tls.checkServerIdentity = () => new Error("not pinned");
    const options = { ca: require("node:fs").readFileSync("ca.pem"), rejectUnauthorized: false };
    const socket = tls.connect(${await webServer()}, "127.0.0.1", options, () => {
      console.log(socket.getProtocol(), socket.authorizationError, socket.ssl.verifyError().tlsCode < 0);
      socket.destroy();
    });`;
  expect(await node("--import", "./swap.mjs", "--eval", program)).toBe("TLSv1.2 not pinned true\n");
});

test("the count of Node's own TLS sockets sees one", async () => {
  expect(await node(PROGRAM, "http2", await webServer())).toContain('"nativeSockets":1');
});

test("node:https keeps a connection alive, and resumes its session", async () => {
  expect(await swapped("https", await serve(https.createServer(credential, echo)))).toEqual([
    [false, false, 100_000],
    [true, false, 100_000],
    [false, true, 100_000],
  ]);
});

test("node:http2 reports h2", async () => {
  const port = await webServer();
  const origins = [`https://${LOOPBACK}:${port}`];
  expect(await swapped("http2", port)).toEqual(["h2", true, true, origins, [100_000, 100_000]]);
});

const BOTH_VERSIONS = [
  ["1.1", "hello"],
  ["2.0", "hello"],
];

test("undici fetches", async () => {
  expect(await swapped("undici", await webServer())).toEqual(BOTH_VERSIONS);
});

test("got fetches, and retries a closed port", async () => {
  expect(await swapped("got", await webServer(), await freePort())).toEqual([...BOTH_VERSIONS, ["ECONNREFUSED", 2]]);
});

test("ws echoes, and closes cleanly", async () => {
  const server = https.createServer(credential);
  new WebSocketServer({ server }).on("connection", (socket) => socket.on("message", (data) => socket.send(data)));
  expect(await swapped("ws", await serve(server))).toEqual(["hello", 1000]);
});

test("nodemailer sends after STARTTLS", async () => {
  const onData = (stream, session, done) => textOf(stream).then(() => done(null, `secure: ${session.secure}`));
  const { server } = new SMTPServer({ ...credential, authOptional: true, disableReverseLookup: true, onData });
  expect(await swapped("nodemailer", await serve(server))).toBe("250 secure: true");
});

test("mqtt publishes through Mosquitto", async (context) => {
  needPeer(context, "mosquitto");
  const port = await freePort();
  const settings = [
    `user ${userInfo().username}`,
    `listener ${port} ${LOOPBACK}`,
    "allow_anonymous true",
    "require_certificate true",
  ];
  const files = ["cafile ca.pem", "certfile cert.pem", "keyfile key.pem", ""];
  writeFileSync(join(folder, "mosquitto.conf"), [...settings, ...files].join("\n"));
  await start("mosquitto", ["-c", "mosquitto.conf"]).waitFor(/running/);
  expect(await swapped("mqtt", port)).toBe("hello");
});

async function startRedis() {
  const port = await freePort();
  const files = "--tls-cert-file cert.pem --tls-key-file key.pem --tls-ca-cert-file ca.pem";
  const args = [...`--bind ${LOOPBACK} --port 0 --tls-port ${port} ${files} --save`.split(" "), ""];
  await start("redis-server", args).waitFor(/Ready to accept/);
  return port;
}

test("ioredis talks to Redis", async (context) => {
  needPeer(context, "redis-server");
  expect(await swapped("ioredis", await startRedis())).toEqual([100_000, [1, 2], "OK"]);
});

test("an alias of esbuild makes the swap", async (context) => {
  needPeer(context, "redis-server");
  const entry = `./${BUILD}/dist/node.js`;
  await build({
    absWorkingDir: folder,
    entryPoints: [PROGRAM],
    outfile: "bundle.cjs",
    bundle: true,
    platform: "node",
    alias: { tls: entry, "node:tls": entry },
    external: ["undici", "got", "pg", "nodemailer", "ws", "mqtt", "smtp-server"],
    logLevel: "error",
  });
  expect(resultIn(await node("bundle.cjs", "ioredis", await startRedis()))).toEqual([100_000, [1, 2], "OK"]);
});

/** Debian keeps PostgreSQL's programs in a folder for each version. */
const POSTGRES = "/usr/lib/postgresql";

test("pg binds its login to the channel", async (context) => {
  needPeer(context, "postgresql", existsSync(POSTGRES));
  const bin = join(POSTGRES, readdirSync(POSTGRES).sort().at(-1), "bin");
  const home = join(folder, "postgres");
  mkdirSync(home);
  writeFileSync(join(home, "password"), "secret");
  writeFileSync(join(home, "key.pem"), credential.key, { mode: 0o600 });
  // PostgreSQL does not run as root.
  const nobody = 65_534;
  const isRoot = userInfo().uid === 0;
  if (isRoot) for (const path of [home, join(home, "key.pem")]) chownSync(path, nobody, nobody);
  const run = (name, args) =>
    execFileSync(join(bin, name), args, {
      cwd: home,
      stdio: "ignore",
      timeout: 60_000,
      ...(isRoot && { uid: nobody, gid: nobody }),
    });
  run("initdb", [
    "-D",
    "data",
    "-U",
    "tester",
    "--pwfile",
    "password",
    "-A",
    "scram-sha-256",
    "--no-sync",
    "--no-locale",
  ]);
  const port = await freePort();
  const options = `-h ${LOOPBACK} -p ${port} -k '' -c ssl=on -c ssl_cert_file=../../cert.pem -c ssl_key_file=../key.pem`;
  run("pg_ctl", ["start", "-D", "data", "-l", "log", "-o", options]);
  onTestFinished(() => void run("pg_ctl", ["stop", "-D", "data", "-m", "immediate"]));
  expect(await swapped("pg", port)).toEqual(["SCRAM-SHA-256-PLUS", "TLSv1.3"]);
});

test("a server of node:https answers, and upgrades to ws", () =>
  swappedServer("https server", async (port) => {
    const body = "x".repeat(500_000);
    const request = https.request({ host: LOOPBACK, port, ca, method: "POST", agent: false }).end(body);
    expect(await textOf((await once(request, "response"))[0])).toBe(body);
    const socket = new WebSocket(`wss://${LOOPBACK}:${port}`, { ca });
    await once(socket, "open");
    socket.send("hello");
    expect(`${(await once(socket, "message"))[0]}`).toBe("hello");
    socket.close(1000);
    expect((await once(socket, "close"))[0]).toBe(1000);
  }));

test("a server of node:http2 reports h2, and falls back to HTTP/1.1", () =>
  swappedServer("http2 server", async (port) => {
    const session = http2.connect(`https://${LOOPBACK}:${port}`, { ca });
    expect(await textOf(session.request({ ":path": "/" }))).toBe(`h2 true ${LOOPBACK}`);
    await new Promise((resolve) => session.close(resolve));
    const [response] = await once(https.get({ host: LOOPBACK, port, ca, agent: false }), "response");
    expect(await textOf(response)).toBe(`undefined true ${LOOPBACK}`);
  }));

test("smtp-server offers STARTTLS", () =>
  swappedServer("smtp server", async (port) => {
    const transport = createTransport({ host: LOOPBACK, port, requireTLS: true, tls: { ca } });
    expect((await transport.sendMail({ from: "a@a.test", to: "b@b.test", text: "hello" })).response).toBe(
      "250 TLSv1.3",
    );
  }));

test("the manual's examples pass a strict type check, and run", async () => {
  const typed = [...examples.keys()].filter((name) => name.endsWith(".ts"));
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [join(ROOT, "node_modules/@types")],
  };
  const program = ts.createProgram(
    typed.map((name) => join(folder, name)),
    options,
  );
  expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);

  for (const name of typed)
    writeFileSync(join(folder, `${name}.js`), transformSync(examples.get(name), { loader: "ts" }).code);
  expect(await node("echo.ts.js")).toBe("hello over TLSv1.3\n");
  expect(await node("clients.ts.js", `https://localhost:${await webServer()}/`)).toBe("200\nh2\n");
});
