import { ts } from "ts-morph";
import type { Pass } from "../specialiser/pass.js";
import { REMOVE } from "../specialiser/rewrite.js";
import { containsOwn, isAsync, outermost, unparen } from "../specialiser/syntax.js";

function isAwaited(node: ts.Node): boolean {
  const whole = outermost(node);
  return (
    ts.isAwaitExpression(whole.parent) ||
    (ts.isConditionalExpression(whole.parent) && whole.parent.condition !== whole && isAwaited(whole.parent))
  );
}

/** Drops `await` where no promise can come, and `async` from the functions that then no longer wait. */
export const needlessAsync: Pass = ({ program, evaluator }) => {
  // Their callers cannot tell a throw from a rejection, since each awaits them at once.
  const synchronous = new Set<ts.Node>(
    program.functions().filter((one) => isAsync(one) && program.callsOf(one)?.every(isAwaited)),
  );

  function mayBePromise(expression: ts.Expression): boolean {
    const node = unparen(expression);
    if (ts.isConditionalExpression(node)) return mayBePromise(node.whenTrue) || mayBePromise(node.whenFalse);
    if (ts.isAwaitExpression(node)) return false;
    const callee = ts.isCallExpression(node) ? program.functionOf(node.expression) : undefined;
    if (callee && isAsync(callee)) return !synchronous.has(callee);
    if (callee?.type) return program.mayBePromise(callee.type);
    return evaluator.valuesOf(node)?.some((value) => value.isObject) ?? true;
  }

  const waits = (node: ts.Node): boolean =>
    ts.isAwaitExpression(node) ? mayBePromise(node.expression) : ts.isForOfStatement(node) && !!node.awaitModifier;
  for (let size = 0; size !== synchronous.size; ) {
    size = synchronous.size;
    for (const owner of synchronous) if (containsOwn(owner, waits)) synchronous.delete(owner);
  }

  return (node, print) => {
    if (ts.isAwaitExpression(node)) return waits(node) ? undefined : print.code(node.expression);
    if (!synchronous.has(node.parent)) return undefined;
    if (node.kind === ts.SyntaxKind.AsyncKeyword) return node.parent.getStart() === node.getStart() ? " " : REMOVE;
    return ts.isTypeReferenceNode(node) && node.typeArguments ? print.code(node.typeArguments[0]) : undefined;
  };
};
