import { createSocket } from "node:dgram";
import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { createPki } from "../../generator/jobs/selftest/pki.js";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { buildOf } from "../support/builds.js";
import { idle } from "../support/clock.js";
import { codeOf, LOOPBACK } from "../support/ends.js";
import { signerOf } from "../x509/support.js";
import { CLIENT, KEY, SERVER, text } from "./network.js";
import { HOME, startSite } from "./site.js";

const AWAY = 6000;
const [full, gateway] = [await buildOf("full"), await buildOf("gateway")];
const pki = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256" });
const signer = signerOf(pki.server);

/** Answers after the client has sent its hello again. */
const slowSigner = (site) => async (request) => {
  await new Promise((resolve) => site().clock.timers.setTimeout(resolve, 1500));
  return signer(request);
};

describe.each([
  ["gateway", gateway, () => pki.server],
  ["gateway, after restore,", gateway, () => pki.server],
  ["full with a signer", full, () => ({ transport: "datagram", cert: pki.server.cert, signer })],
  [
    "full with a slow signer",
    full,
    (site) => ({ transport: "datagram", cert: pki.server.cert, signer: slowSigner(site) }),
  ],
])("%s", (name, library, credentials) => {
  async function connect(options = {}) {
    const site = await startSite(library, { ...credentials(() => site), ...options });
    const device = site.startDevice(full, { transport: "datagram", ca: pki.ca }, { servername: "localhost" });
    const connection = await site.clock.runUntil(device.opening);
    if (name.includes("restore")) {
      await site.server.restore(await site.sockets[0].connection.save(), { address: LOOPBACK, port: HOME });
    }
    const socket = site.sockets.at(-1);
    socket.on("data", (data) => socket.write(data));
    /** Gives the port to which the server sends its echo. */
    async function sendFrom(port: number) {
      site.answers.length = 0;
      device.port = port;
      await connection.write(Uint8Array.of(1));
      await idle();
      return site.answers[0]?.port;
    }
    return { site, device, socket, sendFrom };
  }

  test("follows its peer to a new address", async () => {
    const { socket, sendFrom } = await connect();
    expect([await sendFrom(AWAY), socket.remotePort]).toEqual([AWAY, AWAY]);
  });

  test("lets its user see a new address, and refuse it", async () => {
    const asked = [];
    const verdicts = [false, Promise.resolve(true), true];
    const { socket, sendFrom } = await connect({
      allowAddressChange(peer, to) {
        asked.push([peer === socket, peer.remotePort, to.address, to.port]);
        return verdicts.shift();
      },
    });
    const ports = [];
    for (const port of [HOME, AWAY, AWAY, AWAY, AWAY]) ports.push(await sendFrom(port));
    expect(ports).toEqual([HOME, HOME, HOME, AWAY, AWAY]);
    expect(asked).toEqual(Array(3).fill([true, HOME, LOOPBACK, AWAY]));
  });

  test("is not moved by a copy, a forgery or a record that comes late", async () => {
    const { site, device, socket, sendFrom } = await connect();
    site.tap = () => [];
    await sendFrom(HOME);
    site.tap = (bytes) => [bytes];
    await sendFrom(HOME);
    const [late, seen] = device.sent.slice(-2);
    for (const datagram of [seen, Buffer.from(seen).fill(9, 10, 11), late]) site.arrive(datagram, AWAY);
    await idle();
    expect([socket.remotePort, ...site.answers.map(({ port }) => port)]).toEqual([HOME, HOME, HOME]);
  });

  test("keeps a busy peer, and drops it once it is idle", async () => {
    const { site, socket, sendFrom } = await connect({ idleTimeout: 4000 });
    for (let second = 0; second < 12; second++) {
      expect(await sendFrom(HOME)).toBe(HOME);
      await site.sleep(1000);
    }
    expect((await site.clock.runUntil(once(socket, "error")))[0].code).toBe(codeOf("SSL_TIMEOUT"));
  });
});

// Other systems have one loopback address of IPv4.
describe.runIf(process.platform === "linux")("a server with several hosts", () => {
  const HOSTS = [LOOPBACK, "127.0.0.2"];

  async function listenOnBoth(library, options) {
    const server = library.node.createServer(options, (socket) => socket.on("data", (data) => socket.write(data)));
    await once(server.listen(0, HOSTS), "listening");
    onTestFinished(() => void server.close());
    return { server, port: server.address().port };
  }

  test.each(["stream", "datagram"])("answers on each of them over a %s", async (transport) => {
    const { server, port } = await listenOnBoth(full, { ...SERVER, transport });
    expect(server.addresses()).toMatchObject(HOSTS.map((address) => ({ address, port })));
    for (const host of HOSTS) {
      const client = full.node.connect({ ...CLIENT, transport, host, port });
      client.write(host);
      const [[accepted], [echo]] = await Promise.all([once(server, "secureConnection"), once(client, "data")]);
      expect([text(echo), accepted.localAddress]).toEqual([host, host]);
      client.destroy();
    }
  });

  test("answers from the host that a connection has moved to, or is restored at", async () => {
    const { server, port } = await listenOnBoth(gateway, { psk: () => KEY });
    const inbox = createInbox(64);
    let [host, heardFrom] = [HOSTS[0], undefined];
    const udp = createSocket("udp4", (bytes, from) => {
      heardFrom = from.address;
      inbox.deliver(bytes);
    });
    await once(udp.bind(0, LOOPBACK), "listening");
    onTestFinished(() => void udp.close());
    const link = { send: (bytes) => udp.send(bytes, port, host), receive: inbox.next };
    const [[socket], device] = await Promise.all([
      once(server, "secureConnection"),
      full.core.createClient(CLIENT).connect(link),
    ]);
    host = HOSTS[1];
    await device.write(Buffer.from("moved"));
    expect([text(await device.read()), heardFrom]).toEqual(["moved", HOSTS[1]]);

    const saved = await socket.connection.save();
    const peer = { address: LOOPBACK, port: udp.address().port };
    await expect(server.restore(saved, peer)).rejects.toThrow(/localAddress/);
    (await server.restore(saved, { ...peer, localAddress: HOSTS[0] })).write("restored");
    expect([text(await device.read()), heardFrom]).toEqual(["restored", HOSTS[0]]);
  });

  test("keeps none if one cannot be bound", async () => {
    const taken = createSocket("udp4");
    await once(taken.bind(0, HOSTS[1]), "listening");
    onTestFinished(() => void taken.close());
    const { port } = taken.address();
    const [error] = await once(gateway.node.createServer({ psk: () => KEY }).listen(port, HOSTS), "error");
    expect(error.code).toBe("EADDRINUSE");
    const next = gateway.node.createServer({ psk: () => KEY });
    await once(next.listen(port, HOSTS[0]), "listening");
    await once(next.close(), "close");
  });
});
