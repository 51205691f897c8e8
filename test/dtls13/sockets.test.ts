import { expect, test } from "vitest";
import { CLIENT, SERVER, text } from "../dtls/network.js";
import { HOME, startSite } from "../dtls/site.js";
import { unspecialisedOf } from "../support/builds.js";
import { eavesdropper, SUITE } from "./records.js";
import { V13 } from "./support.js";

async function connected(server: object, client: object, build = unspecialisedOf("full")) {
  const site = await startSite(await unspecialisedOf("full"), { ...SERVER, maxVersion: "TLSv1.3", ...server });
  const device = site.startDevice(await build, { ...CLIENT, ...V13, ...client }, { mtu: 500 });
  const connection = await site.clock.runUntil(device.opening);
  await site.sleep(300);
  site.sockets[0].on("data", (data) => site.sockets[0].write(data));
  async function echo(data: string) {
    await connection.write(Buffer.from(data));
    return text(await site.clock.runUntil(connection.read()));
  }
  return { site, device, connection, echo };
}

test.each([true, false])(
  "the many-peer server asks for another share of a long hello, with cookies: %s",
  async (cookies) => {
    const { site, echo } = await connected(
      { cookies, ecdhCurve: "secp384r1" },
      { ecdhCurve: "X25519MLKEM768:x25519:secp384r1" },
    );
    expect([await echo("hello"), site.sockets.length, site.sockets[0].getProtocol()]).toEqual(["hello", 1, "DTLSv1.3"]);
  },
);

test("it follows a connection ID to a new port, but not for a replay", async () => {
  const { site, device, connection, echo } = await connected({}, {});
  await echo("home");
  site.arrive(device.sent.at(-1), HOME + 2);
  await site.sleep(1);
  expect(site.sockets[0].remotePort).toBe(HOME);
  device.port = HOME + 1;
  await connection.write(Buffer.from("away"));
  await site.sleep(1);
  expect([site.sockets[0].remotePort, site.answers.at(-1).port]).toEqual([HOME + 1, HOME + 1]);
});

test("late copies of all that a client has sent do its connection no harm", async () => {
  const { site, device, echo } = await connected({}, {});
  for (const datagram of [...device.sent]) site.arrive(datagram, HOME);
  await site.sleep(100_000);
  expect([await echo("still"), site.sockets.length]).toEqual(["still", 1]);
});

test("keys are replaced after TLSMITH_KEY_UPDATE_INTERVAL records, and no data is lost meanwhile", async () => {
  const spy = eavesdropper();
  const build = unspecialisedOf("full", "TLSMITH_KEY_UPDATE_INTERVAL=10");
  const { site, device, echo } = await connected({ cidLength: 0 }, { ...SUITE, keylog: spy.keylog }, build);
  for (let round = 0; round < 30; round++) {
    expect(await echo(`${round}`)).toBe(`${round}`);
    await site.sleep(100);
  }
  const records = device.sent.flatMap((datagram) => spy.open("client", datagram));
  expect(records.at(-1).epoch).toBe(5);
  expect(Math.max(...records.map(({ sequence }) => sequence))).toBeLessThan(15);
});
