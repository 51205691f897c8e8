import fc from "fast-check";
import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { typeErrors } from "../../generator/build/type-check.js";
import { withTestAnchors } from "../../generator/jobs/selftest/anchors.js";
import {
  checkExchange,
  checkRefusal,
  checkSizeLimit,
  checksCredentials,
} from "../../generator/jobs/selftest/checks.js";
import { scenariosWithFeatures } from "../../generator/jobs/selftest/features.js";
import { pathChecks } from "../../generator/jobs/selftest/paths.js";
import { checkRenegotiation, renegotiates } from "../../generator/jobs/selftest/renegotiation.js";
import { strangerTo } from "../../generator/jobs/selftest/scenario.js";
import { buildOf, readTree, unspecialisedOf } from "../support/builds.js";
import { recordWire } from "../support/ends.js";
import { anyConfig, coveringSet, repair } from "./configs.js";

/** `npm run test:pairs` sets this. */
const isLong = !!process.env.TLSMITH_ALL_PAIRS;
const { configs, unmet } = await coveringSet(isLong ? 2 : 1, isLong ? 300 : 0);

test("a config is accepted, or refused with a message that names an option to change", async () => {
  const isRepairable = fc.asyncProperty(anyConfig, async (drawn) => !!(await repair(drawn)));
  await fc.assert(isRepairable, { seed: 1, numRuns: isLong ? 500 : 100 });
});

test("the configs below have each option on and off", () => {
  if (isLong) console.log(`${configs.length} configs. No config has these pairs:\n${unmet.join("\n")}`);
  expect(unmet.filter((goal) => !goal.includes(" "))).toEqual([]);
});

/** What the compiler does not flag: exports that nothing imports, and tests of constants. */
function leftovers(files: Map<string, string>) {
  const sources = [...files].filter(([path]) => /^src\/.*(?<!\.d)\.ts$/.test(path));
  return sources.flatMap(([path, source]) => {
    const exported =
      path.split("/").length > 2 ? [...source.matchAll(/^export (?:async )?\w+ (\w+)/gm)].map(([, name]) => name) : [];
    const unused = exported.filter(
      (name) => !sources.some(([other, text]) => other !== path && new RegExp(`\\b${name}\\b`).test(text)),
    );
    const constant =
      source.match(/\bHAS_[A-Z]\w*|\bif \(!?(true|false|undefined)\)|(?<![=?] )\b(true|false) (&&|\|\||\?) /g) ?? [];
    return [...unused, ...constant].map((found) => `${path}: ${found}`);
  });
}

/** The type and version of a record. DTLS 1.3 has only one byte before its encrypted number. */
const openPart = (hex: string) => hex.slice(0, /^[23]/.test(hex) ? 2 : 6);

test.each(configs.map((config, index) => [index, config]))(
  "config %i type-checks, is lean, talks to full and behaves as the templates do",
  async (_index, config) => {
    const context = JSON.stringify(config);
    const resolved = await resolveConfig(config);
    const scenarios = await scenariosWithFeatures(resolved);
    const build = async (input) => [await buildOf(input), await unspecialisedOf(input)];
    const [library, templates] = await (resolved.shape.anchors.length
      ? withTestAnchors(resolved, scenarios, build)
      : build(config));
    const opposite = await buildOf("full");
    const files = readTree(library.folder);
    const faults = [...typeErrors(files), ...leftovers(files)];
    expect.soft(faults, `${faults[0]} in ${context}`).toEqual([]);

    for (const scenario of scenarios) {
      const stranger = await strangerTo(library.config, scenario);
      for (const role of library.config.shape.roles) {
        const match = { library, role, opposite };
        const label = `${role}, ${scenario.suite.name}, ${context}`;
        const explain = (error) => expect.fail(`${error.message} as ${label}`);
        await checkExchange(match, scenario).catch(explain);
        if (library.config.constants.HAS_RECORD_SIZE_LIMIT) await checkSizeLimit(match, scenario).catch(explain);
        if (checksCredentials(match, scenario)) await checkRefusal(match, scenario, stranger).catch(explain);
        if (renegotiates(match, scenario)) await checkRenegotiation(match, scenario).catch(explain);
        for (const [, run] of pathChecks(match, scenario)) await run().catch(explain);
        // Keys of ECDHE come from the platform, so those runs agree in their records but not in their bytes.
        const isSeeded =
          scenario.suite.keyExchange === "PSK" && library.optionNames.CLIENT_OPTION_NAMES.includes("random");
        const wires = [
          await recordWire(library, role, opposite, scenario),
          await recordWire(templates, role, opposite, scenario),
        ];
        const [ours, theirs] = wires.map((wire) => wire[role].map((hex) => (isSeeded ? hex : openPart(hex))));
        expect(ours, label).toEqual(theirs);
      }
    }
  },
);
