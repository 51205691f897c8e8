import { execFile } from "node:child_process";
import { getEventListeners } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { optionsFor } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, patchedOf } from "../support/builds.js";
import { idle, virtualClock } from "../support/clock.js";
import { codeOf, handshake, scenarioFor } from "../support/ends.js";

const KINDS = [
  ["ECDHE-ECDSA-AES128-GCM-SHA256", "stream"],
  ["TLS_AES_128_GCM_SHA256", "stream"],
  ["PSK-AES128-CCM8", "datagram"],
];

/** What can befall a transport call. Each gives what the call then does. */
const MISHAPS = {
  abort: (cancel) => new Promise(() => cancel.abort()),
  error: () => Promise.reject(new Error("broken")),
  end: async () => undefined,
  silence: () => new Promise(() => {}),
};

describe.each(KINDS)("%s over a %s", (suite, transport) => {
  /** One connection with an echo, whose `step`th transport call at one end meets a mishap. */
  async function run(library, scenario, role: string, step: number, mishap: string) {
    const clock = virtualClock();
    const [cancel, cancelPeer] = [new AbortController(), new AbortController()];
    const transports = transportPair();
    const inner = transports[role];
    let [calls, closings] = [0, 0];
    const isHit = (isSend: boolean) => calls++ >= step && !(isSend && ["end", "silence"].includes(mishap));
    transports[role] = {
      send: (bytes) => (isHit(true) ? MISHAPS[mishap](cancel) : inner.send(bytes)),
      receive: () => (isHit(false) ? MISHAPS[mishap](cancel) : inner.receive()),
      close: () => closings++,
    };
    async function converse(as: string) {
      const options = { ...optionsFor(as, scenario), timers: clock.timers, readTimeout: 5000 };
      const signal = (as === role ? cancel : cancelPeer).signal;
      const connection = await (as === "client"
        ? library.core
            .createClient(supported(library, "CLIENT", options))
            .connect(transports.client, { servername: "localhost", signal })
        : library.core.createServer(supported(library, "SERVER", options)).accept(transports.server, { signal }));
      const settled = await Promise.allSettled([
        connection.write(Uint8Array.of(1)),
        connection.read(),
        connection.read(),
        connection.close(),
      ]);
      await connection.close();
      return settled;
    }
    // A DTLS server waits for its first hello for as long as its owner lets it.
    const giveUp = clock.timers.setTimeout(() => cancel.abort(), 1e6);
    const peer = converse(otherRole(role)).catch(() => {});
    const [outcome] = await clock.runUntil(Promise.allSettled([converse(role)]));
    clock.timers.clearTimeout(giveUp);
    cancelPeer.abort();
    await peer;
    await idle();
    const errors = (outcome.value ?? [outcome]).flatMap(({ reason }) => reason ?? []);
    return {
      calls,
      closings,
      errors,
      timers: clock.pending.size,
      listeners: getEventListeners(cancel.signal, "abort").length,
    };
  }

  describe.each(["client", "server"])("as a %s", (role) => {
    test.each(Object.keys(MISHAPS))(
      "settles every call and leaves nothing behind after %s at any step",
      async (mishap) => {
        const library = await buildOf("full");
        const scenario = await scenarioFor(library, suite, transport);
        const { calls } = await run(library, scenario, role, Infinity, mishap);
        expect(calls).toBeGreaterThan(4);
        for (let step = 0; step <= calls; step++) {
          const { errors, ...left } = await run(library, scenario, role, step, mishap);
          expect(left, `step ${step}`).toMatchObject({ closings: 1, timers: 0, listeners: 0 });
          expect(
            errors.filter(({ name, code }) => name !== "TlsError" || code === codeOf("SSL_INTERNAL_ERROR")),
          ).toEqual([]);
        }
      },
    );
  });

  test("changes no buffer that it was given or has handed out", async () => {
    const library = await buildOf("full");
    const scenario = await scenarioFor(library, suite, transport);
    const watched = [];
    const watch = (bytes) => watched.push([bytes, Buffer.from(bytes)]) && bytes;
    for (const bytes of [scenario.psk, scenario.pki?.ca, ...Object.values({ ...scenario.pki?.server })])
      if (bytes) watch(bytes);
    const ends = await Promise.all(
      handshake(library, library, scenario, { tap: (bytes) => [watch(bytes)], client: { onSession: watch } }),
    );
    for (const [from, to] of [ends, ends.toReversed(), ends]) {
      await from.write(watch(new Uint8Array(200).fill(watched.length)));
      watch(await to.read());
    }
    for (const end of ends) for (const bytes of [end.peerCertificate, end.pskIdentity]) if (bytes) watch(bytes);
    await Promise.all(ends.map((end) => end.close()));
    await idle();
    expect(watched.filter(([bytes, copy]) => !copy.equals(bytes))).toEqual([]);
  });

  test("connects and closes although its debug callback throws", async () => {
    const library = await buildOf("full");
    const debug = () => {
      throw new Error("broken logger");
    };
    const scenario = await scenarioFor(library, suite, transport);
    const [client, server] = await Promise.all(handshake(library, library, scenario, { client: { debug } }));
    const reading = client.read();
    await client.close();
    expect([await reading, await server.read()]).toEqual([undefined, undefined]);
    await server.close();
  });

  test("wipes its traffic keys when it is closed", async () => {
    const library = await patchedOf("full", [
      ["endpoint/connection.ts", "end: () => endWriting(channel),", "$& channel,"],
    ]);
    const ends = await Promise.all(handshake(library, library, await scenarioFor(library, suite, transport)));
    const secrets = ends
      .flatMap(({ channel }) => [channel.epochs.reading.trafficKeys, channel.epochs.writing.trafficKeys])
      .flatMap(({ cipherKey, trafficSecret = [] }) => [cipherKey, trafficSecret]);
    expect(secrets[0].some(Boolean)).toBe(true);
    await Promise.all(ends.map((end) => end.close()));
    await idle();
    expect(secrets.filter((secret) => secret.some(Boolean))).toEqual([]);
  });
});

test("a process exits by itself after its sockets have closed, failed, been aborted or timed out", async () => {
  const script = fileURLToPath(new URL("sockets.js", import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [script, (await buildOf("full")).folder], {
    timeout: 50_000,
  });
  const endings = [
    "close ok",
    "wrong identity TlsError",
    "abort AbortError",
    "bad option TlsError",
    "destroy ok",
    "timeout TlsError",
  ];
  expect(stdout.trim().split("\n")).toEqual(
    ["stream", "datagram"].flatMap((transport) => endings.map((ending) => `${transport} ${ending}`)),
  );
});
