import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import type { Shape } from "../../../config-schema/shape/shape.js";
import { HYBRID } from "../../../config-schema/tables/algorithms.js";
import { type Scenario, samplesOf, scenariosOf } from "./scenario.js";

function hybridScenarios({ groups, curves }: Shape, plain: readonly Scenario[]): Scenario[] {
  // Without a curve the plain scenarios have it.
  if (!groups.includes(HYBRID) || !curves.length) return [];
  return samplesOf(plain.filter(({ suite }) => suite.version === "1.3")).map((one) => ({ ...one, group: HYBRID.name }));
}

function srtpScenarios({ constants }: ResolvedConfig, plain: readonly Scenario[]): Scenario[] {
  const samples = samplesOf(plain.filter(({ transport }) => transport === "datagram"));
  const isUnbound = !constants.HAS_EXTENDED_MASTER_SECRET || constants.EXTENDED_MASTER_SECRET === false;
  return samples.map((one) => ({ ...one, srtpProfile: "SRTP_AES128_CM_SHA1_80", isUnbound }));
}

/** Those of `scenariosOf`, and more for the features that both ends must ask for. */
export async function scenariosWithFeatures(config: ResolvedConfig): Promise<Scenario[]> {
  const plain = await scenariosOf(config);
  return [
    ...plain,
    ...hybridScenarios(config.shape, plain),
    ...(config.constants.HAS_SRTP ? srtpScenarios(config, plain) : []),
  ];
}
