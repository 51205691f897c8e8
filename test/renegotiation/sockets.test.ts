import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { KEY } from "../dtls/network.js";
import { unspecialisedOf } from "../support/builds.js";
import { codeOf, LOOPBACK, listen } from "../support/ends.js";

const ENDED = { code: codeOf("SSL_CONN_EOF") };

/** Two sockets over TCP. Neither has begun to read. */
async function socketPair(options = {}) {
  const { node } = await unspecialisedOf("full");
  const common = { renegotiation: true, maxVersion: "TLSv1.2", highWaterMark: 1, ...options };
  const listener = node.createServer({ ...common, psk: () => KEY });
  const client = node.connect({ ...common, psk: KEY, pskIdentity: "d", host: LOOPBACK, port: await listen(listener) });
  const [[server]] = await Promise.all([once(listener, "secureConnection"), once(client, "secureConnect")]);
  for (const socket of [client, server]) onTestFinished(() => void socket.on("error", () => {}).destroy());
  return { client, server };
}

test.each(["has finished", "was declined", "runs"])(
  "data that was read ahead comes before a cut, when the renegotiation %s",
  async (when) => {
    const { client, server } = await socketPair();
    server.pause();
    client.resume();
    if (when === "was declined") for (let count = 0; count < 10; count++) await server.connection.renegotiate();
    for (const word of ["a", "b", "c"]) await client.connection.write(Buffer.from(word));
    const renegotiate = () => server.connection.renegotiate().catch((error) => error.message);
    if (when !== "runs") expect(await renegotiate()).toEqual(when === "has finished" ? undefined : expect.any(String));
    await once(client.destroy(), "close");
    if (when === "runs") expect(await renegotiate()).toEqual(expect.any(String));
    else await sleep(20);
    const heard = [];
    const [error] = await once(server.on("data", (data) => heard.push(data)).resume(), "error");
    expect([heard.join(""), error.name]).toEqual(["abc", "TlsError"]);
  },
);

test("destroy does not wait for a write that a renegotiation withholds", async () => {
  const { client, server } = await socketPair();
  server.write("fills its buffer");
  await once(client, "readable");
  const running = server.connection.renegotiate().catch((error) => error);
  server.write("withheld");
  await once(server.destroy(), "close");
  expect(await running).toMatchObject(ENDED);
});

test("a request that crosses our close_notify does not cost us the answer", async () => {
  const { client, server } = await socketPair({ allowHalfOpen: true });
  client.end("question");
  await expect(server.connection.renegotiate()).rejects.toMatchObject(ENDED);
  server.end("answer");
  expect((await client.toArray()).join("")).toBe("answer");
});
