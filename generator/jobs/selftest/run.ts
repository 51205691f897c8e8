import { type ResolvedConfig, resolveConfig } from "../../../config-schema/resolve/resolve.js";
import { produce, produceAll } from "../builds.js";
import { withTestAnchors } from "./anchors.js";
import { checkExchange, checkRefusal, checkSizeLimit, checksCredentials } from "./checks.js";
import { scenariosWithFeatures } from "./features.js";
import { type Library, loadFiles } from "./library.js";
import { missingOpenssl, talkToOpenssl } from "./openssl.js";
import { pathChecks } from "./paths.js";
import { withDeadline } from "./process.js";
import { checkRenegotiation, renegotiates } from "./renegotiation.js";
import { describeScenario, isDtls13, type Scenario, strangerTo } from "./scenario.js";

export interface CheckResult {
  readonly build: string;
  readonly check: string;
  readonly status: "passed" | "failed" | "skipped";
  readonly detail?: string;
}

async function attempt(build: string, check: string, work: () => Promise<unknown>): Promise<CheckResult> {
  try {
    await withDeadline(work(), () => check);
    return { build, check, status: "passed" };
  } catch (error) {
    return { build, check, status: "failed", detail: error instanceof Error ? error.message : String(error) };
  }
}

/** Generates builds, checks their types, and exercises them. `onWait` is given the index of each config in its turn. */
export async function* selfTest(
  configs: readonly ResolvedConfig[],
  onWait: (index: number) => void,
): AsyncGenerator<CheckResult> {
  const orders = [
    { config: await resolveConfig("full") },
    ...configs.map((config) => ({ config, wantsTypeErrors: true })),
  ];
  let full: Library | undefined;
  // The wait for `full` counts as that for the first config.
  for await (const product of produceAll(orders, (index) => index === 1 || onWait(Math.max(index - 1, 0)))) {
    if (full) {
      const [detail] = product.typeErrors ?? [];
      yield { build: product.config.name, check: "strict type check", status: detail ? "failed" : "passed", detail };
      const scenarios = await scenariosWithFeatures(product.config);
      const tested = product.config.shape.anchors.length
        ? await produce({ config: await withTestAnchors(product.config, scenarios, resolveConfig) })
        : product;
      yield* exercise(await loadFiles(tested.config, tested.files), full, scenarios);
    }
    full ??= await loadFiles(product.config, product.files);
  }
}

/** Runs a build, in each of its roles, against `opposite` and against OpenSSL. */
export async function* exercise(
  library: Library,
  opposite: Library,
  scenarios?: readonly Scenario[],
): AsyncGenerator<CheckResult> {
  const { config } = library;
  for (const scenario of scenarios ?? (await scenariosWithFeatures(config))) {
    const lack = missingOpenssl(scenario);
    for (const role of config.shape.roles) {
      const label = `${describeScenario(scenario)} ${role}`;
      const match = { library, role, opposite };
      yield attempt(config.name, `${label}: handshake, data both ways, closure`, () => checkExchange(match, scenario));
      if (config.constants.HAS_RECORD_SIZE_LIMIT)
        yield attempt(config.name, `${label}: keeps to record_size_limit`, () => checkSizeLimit(match, scenario));
      if (checksCredentials(match, scenario)) {
        const stranger = await strangerTo(config, scenario);
        yield attempt(config.name, `${label}: refuses wrong credentials`, () =>
          checkRefusal(match, scenario, stranger),
        );
      }
      if (renegotiates(match, scenario))
        yield attempt(config.name, `${label}: renegotiates`, () => checkRenegotiation(match, scenario));
      for (const [name, run] of pathChecks(match, scenario)) yield attempt(config.name, `${label}: ${name}`, run);
      // OpenSSL has neither EC J-PAKE nor DTLS 1.3.
      if (scenario.password || isDtls13(scenario)) continue;
      const check = `${label}: talks to OpenSSL`;
      if (!lack) yield attempt(config.name, check, () => talkToOpenssl(library, role, scenario));
      else
        yield {
          build: config.name,
          check,
          status: process.env.CI === "true" ? "failed" : "skipped",
          detail: lack,
        };
    }
  }
}
