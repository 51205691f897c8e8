import type { AnyNode, ArrowFunctionExpression, ReturnStatement } from "acorn";
import { create } from "../../compactor/create.js";
import type { CompactPass, Facts } from "../../compactor/facts.js";
import { become, isUndefined, keyOf, soleResult, statementsOf, walk } from "../../compactor/tree.js";

/** Drops what functions do not need: `return await`, a last `undefined` argument, a wrapper, `async` and braces. */
export const trimFunctions: CompactPass = (facts) => {
  let isChanged = false;
  walk(facts.program, (node) => {
    if (trim(facts, node)) isChanged = true;
  });
  return isChanged;
};

function trim(facts: Facts, node: AnyNode): boolean {
  if (node.type === "ReturnStatement") return dropAwait(facts, node);
  if (node.type === "ArrowFunctionExpression")
    return unwrap(facts, node) || dropAsync(facts, node) || returnLast(facts, node);
  if (node.type !== "CallExpression" || !node.arguments.length || !isUndefined(node.arguments.at(-1))) return false;
  const callee = facts.arrowOf(node.callee);
  return !!callee && callee.params.at(-1)?.type !== "RestElement" && !!node.arguments.pop();
}

/** Only a `try`, or a loop that closes an iterator, can tell the difference. */
function dropAwait(facts: Facts, node: ReturnStatement): boolean {
  if (node.argument?.type !== "AwaitExpression") return false;
  const boundary = [...facts.ancestorsOf(node)].find(({ type }) => /Function|Try|ForOf/.test(type));
  if (!boundary?.type.includes("Function")) return false;
  node.argument = node.argument.argument;
  return true;
}

/** `(reason) => abort(reason)` is `abort`, for a promise, which neither compares callbacks nor passes more. */
function unwrap(facts: Facts, arrow: ArrowFunctionExpression): boolean {
  const site = facts.parentOf(arrow);
  const method = site?.type === "CallExpression" && site.callee.type === "MemberExpression" && keyOf(site.callee);
  const call = soleResult(arrow);
  if (!method || !/^(then|catch)$/.test(method.name) || arrow.async || call?.type !== "CallExpression") return false;
  const [[parameter, second], [argument, other]] = [arrow.params, call.arguments];
  const isSame =
    parameter?.type === "Identifier" && argument?.type === "Identifier" && parameter.name === argument.name;
  if (!isSame || second || other || !facts.isHoisted(call.callee)) return false;
  become(arrow, call.callee);
  return true;
}

/** An async function that only calls another, with arguments that cannot throw, gives a promise anyway. */
function dropAsync(facts: Facts, arrow: ArrowFunctionExpression): boolean {
  const call = arrow.async && arrow.params.every(({ type }) => type === "Identifier") ? soleResult(arrow) : undefined;
  if (call?.type !== "CallExpression" || !facts.arrowOf(call.callee)?.async) return false;
  if (!call.arguments.every(({ type }) => type === "Identifier" || type === "Literal")) return false;
  arrow.async = false;
  return true;
}

/** A function whose result nobody sees may as well return its last expression. */
function returnLast(facts: Facts, arrow: ArrowFunctionExpression): boolean {
  const body = statementsOf(arrow);
  const last = body.at(-1);
  if (arrow.async || last?.type !== "ExpressionStatement" || body.some(({ type }) => type !== "ExpressionStatement"))
    return false;
  const isStatement = (call: AnyNode): boolean => facts.parentOf(call)?.type === "ExpressionStatement";
  const callee = last.expression.type === "CallExpression" && facts.arrowOf(last.expression.callee);
  const throws = callee && !callee.async && statementsOf(callee)[0]?.type === "ThrowStatement";
  if (!throws && !facts.callsOf(facts.parentOf(arrow))?.every(isStatement)) return false;
  body[body.length - 1] = create(last, "ReturnStatement", { argument: last.expression });
  return true;
}
