import type { AnyNode, BlockStatement, ForOfStatement, Identifier, Statement } from "acorn";
import type { CompactPass } from "../../compactor/facts.js";
import { assign, declaratorOf, forEachChild, isFunction, isLoop, usesThis, walk } from "../../compactor/tree.js";

/** Stores into a variable that is no longer needed, where that saves a declaration. */
export const reuseVariables: CompactPass = (facts) => {
  /** Positions in the order of the code: where each node ends, and until where each variable is needed. */
  const ends = new Map<AnyNode, number>();
  const needed = new Map<string, number>();
  const renamed = new Map<string, string>();
  (function number(node: AnyNode): void {
    forEachChild(node, number);
    ends.set(node, ends.size);
  })(facts.program);

  /** A closure needs a variable for ever, and a loop until the loop is over. */
  function lastNeed(name: Identifier, scope: AnyNode): number {
    let last = ends.get(name) ?? 0;
    for (const use of facts.usesOf(name.name)) {
      last = Math.max(last, ends.get(use) ?? Infinity);
      for (const ancestor of facts.ancestorsOf(use)) {
        if (ancestor === scope) break;
        if (isFunction(ancestor) || ancestor.type === "ClassBody") return Infinity;
        if (isLoop(ancestor)) last = Math.max(last, ends.get(ancestor) ?? Infinity);
      }
    }
    return last;
  }

  /** The stores that stand for a run of declarations, if each of them finds a variable. */
  function reuse(run: readonly Statement[], scope: BlockStatement, visible: string[]): readonly Statement[] {
    const taken = new Map<string, number>();
    const stores: [Identifier, string, Statement][] = [];
    const rest = run.filter((statement) => {
      const { id, init } = declaratorOf(statement) ?? {};
      // A copy of a variable that ends here is that variable.
      const source = init?.type === "Identifier" ? (renamed.get(init.name) ?? init.name) : "";
      if (id?.type !== "Identifier" || !visible.includes(source) || needed.get(source) !== ends.get(init as AnyNode))
        return true;
      renamed.set(id.name, source);
      needed.set(source, lastNeed(id, scope));
      return false;
    });
    for (const statement of rest) {
      const { id, init } = declaratorOf(statement) ?? {};
      const now = ends.get(statement) ?? 0;
      const free = visible.findLast((name) => (taken.get(name) ?? needed.get(name) ?? Infinity) < now);
      if (id?.type !== "Identifier" || !init || !free || !facts.canOutlive(id)) break;
      taken.set(free, lastNeed(id, scope));
      stores.push([id, free, assign(id, init)]);
    }
    if (stores.length === rest.length) {
      for (const [id, free] of stores) renamed.set(id.name, free);
      for (const [name, end] of taken) needed.set(name, end);
      return stores.map(([, , store]) => store);
    }
    for (const statement of rest) offer(declaratorOf(statement)?.id, scope, visible);
    return rest;
  }

  function offer(name: AnyNode | undefined, scope: AnyNode, visible: string[]): void {
    if (name?.type !== "Identifier") return;
    needed.set(name.name, lastNeed(name, scope));
    visible.push(name.name);
  }

  function reuseInHead(loop: ForOfStatement, visible: readonly string[]): void {
    const id = declaratorOf(loop.left)?.id;
    const free = visible.findLast((name) => (needed.get(name) ?? Infinity) < (ends.get(loop.left) ?? 0));
    if (id?.type !== "Identifier" || !free || !facts.canOutlive(id)) return;
    renamed.set(id.name, free);
    needed.set(free, ends.get(loop) ?? Infinity);
    loop.left = id;
  }

  /** `outer` has the variables of the same call. */
  function visit(node: AnyNode, outer: readonly string[]): void {
    if (node.type === "Identifier") return;
    const visible = isFunction(node) || node.type === "ClassBody" ? [] : [...outer];
    if (node.type === "ForOfStatement") reuseInHead(node, visible);
    if (node.type === "ArrowFunctionExpression" || (node.type === "FunctionExpression" && !usesThis(node)))
      for (const parameter of node.params) offer(parameter, node, visible);
    if (node.type !== "BlockStatement") {
      forEachChild(node, (child) => visit(child, visible));
      return;
    }
    const body: Statement[] = [];
    let run: Statement[] = [];
    for (const statement of node.body) {
      if (declaratorOf(statement)) {
        run.push(statement);
      } else {
        body.push(...reuse(run, node, visible), statement);
        run = [];
      }
      visit(statement, visible);
    }
    node.body = [...body, ...reuse(run, node, visible)];
  }

  visit(facts.program, []);
  walk(facts.program, (node) => {
    if (node.type === "Identifier") node.name = renamed.get(node.name) ?? node.name;
  });
  return renamed.size > 0;
};
