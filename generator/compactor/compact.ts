import type { Program } from "acorn";
import { declareAsParameters } from "../passes/compact/declare-as-parameters.js";
import { forwardValues } from "../passes/compact/forward-values.js";
import { hoistDeclarations } from "../passes/compact/hoist-declarations.js";
import { inlineCalls } from "../passes/compact/inline-calls.js";
import { mergeImports } from "../passes/compact/merge-imports.js";
import { nestFunctions } from "../passes/compact/nest-functions.js";
import { reuseVariables } from "../passes/compact/reuse-variables.js";
import { shareNames } from "../passes/compact/share-names.js";
import { shortenFields } from "../passes/compact/shorten-fields.js";
import { splitRecords } from "../passes/compact/split-records.js";
import { trimFunctions } from "../passes/compact/trim-functions.js";
import { type CompactPass, type Context, Facts } from "./facts.js";
import { normalise } from "./normalise.js";
import { keyOf, storesOf, walk } from "./tree.js";

/** The passes of a stage run until none has anything left to do. */
const STAGES: readonly (readonly CompactPass[])[] = [
  [forwardValues, inlineCalls, splitRecords, nestFunctions],
  [trimFunctions],
  [reuseVariables, hoistDeclarations],
  [declareAsParameters],
  [mergeImports],
  [shareNames],
  [shortenFields],
];

/** Parses the whole of a build, bundled as one module, and runs passes that give up legibility for size. */
export function compact(
  code: string,
  entries: readonly string[],
  privateNames: readonly string[],
  stages: readonly (readonly CompactPass[])[] = STAGES,
): Program {
  let count = 0;
  const freshName = (name: string): string => `${name.replace(/\$\d+$/, "")}$${count++}`;
  const program = normalise(code, freshName);
  const storedNames = new Set<string>();
  walk(program, (node) => {
    for (const target of storesOf(node)) storedNames.add(keyOf(target)?.name ?? "");
  });
  const context: Context = { privateNames: new Set(privateNames), storedNames, entries, freshName };

  let facts = new Facts(program, context);
  for (const passes of stages) {
    for (let index = 0, idle = 0; idle < passes.length; index++) {
      idle = passes[index % passes.length](facts) ? 0 : idle + 1;
      if (!idle) facts = new Facts(program, context);
    }
  }
  return program;
}
