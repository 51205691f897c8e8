import { expect, test } from "vitest";
import { presetNames } from "../config-schema/index.js";
import { sizesOf } from "./support/builds.js";

/** Minified bytes of `dist/index.js` with its imports. */
const BUDGETS = {
  baremetal: 20_000,
  "baremetal-pure": 75_000,
  full: 80_000,
  gateway: 30_000,
  hue: 8000,
  "mqtt-client": 28_000,
  "psk-client": 6500,
  "suite-b": 22_000,
  "tls13-psk": 6100,
  "web-client": 16_000,
};

test.each(presetNames())("%s keeps to its budget", async (name) => {
  expect((await sizesOf(name)).minified).toBeLessThanOrEqual(BUDGETS[name]);
});

test("the Node entry of psk-client keeps to its budget", async () => {
  expect((await sizesOf("psk-client")).node).toBeLessThanOrEqual(8600);
});
