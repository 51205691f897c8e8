import { expect, test } from "vitest";
import { presetNames } from "../config-schema/index.js";
import { sizesOf } from "./support/builds.js";

/** Minified bytes of `dist/index.js` with its imports. */
const BUDGETS = {
  baremetal: 18_500,
  "baremetal-pure": 67_200,
  "baremetal-tiny": 25_000,
  "dtls13-psk": 11_000,
  full: 121_000,
  gateway: 33_000,
  hue: 8400,
  "mqtt-client": 31_800,
  "node-tls": 60_000,
  "pinned-client": 10_000,
  "psk-client": 7000,
  "suite-b": 24_300,
  thread: 22_000,
  "tls13-psk": 6600,
  "web-client": 19_700,
};

test.each(presetNames())("%s keeps to its budget", async (name) => {
  expect((await sizesOf(name)).minified).toBeLessThanOrEqual(BUDGETS[name]);
});

test("the Node entry of psk-client keeps to its budget", async () => {
  expect((await sizesOf("psk-client")).node).toBeLessThanOrEqual(12_600);
});
