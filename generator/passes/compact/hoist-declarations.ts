import type { AnyNode, Statement } from "acorn";
import type { CompactPass } from "../../compactor/facts.js";
import { assign, declaratorOf, declare, ownNodes, statementsOf, walk } from "../../compactor/tree.js";

/**
 * Moves a declaration that stands alone to the start of its function, where it costs a comma instead of a keyword.
 * It takes one at a time, so that the others can reuse that variable.
 */
export const hoistDeclarations: CompactPass = (facts) => {
  let isChanged = false;
  walk(facts.program, (arrow) => {
    if (arrow.type !== "ArrowFunctionExpression") return;
    const head = statementsOf(arrow);
    const canTakeParameters = facts.callsOf(facts.parentOf(arrow)) && arrow.params.at(-1)?.type !== "RestElement";
    if (!declaratorOf(head[0]) && !canTakeParameters) return;
    const isAlone = (statement: Statement, index: number, body: readonly Statement[]): boolean => {
      const { id, init } = declaratorOf(statement) ?? {};
      if (statement === head[0] || declaratorOf(body[index - 1]) || declaratorOf(body[index + 1])) return false;
      return id?.type === "Identifier" && !!init && facts.canOutlive(id);
    };
    const owner = ownNodes(arrow.body).find(
      (node: AnyNode) => node.type === "BlockStatement" && node.body.some(isAlone),
    );
    if (owner?.type !== "BlockStatement") return;
    const index = owner.body.findIndex(isAlone);
    const { id, init } = declaratorOf(owner.body[index]) ?? {};
    if (id?.type !== "Identifier" || !init) return;
    owner.body[index] = assign({ ...id }, init);
    head.unshift(declare(id));
    isChanged = true;
  });
  return isChanged;
};
