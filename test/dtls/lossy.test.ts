import { expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { createPki } from "../../generator/jobs/selftest/pki.js";
import { seededBytes, seededNumbers } from "../support/seeded.js";
import { startPair, text } from "./network.js";

const TIMEOUT = -0x6800;

async function run(seed: number, pki, minVersion: string) {
  const random = seededNumbers(seed);
  const mtu = 256 + Math.floor(random() * 1245);
  const certified = seed % 8 === 0;
  const net = await startPair({
    client: {
      minVersion,
      random: seededBytes(`c${seed}`),
      ...(certified && { psk: undefined, pskIdentity: undefined, ca: pki.ca, ...pki.client }),
    },
    server: {
      minVersion,
      cookies: minVersion === "DTLSv1.2" || seed % 5 > 0,
      random: seededBytes(`s${seed}`),
      ...(certified && { now: Date.now, ca: pki.ca, ...pki.server, authMode: "required" }),
    },
    connect: { mtu, servername: "localhost", ...(seed % 3 === 0 && { cid: false }) },
    accept: { mtu },
    tap(bytes, from, { clock, inject }) {
      const copies = random() < 0.2 ? 0 : random() < 0.2 ? 2 : 1;
      for (let copy = 0; copy < copies; copy++) {
        const delay = random() < 0.2 ? 10 + random() * 1500 : 10;
        clock.timers.setTimeout(() => inject(otherRole(from), bytes), delay);
      }
      return [];
    },
  });
  const heard = [];
  const echoed = [];
  const serving = net.opening[1].then(async (server) => {
    for (;;) {
      const data = await server.read();
      heard.push(text(data));
      await server.write(data);
    }
  });
  const failures = [];
  serving.catch((error) => failures.push(error.code));
  const asking = net.opening[0].then(async (client) => {
    (async () => {
      for (;;) echoed.push(text(await client.read()));
    })().catch((error) => failures.push(error.code));
    const asked = [];
    while (!echoed.length && asked.length < 30) {
      asked.push(`${seed}/${asked.length}`);
      await client.write(Buffer.from(asked.at(-1)));
      await new Promise((resolve) => net.clock.timers.setTimeout(resolve, 4000));
    }
    expect(asked).toEqual(expect.arrayContaining(echoed));
    expect(echoed.length).toBeGreaterThan(0);
  });
  await net.clock.runUntil(asking).catch((error) => failures.push(error.code ?? error));
  expect(
    failures.filter((code) => code !== TIMEOUT),
    `seed ${seed}`,
  ).toEqual([]);
  expect(Math.max(...[...net.sent.client, ...net.sent.server].map(({ length }) => length))).toBeLessThanOrEqual(mtu);
  for (const list of [heard, echoed]) expect(new Set(list).size).toBe(list.length);
  return echoed.length > 0;
}

test.for(["DTLSv1.2", "DTLSv1.3"])(
  "%s: 1,000 runs that lose, double and reorder a fifth end in an echo or a timeout",
  async (version, { annotate }) => {
    const pki = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256", isPss: false });
    let echoes = 0;
    for (let seed = 0; seed < 1000; seed++) if (await run(seed, pki, version)) echoes++;
    await annotate(`${echoes} echoes`);
    expect(echoes).toBeGreaterThanOrEqual(950);
  },
);
