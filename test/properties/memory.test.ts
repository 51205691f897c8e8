import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { nodeOptions } from "../../generator/jobs/selftest/openssl.js";
import { createPki, toPem } from "../../generator/jobs/selftest/pki.js";
import { scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { idle } from "../support/clock.js";
import { LOOPBACK, listen, scenarioFor } from "../support/ends.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { meetFull, presetRoles } from "./presets.js";
import { keySecrets, poolAfter, trafficSecrets } from "./secrets.js";

const full = await buildOf("full");
const roles = await presetRoles();
const behind = (view: Uint8Array) => Buffer.from(view.buffer.slice(0));
const found = (memory: Buffer[], secrets: Uint8Array[]) =>
  secrets.flatMap((secret, index) => (memory.some((bytes) => bytes.includes(secret)) ? [index] : []));

/** A handshake and traffic. Gives all memory that others can reach, and what must not be in it. */
async function converse(library, role: string, scenario, seed: string) {
  const [bytes, random] = [seededBytes(seed), seededNumbers(seed)];
  const messages = Array.from({ length: 6 }, () => bytes(16 + Math.floor(random() * 400)));
  const asText = scenario.pki && new TextEncoder().encode(toPem("PRIVATE KEY", scenario.pki[role].key));
  const signs = scenario.pki && (role === "server" || scenario.isMutual);
  const [views, reads, keyLog, serverBytes] = [[], [], [], []];
  const keep = (view) => view && views.push(behind(view));
  const pool = await poolAfter(async () => {
    const ends = await meetFull({
      ...{ library, full, role, scenario },
      tap(view, from) {
        keep(view);
        if (from === "server") serverBytes.push(Buffer.from(view.buffer, view.byteOffset, view.length));
        return [view];
      },
      ours: signs ? { key: random() < 0.5 ? asText : new TextDecoder().decode(asText) } : {},
      theirs: { keylog: (line) => keyLog.push(line) },
    });
    for (const [index, message] of messages.entries()) {
      await ends[index % 2].write(message);
      reads.push(behind(await ends[1 - (index % 2)].read()));
    }
    for (const end of ends) {
      [end.peerCertificate, end.peerPublicKey, end.pskIdentity, end.cid, end.peerCid].forEach(keep);
      const exported = await end.exportKeyingMaterial?.(20, "label");
      if (exported) expect(exported.buffer.byteLength).toBe(20);
    }
    await Promise.all(ends.map((end) => end.close()));
  });
  const keys = scenario.pki
    ? [scenario.pki.server, scenario.pki.client].flatMap(({ key }) => keySecrets(key))
    : [scenario.psk ?? new TextEncoder().encode(scenario.password)];
  return {
    memory: [pool, ...views],
    reads,
    messages,
    secrets: [...keys, ...trafficSecrets(scenario, keyLog, serverBytes)],
  };
}

async function expectNoLeak(library, role: string, scenario, seed: string) {
  const { memory, reads, messages, secrets } = await converse(library, role, scenario, seed);
  expect(secrets.length).toBeGreaterThan(3);
  expect(found(memory, [...secrets, ...messages]), scenario.suite.name).toEqual([]);
  expect(reads.map((read) => found([read], [...messages, ...secrets]))).toEqual(messages.map((_, index) => [index]));
}

describe("no key, secret or plaintext lies behind a view or in Node's pool", () => {
  test.each(roles)("%s as a %s", async (name, role) => {
    const library = await buildOf(name);
    for (const scenario of await scenariosOf(library.config)) await expectNoLeak(library, role, scenario, name + role);
  });

  describe.each(["node", "webcrypto"])("on the %s backend", (backend) => {
    test.each(["secp384r1", "rsa", "ed25519"] as const)("with a key of %s", async (leaf) => {
      const library = await unspecialisedOf("full", `TLSMITH_CRYPTO=${backend}`);
      const pki = await createPki({ leaf, issuer: "secp256r1", hash: "sha256" });
      const scenario = { ...(await scenarioFor(full, "TLS_AES_128_GCM_SHA256")), pki };
      for (const seed of ["a", "b", "c"]) await expectNoLeak(library, "server", scenario, seed);
    });
  });

  test("the unread data of a restored connection", async () => {
    const scenario = await scenarioFor(full, "PSK-AES128-CCM8", "datagram");
    const gateway = await buildOf("gateway");
    const [server, client] = await meetFull({ library: gateway, full, role: "server", scenario });
    await client.write(Uint8Array.of(1, 2, 3));
    await idle();
    const restored = await gateway.core
      .createServer({ psk: () => scenario.psk })
      .restore(transportPair().server, await server.save());
    expect([...behind(await restored.read())]).toEqual([1, 2, 3]);
    await Promise.all([client.close(), restored.close()]);
  });

  test.each(["stream", "datagram"])("text that is written to a socket over a %s", async (transport) => {
    const scenario = await scenarioFor(full, "PSK-AES128-CCM8", transport);
    const server = full.node.createServer(nodeOptions(full, "server", scenario));
    const port = await listen(server);
    const heard = [];
    const pool = await poolAfter(async () => {
      const client = full.node.connect({ ...nodeOptions(full, "client", scenario), host: LOOPBACK, port });
      const [socket] = await once(server, "secureConnection");
      socket.on("data", (data) => heard.push(data));
      client.write("a secret in plain words");
      client.end("YW5vdGhlciBzZWNyZXQ=", "base64");
      await once(socket, "end");
    });
    expect(heard.join("|")).toBe("a secret in plain words|another secret");
    expect(found([pool], heard)).toEqual([]);
  });

  test("records that wait in a socket, and are read as one", async () => {
    const scenario = await scenarioFor(full, "PSK-AES128-CCM8");
    const parts = ["a secret in plain words, ", "and another one"];
    const server = full.node.createServer(nodeOptions(full, "server", scenario), (socket) => {
      for (const part of parts) socket.write(part);
    });
    const port = await listen(server);
    let joined: Buffer;
    const pool = await poolAfter(async () => {
      const client = full.node.connect({ ...nodeOptions(full, "client", scenario), host: LOOPBACK, port });
      while (client.readableLength < parts.join("").length) await idle();
      joined = client.read();
      client.end();
    });
    expect([joined.toString(), joined.buffer.byteLength]).toEqual([parts.join(""), joined.length]);
    expect(found([pool], [joined])).toEqual([]);
  });
});
