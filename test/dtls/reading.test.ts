import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { createReplayWindow, isReplay, markAllSeen, markSeen } from "../../templates/stack/record/datagram/replay.js";
import { idle } from "../support/clock.js";
import { connectedPair, intercept, text } from "./network.js";

test("the replay window refuses what was seen or is 64 behind, and nothing else", () => {
  const steps = fc.array(fc.integer({ min: -80, max: 80 }), { minLength: 200 });
  const agreesWithSet = fc.property(fc.constantFrom(-1, 0, 5, 2 ** 40), steps, (restoredAt, offsets) => {
    const window = createReplayWindow();
    if (restoredAt >= 0) markAllSeen(window, restoredAt);
    const seen = new Set();
    let newest = Math.max(restoredAt, 0);
    for (const offset of offsets) {
      const sequence = Math.max(newest + offset, 0);
      const isOld = sequence <= restoredAt || newest - sequence >= 64 || seen.has(sequence);
      expect(isReplay(window, sequence)).toBe(isOld);
      if (isOld) continue;
      markSeen(window, sequence);
      seen.add(sequence);
      newest = Math.max(newest, sequence);
    }
  });
  fc.assert(agreesWithSet, { seed: 1 });
});

test("without anti-replay, a very old record does not make a recent one look fresh", async () => {
  const net = await connectedPair({ server: { antiReplay: false } });
  const datagrams = [];
  while (datagrams.length < 65) datagrams.push(await intercept(net, "data"));
  for (const datagram of [datagrams[64], datagrams[0]]) {
    net.inject("server", datagram);
    expect(text(await net.server.read())).toBe("data");
  }
  expect(await net.server.checkRecord(datagrams[64])).toBe(false);
});

test.each([
  ["data", (net) => net.client.write(Buffer.from("data"))],
  ["the peer's close_notify", (net) => net.client.close()],
  ["a failure", (net) => net.inject("server", undefined)],
])("whenReadable calls back once, on %s", async (_name, cause) => {
  const net = await connectedPair();
  const callback = vi.fn();
  net.server.whenReadable(callback);
  net.inject("server", Uint8Array.of(1, 2, 3));
  await idle();
  expect(callback).not.toHaveBeenCalled();
  await cause(net);
  await idle();
  expect(callback).toHaveBeenCalledOnce();
  await net.server.close();
  await idle();
  expect(callback).toHaveBeenCalledOnce();
});

test("whenReadable leaves the waiting to read when that can time out", async () => {
  const { server } = await connectedPair({ server: { readTimeout: 1000 } });
  const callback = vi.fn();
  server.whenReadable(callback);
  await idle();
  expect(callback).toHaveBeenCalledOnce();
});
