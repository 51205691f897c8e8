import { ts } from "ts-morph";
import type { Pass } from "../specialiser/pass.js";
import { REMOVE } from "../specialiser/rewrite.js";
import { containsOwn, isAsync, outermost, unparen } from "../specialiser/syntax.js";

/** Drops `await` where no promise can come, and then `async` from functions that no longer wait. */
export const needlessAsync: Pass = ({ program, evaluator }) => {
  function mayBePromise(expression: ts.Expression): boolean {
    const node = unparen(expression);
    if (ts.isConditionalExpression(node)) return mayBePromise(node.whenTrue) || mayBePromise(node.whenFalse);
    if (ts.isAwaitExpression(node)) return false;
    const callee = ts.isCallExpression(node) ? program.functionOf(node.expression) : undefined;
    if (callee?.type) return !!callee.typeParameters || /Promise|Awaitable|unknown|any/.test(callee.type.getText());
    return evaluator.valuesOf(node)?.some((value) => value.isObject) ?? true;
  }

  function isAwaited(node: ts.Node): boolean {
    const whole = outermost(node);
    return (
      ts.isAwaitExpression(whole.parent) ||
      (ts.isConditionalExpression(whole.parent) && whole.parent.condition !== whole && isAwaited(whole.parent))
    );
  }

  /** Its callers cannot tell a throw from a rejection, since each awaits it at once. */
  function isSynchronous(owner: ts.Node): boolean {
    if (!ts.isFunctionDeclaration(owner) || !isAsync(owner) || !program.callsOf(owner)?.every(isAwaited)) return false;
    return !containsOwn(owner, (node) => ts.isAwaitExpression(node) || node.kind === ts.SyntaxKind.AwaitKeyword);
  }

  return (node, print) => {
    if (ts.isAwaitExpression(node)) return mayBePromise(node.expression) ? undefined : print.code(node.expression);
    if (node.kind === ts.SyntaxKind.AsyncKeyword && isSynchronous(node.parent))
      return node.parent.getStart() === node.getStart() ? " " : REMOVE;
    const isResultType =
      ts.isTypeReferenceNode(node) && ts.isFunctionDeclaration(node.parent) && node.parent.type === node;
    return isResultType && node.typeArguments && isSynchronous(node.parent)
      ? print.code(node.typeArguments[0])
      : undefined;
  };
};
