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

/** These miss their budget. Until they meet it they may not grow past this. */
const CEILINGS = { "psk-client": 7100, "tls13-psk": 6700, "web-client": 17_100 };
const PSK_CLIENT_NODE = { budget: 8600, ceiling: 9200 };

test.each(presetNames())("%s keeps to its size", async (name) => {
  const { minified } = await sizesOf(name);
  expect(minified).toBeLessThanOrEqual(CEILINGS[name] ?? BUDGETS[name]);
  expect(name in CEILINGS, "a ceiling is only for a preset over its budget").toBe(minified > BUDGETS[name]);
});

test("the Node entry of psk-client keeps to its size", async () => {
  const { node } = await sizesOf("psk-client");
  expect(node).toBeLessThanOrEqual(PSK_CLIENT_NODE.ceiling);
  expect(node, "a ceiling is only for an entry over its budget").toBeGreaterThan(PSK_CLIENT_NODE.budget);
});
