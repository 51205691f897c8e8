import type { AnyNode, Statement } from "acorn";
import type { CompactPass } from "../../compactor/facts.js";
import { findLeading } from "../../compactor/order.js";
import { become, storeIn, walk } from "../../compactor/tree.js";

/** Moves a store to where the next statement first reads its variable: `x = f(); g(x);` is `g(x = f());`. */
export const foldStores: CompactPass = (facts) => {
  let isChanged = false;

  function fold(previous: Statement | undefined, statement: Statement): boolean {
    const [target] = storeIn(previous);
    if (!target || previous?.type !== "ExpressionStatement") return false;
    const isRead = (node: AnyNode): boolean => node.type === "Identifier" && node.name === target.name;
    const read = findLeading(facts, statement, isRead, previous);
    if (read) become(read, previous.expression);
    return !!read;
  }

  walk(facts.program, (node) => {
    if (node.type !== "BlockStatement") return;
    const kept: Statement[] = [];
    for (const statement of node.body) {
      while (fold(kept.at(-1), statement)) kept.pop();
      kept.push(statement);
    }
    isChanged ||= kept.length < node.body.length;
    node.body = kept;
  });
  return isChanged;
};
