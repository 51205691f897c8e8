import { create } from "../../compactor/create.js";
import type { CompactPass } from "../../compactor/facts.js";
import { declaratorOf, dependsOn, statementsOf, waits, walk } from "../../compactor/tree.js";

/** Turns the declarations that a function starts with into parameters that no call passes. */
export const declareAsParameters: CompactPass = (facts) => {
  walk(facts.program, (arrow) => {
    if (arrow.type !== "ArrowFunctionExpression" || !facts.hasSpareParameters(arrow)) return;
    const body = statementsOf(arrow);
    const count = body.findIndex((statement) => !declaratorOf(statement));
    if (count < 1) return;
    // A parameter's default cannot wait, nor see what the body declares.
    if (body.slice(0, count).some((one) => waits(one) || dependsOn(one, body.slice(count)))) return;
    for (const { id, init } of body.splice(0, count).flatMap((statement) => declaratorOf(statement) ?? []))
      arrow.params.push(init ? create(id, "AssignmentPattern", { left: id, right: init }) : id);
  });
  return "once";
};
