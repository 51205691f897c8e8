import type { AnyNode, Expression, Statement } from "acorn";
import { ownersOf } from "../../compactor/chunks.js";
import type { CompactPass } from "../../compactor/facts.js";
import { BUILT_INS } from "../../compactor/order.js";
import { create, declare, identifier, isFunction, keyOf, NAME_BYTES, walk } from "../../compactor/tree.js";

/** Gives a variable to each long built-in name that is repeated often enough to pay for it. */
export const shareNames: CompactPass = (facts) => {
  const { program, context } = facts;
  const declarations: Statement[] = [];
  const [main] = context.entries;
  const owners = ownersOf(program, context.entries);
  const groups = new Map<string, { all: AnyNode[]; inMain: number }>();
  for (const statement of program.body) {
    // Only code in functions counts: a bundler must still see that the top level has no effects.
    walk(statement, (outer) => {
      if (!isFunction(outer)) return true;
      walk(outer, (node) => {
        const key = sharedKey(node);
        if (!key || context.privateNames.has(key.slice(1))) return;
        const group = groups.get(key) ?? { all: [], inMain: 0 };
        groups.set(key, group);
        group.all.push(node);
        if (owners.get(statement)?.includes(main)) group.inMain++;
      });
      return false;
    });
  }

  for (const [key, { all, inMain }] of groups) {
    const isProperty = key.startsWith(".");
    const text = isProperty ? key.slice(1) : key;
    const punctuation = isProperty ? 2 : 0;
    // What the main entry uses must pay for itself there.
    const gain = (inMain || all.length) * (key.length - NAME_BYTES - punctuation);
    if (gain <= NAME_BYTES + 2 + text.length + punctuation) continue;
    const [origin] = all;
    const name = context.freshName(text);
    const value: Expression = isProperty ? create(origin, "Literal", { value: text }) : identifier(origin, text);
    declarations.push(declare(identifier(origin, name), value));
    for (const node of all) {
      if (node.type === "Identifier") node.name = name;
      else if (node.type === "MemberExpression")
        Object.assign(node, { computed: true, property: identifier(node.property, name) });
    }
  }
  const start = program.body.findLastIndex(({ type }) => type === "ImportDeclaration") + 1;
  program.body.splice(start, 0, ...declarations);
  return declarations.length > 0;
};

function sharedKey(node: AnyNode): string | undefined {
  if (node.type === "Identifier") return BUILT_INS.has(node.name) ? node.name : undefined;
  const property = node.type === "MemberExpression" && keyOf(node);
  return property ? `.${property.name}` : undefined;
}
