import { execFile } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import tls from "node:tls";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { inScratchFolder, under } from "../../generator/base/files.js";
import { probe } from "../../generator/jobs/probe/probe.js";
import { credentialFiles, nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { startProcess } from "../../generator/jobs/selftest/process.js";
import { chromiumPath, launchChromium } from "../backends/browser.js";
import { buildOf, ROOT } from "../support/builds.js";
import { freePort, LOOPBACK, listen, nodeTlsOptions, roundTrip, scenarioFor } from "../support/ends.js";
import { needPeer } from "../support/peers.js";

const TLS13 = "TLS_AES_128_GCM_SHA256";
const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const PAGE = `<!doctype html><title>Served</title><p>${"over tlsmith ".repeat(5000)}</p>`;
const example = (name: string) => join(ROOT, "docs/examples", name);
const run = async (command: string, args: string[], cwd: string) =>
  (await promisify(execFile)(command, args, { cwd, timeout: 60_000 })).stdout;
const page = (_request, response) => response.writeHead(200, { "content-type": "text/html" }).end(PAGE);
const anonymous = async (library, suite = TLS13) => ({ ...(await scenarioFor(library, suite)), isMutual: false });

async function newPage(options = {}) {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  return browser.newPage(options);
}

describe("node:http over full serves a page", () => {
  async function serve() {
    const full = await buildOf("full");
    const scenario = await anonymous(full);
    const web = http.createServer(page);
    const options = nodeOptions(full, "server", scenario, { ciphers: undefined, ALPNProtocols: ["http/1.1"] });
    return {
      scenario,
      url: `https://${LOOPBACK}:${await listen(full.node.createServer(options, (socket) => web.emit("connection", socket)))}/`,
    };
  }

  test.for([["--tlsv1.3"], ["--tls-max", "1.2"]])("to curl %s", async (flags, context) => {
    needPeer(context, "curl");
    const { scenario, url } = await serve();
    const args = ["--disable", "--silent", "--show-error", "--noproxy", "*", "--cacert", "ca.pem", ...flags, url, url];
    expect(await inScratchFolder(credentialFiles(scenario, "client"), (folder) => run("curl", args, folder))).toBe(
      PAGE + PAGE,
    );
  });

  test("to Chromium", async (context) => {
    needPeer(context, "chromium", !!chromiumPath);
    // The browser does not know the test's CA.
    const tab = await newPage({ ignoreHTTPSErrors: true });
    const response = await tab.goto((await serve()).url);
    expect([await response.text(), (await response.securityDetails()).protocol]).toEqual([PAGE, "TLS 1.3"]);
  });
});

describe("the example", () => {
  test.each([TLS13, ECDSA])("of node:https fetches a page with %s", async (suite) => {
    const library = await buildOf("mqtt-client");
    const scenario = await anonymous(library, suite);
    const port = await listen(https.createServer(nodeTlsOptions(scenario, "server"), page));
    const args = [example("https-request.js"), library.folder, `https://${LOOPBACK}:${port}/`, "ca.pem"];
    const output = await inScratchFolder(credentialFiles(scenario, "client"), (folder) =>
      run(process.execPath, args, folder),
    );
    expect(output).toBe(`200 TLSv${scenario.suite.version}\n${PAGE}`);
  });

  test("of MQTT reaches mosquitto with a client certificate, which probe misses at once", async (context) => {
    needPeer(context, "mosquitto");
    const library = await buildOf("mqtt-client");
    const scenario = await scenarioFor(library, TLS13);
    const files = new Map([
      ...credentialFiles(scenario, "client"),
      ...under("broker", credentialFiles(scenario, "server")),
    ]);
    await inScratchFolder(files, async (folder) => {
      const port = await freePort();
      const settings = [
        `user ${userInfo().username}`,
        `listener ${port} ${LOOPBACK}`,
        "cafile ca.pem",
        "certfile broker/cert.pem",
        "keyfile broker/key.pem",
      ];
      writeFileSync(
        join(folder, "mosquitto.conf"),
        [...settings, "require_certificate true", "use_identity_as_username true", ""].join("\n"),
      );
      const broker = startProcess("mosquitto", ["-c", "mosquitto.conf"], folder);
      onTestFinished(broker.stop);
      await broker.waitFor(/running/);
      const output = await run(
        process.execPath,
        [example("mqtt.js"), library.folder, LOOPBACK, `${port}`, "ca.pem", "cert.pem", "key.pem"],
        folder,
      );
      expect(output).toBe("tlsmith/greeting: hello\n");
      await broker.waitFor(/u'client'/);

      // The broker resets the socket behind its alert.
      const steps = [];
      const target = { host: LOOPBACK, port, servername: "localhost", timeout: 20_000, isDatagram: false };
      const probing = probe({ ...target, credentials: { ca: scenario.pki.ca } }, (step) => steps.push(step));
      await expect(probing).rejects.toMatchObject({ alert: 116 });
      expect(steps).toEqual([]);
    });
  });

  test("of a browser fetches over web-client through a WebSocket bridge", async (context) => {
    needPeer(context, "chromium", !!chromiumPath);
    const library = await buildOf("web-client");
    const scenario = await anonymous(library);
    const port = await listen(
      https.createServer(nodeTlsOptions(scenario, "server"), (_request, response) => response.end(PAGE)),
    );
    await inScratchFolder(credentialFiles(scenario, "client"), async (folder) => {
      const bridge = startProcess(
        process.execPath,
        [example("bridge.js"), library.folder, LOOPBACK, `${port}`, "ca.pem"],
        folder,
      );
      onTestFinished(bridge.stop);
      const tab = await newPage();
      await tab.goto((await bridge.waitFor(/Open (\S+)\n/))[1]);
      const shown = await tab.locator("#response:not(:empty)").textContent();
      expect([shown.split("\r\n")[0], shown.endsWith(PAGE)]).toEqual(["HTTP/1.1 200 OK", true]);
    });
  });
});

describe("the Node socket", () => {
  async function setUp(name: string, onSocket, more = {}) {
    const library = await buildOf(name);
    const scenario = await anonymous(library);
    const port = await listen(
      tls.createServer({ ...nodeTlsOptions(scenario, "server"), allowHalfOpen: true }, (socket) =>
        onSocket(socket.on("error", () => {})),
      ),
    );
    const options = { ...nodeOptions(library, "client", scenario), host: LOOPBACK, ...more };
    return { library, port, options };
  }

  test("wraps an open socket, and lets unrelated keys pass", async () => {
    const { library, port, options } = await setUp("mqtt-client", (socket) => socket.pipe(socket));
    const raw = net.connect(port, LOOPBACK);
    await once(raw, "connect");
    const socket = library.node.connect({ ...options, socket: raw, path: "/", headers: {} });
    expect([socket.remoteAddress, socket.remotePort, socket.localPort]).toEqual([LOOPBACK, port, raw.localPort]);
    expect(await roundTrip(socket, "wrapped")).toBe("wrapped");
    if (!raw.closed) await once(raw, "close");
  });

  test("a server wraps an open socket too", async () => {
    const full = await buildOf("full");
    const scenario = await anonymous(full);
    const server = full.node.createServer(nodeOptions(full, "server", scenario), (socket) => socket.pipe(socket));
    const port = await listen(net.createServer((raw) => server.emit("connection", raw)));
    expect(
      await roundTrip(tls.connect({ ...nodeTlsOptions(scenario, "client"), host: LOOPBACK, port }), "wrapped"),
    ).toBe("wrapped");
  });

  test("writes on after the peer has ended, when it may be half open", async () => {
    let received: Promise<Buffer[]>;
    const { library, port, options } = await setUp("mqtt-client", (socket) => {
      received = socket.end().toArray();
    });
    const socket = library.node.connect({ ...options, port, allowHalfOpen: true });
    await once(socket.resume(), "end");
    await once(socket.end("late"), "close");
    expect(String(Buffer.concat(await received))).toBe("late");
  });

  test("emits timeout when nothing moves", async () => {
    const { library, port, options } = await setUp("mqtt-client", () => {});
    const socket = library.node.connect({ ...options, port });
    await once(socket, "secureConnect");
    await once(socket.setTimeout(20), "timeout");
    expect(socket.destroyed).toBe(false);
    socket.destroy();
  });

  test("reports a cut stream as an error, never as its end", async () => {
    const { library, port, options } = await setUp("mqtt-client", (socket) =>
      socket.write("partial", () => socket.destroy()),
    );
    await expect(library.node.connect({ ...options, port }).toArray()).rejects.toMatchObject({ name: "TlsError" });
  });

  test("maps rejectUnauthorized onto the authentication mode", async () => {
    const { library, port, options } = await setUp("full", () => {}, { ca: undefined, rejectUnauthorized: false });
    const socket = library.node.connect({ ...options, port });
    await once(socket, "secureConnect");
    expect([socket.authorized, socket.authorizationError]).toEqual([false, expect.stringMatching(/trust/)]);
    socket.destroy();
    const fixed = await buildOf("mqtt-client");
    expect(() => fixed.node.connect({ host: LOOPBACK, port, rejectUnauthorized: false })).toThrow(/rejectUnauthorized/);
    expect(() => library.node.connect({ ...options, port, checkServerIdentity() {} })).toThrow(/checkServerIdentity/);
  });
});
