import { type Problem, refuse } from "../../../config-schema/base/problems.js";
import { loadConfig } from "../../../config-schema/resolve/load.js";
import { type ResolvedConfig, resolveLoaded } from "../../../config-schema/resolve/resolve.js";
import { type ConfigInput, type InputOptions, toResolved } from "../generate.js";
import { type Plan, TARGETS, type Target } from "./plan.js";
import { addProtocol, addRandomness } from "./protocol.js";
import { applyRules } from "./rules.js";
import { headerText } from "./text.js";

export interface ExportOptions extends InputOptions {
  /** The version to write for. Default: 3.6. */
  readonly mbedtls?: Target;
}

export interface ExportedHeader {
  readonly name: string;
  readonly mbedtls: Target;
  /** The text of mbedtls_config.h. */
  readonly header: string;
  /** What that version cannot express. */
  readonly warnings: readonly Problem[];
}

/** The config as Mbed TLS 2.28 can have it. */
async function withoutTls13({ name, description, shape, config }: ResolvedConfig): Promise<ResolvedConfig> {
  if (!shape.versions.includes("1.2")) {
    refuse({ source: name }, "This config has TLS 1.3 alone, which Mbed TLS 2.28 lacks. Use --mbedtls 3.6.");
  }
  const suites = shape.defaultSuites.filter(({ version }) => version === "1.2").map((suite) => suite.name);
  const set = [
    "MBEDTLS_SSL_PROTO_TLS1_3=false",
    "MBEDTLS_SSL_CONF_MAX_MINOR_VER=1.2",
    `MBEDTLS_SSL_CIPHERSUITES=${suites}`,
  ];
  return resolveLoaded(await loadConfig({ ...config, name, description }, { set }, true));
}

/** Writes the C header with which Mbed TLS speaks what the config does. */
export async function exportHeader(input: ConfigInput, options: ExportOptions = {}): Promise<ExportedHeader> {
  const { mbedtls: target = "3.6" } = options;
  if (!TARGETS.includes(target)) refuse({ source: "mbedtls" }, `It takes "${TARGETS.join('" or "')}".`);
  const whole = await toResolved(input, options);
  const losesTls13 = target === "2.28" && whole.shape.versions.includes("1.3");
  const plan: Plan = {
    config: losesTls13 ? await withoutTls13(whole) : whole,
    target,
    macros: new Map(),
    calls: new Map(),
    warnings: losesTls13 ? ["MBEDTLS_SSL_PROTO_TLS1_3: left out with its suites, since Mbed TLS 2.28 lacks it."] : [],
  };
  addProtocol(plan);
  applyRules(plan);
  addRandomness(plan);
  const calls = `Mbed TLS ${target} sets these at run time, with the calls that the header lists: ${[...plan.calls.keys()].join(", ")}.`;
  const messages = [...plan.warnings, ...(plan.calls.size ? [calls] : [])];
  return {
    name: whole.name,
    mbedtls: target,
    header: headerText(plan),
    warnings: messages.map((message) => ({ place: { source: whole.name }, message })),
  };
}
