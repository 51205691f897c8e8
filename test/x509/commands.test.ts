import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { probe } from "../../generator/jobs/probe/probe.js";
import { BIN, folderWith, opensslServer, quickBuild, tlsmith } from "../cli/support.js";
import { buildOf } from "../support/builds.js";
import { LOOPBACK, listen } from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";
import { issueCa, issueLeaf, newKeys, spkiOf } from "./pki.js";

const [host, device] = [issueLeaf(), issueLeaf()];

test("probe fits TLS 1.2 with P-384, and compiles in the one root that the chain leads to", async (context) => {
  needPeer(context, "openssl");
  const onP384 = () => ({ keys: newKeys("P-384"), hash: "sha384" });
  const root = issueCa("Root", undefined, onP384());
  const middle = issueCa("Middle", root, onP384());
  const { cert, key } = issueLeaf(middle, onP384());
  const cwd = folderWith({
    cert,
    key,
    middle: middle.cert,
    roots: issueCa("Root").cert + root.cert + issueCa("Other").cert,
  });
  const { address } = await opensslServer(
    "-cert cert -key key -cert_chain middle -tls1_2 -groups P-384".split(" "),
    cwd,
  );
  const args = `probe ${address} --servername localhost --ca roots --anchor certs/root.pem --out out/found.json`;
  const { status, stderr } = await tlsmith(args.split(" "), { cwd });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/anchor: CN=Root[\s\S]*proved/)]);
  const file = join(cwd, "out/found.json");
  expect(JSON.parse(readFileSync(file, "utf8")).TLSMITH_TRUST_ANCHORS).toEqual(["./../certs/root.pem"]);
  const { shape, constants, warnings } = await resolveConfig(file);
  expect({ ...shape, mode: constants.AUTH_MODE, warnings }).toMatchObject({
    anchors: [{ whole: root.der.toString("base64") }],
    suites: [{ name: "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256" }],
    curves: [{ name: "secp384r1" }],
    chainAlgorithms: [{ name: "ecdsa_secp384r1_sha384" }],
    mode: "required",
    warnings: [],
  });
  const again = await tlsmith(args.replace("found", "other").split(" "), { cwd });
  expect([again.status, again.stderr]).toEqual([2, expect.stringContaining("certs/root.pem exists")]);
});

test("probe finds a config without X.509 for a server with a raw key", async () => {
  const server = (await buildOf("full")).node.createServer(
    { key: host.key, trustedKeys: spkiOf(device.keys) },
    (socket) => socket.on("error", () => undefined).resume(),
  );
  const credentials = { trustedKeys: spkiOf(host.keys), key: Buffer.from(device.key) };
  const target = { host: LOOPBACK, port: await listen(server), servername: "localhost", timeout: 20_000 };
  const { config } = await probe({ ...target, isDatagram: false, credentials }, () => undefined);
  expect(config).toMatchObject({
    TLSMITH_RAW_PUBLIC_KEYS: true,
    TLSMITH_X509: false,
    TLSMITH_SIGNATURE_KEYS: ["ecdsa"],
  });
});

test("client and server show and pin raw keys", async () => {
  const build = await quickBuild("full");
  const cwd = folderWith({
    "host.key": host.key,
    "host.pub": spkiOf(host.keys),
    "device.key": device.key,
    "device.pub": spkiOf(device.keys),
  });
  const flags = (own: string, other: string) => ["--key", `${own}.key`, "--trusted-keys", `${other}.pub`];
  const server = background(process.execPath, [BIN, "server", build, "0", "--echo", ...flags("host", "device")], cwd);
  const [, address] = await server.waitFor(/listening on (\S+)/);
  const client = (other: string) =>
    tlsmith(["client", build, address, ...flags("device", other)], { cwd, input: "hello" });
  expect(await client("host")).toEqual({
    status: 0,
    stdout: "hello",
    stderr: expect.stringMatching(/raw key +SHA-256 [\da-f]{64}\n +peer +verified\n/),
  });
  await server.waitFor(/raw key.*\n +peer +verified/);
  expect(await client("device")).toMatchObject({ status: 1, stderr: expect.stringContaining("not among trustedKeys") });
});
