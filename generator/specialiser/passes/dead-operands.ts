import { ts } from "ts-morph";
import { negation } from "../analysis/effects.js";
import { AND, COALESCE, OR } from "../analysis/operators.js";
import type { Analysis, Pass } from "../analysis/pass.js";
import { type Printer, REMOVE } from "../analysis/rewrite.js";
import { isBinary, isNot, isTested, unparen } from "../analysis/syntax.js";
import { isNullish, verdict } from "../analysis/values.js";

const Kind = ts.SyntaxKind;

/** Removes the parts of an expression that cannot change its value. */
export const deadOperands: Pass = (analysis) => (node, print) => {
  if (isCutShort(analysis, node)) return "undefined";
  if (node.kind === Kind.QuestionDotToken && ts.isOptionalChain(node.parent)) {
    const isPresent = verdict(analysis.evaluator.valuesOf(node.parent.expression), isNullish) === false;
    if (isPresent && ts.isIdentifier(node.parent.expression))
      return ts.isPropertyAccessExpression(node.parent) ? "." : REMOVE;
  }
  if (ts.isConditionalExpression(node)) return wrap(simplifyConditional(analysis, node, print));
  if (isBinary(node, AND, OR)) return wrap(simplifyLogical(analysis, node, print));
  if (isBinary(node, COALESCE)) return wrap(simplifyCoalescing(analysis, node, print));
  if (isBinary(node, Kind.CommaToken) && analysis.effects.isPure(node.left)) return print.code(node.right);
  if (
    isBinary(node, Kind.PlusToken) &&
    node.right.getText().replace(/[()]/g, "") === '""' &&
    isText(analysis, node.left)
  )
    return print.code(node.left);
  if (isBinary(node, Kind.EqualsEqualsEqualsToken) && isBoolean(analysis, node.left)) {
    if (node.right.kind === Kind.TrueKeyword) return print.code(node.left);
    if (node.right.kind === Kind.FalseKeyword) return `!(${print.code(node.left)})`;
  }
  if (
    isBinary(node, Kind.EqualsEqualsEqualsToken, Kind.ExclamationEqualsEqualsToken) &&
    ts.isLiteralExpression(unparen(node.left)) &&
    !ts.isLiteralExpression(unparen(node.right))
  ) {
    return `(${print.code(node.right)}) ${node.operatorToken.getText()} ${node.left.getText()}`;
  }
  if (isNot(node)) {
    const inner = unparen(node.operand);
    if (isNot(inner) && (isTested(node) || isBoolean(analysis, inner.operand))) return print.code(inner.operand);
  }
  if (ts.isParenthesizedExpression(node)) {
    const inner = node.expression;
    const isSimple =
      ts.isParenthesizedExpression(inner) ||
      ts.isIdentifier(inner) ||
      (ts.isCallExpression(inner) && !ts.isOptionalChain(inner));
    if (isSimple && !ts.isNewExpression(node.parent)) return print.code(inner);
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) {
    const spread = unparen(node.expression);
    if (
      ts.isSpreadElement(node)
        ? ts.isArrayLiteralExpression(spread)
        : ts.isObjectLiteralExpression(spread) && !repeatsKey(node, spread)
    ) {
      return print.children(spread).slice(1, -1).trim().replace(/,$/, "") || REMOVE;
    }
  }
  return undefined;
};

/** Whether `node` is an optional chain that starts from nothing, so that no more of it runs. */
function isCutShort(analysis: Analysis, node: ts.Node): boolean {
  if (!ts.isOptionalChain(node)) return false;
  const isAbsent = verdict(analysis.evaluator.valuesOf(node.expression), isNullish);
  return (!!isAbsent && analysis.effects.isPure(node.expression)) || isCutShort(analysis, node.expression);
}

function wrap(code: string | undefined): string | undefined {
  return code && `(${code})`;
}

function repeatsKey(spread: ts.SpreadAssignment, inner: ts.ObjectLiteralExpression): boolean {
  const keys = spread.parent.properties.map(({ name }) => name?.getText());
  return inner.properties.some(({ name }) => name && keys.includes(name.getText()));
}

function isText({ program, evaluator }: Analysis, expression: ts.Expression): boolean {
  const node = unparen(expression);
  if (ts.isCallExpression(node)) return program.functionOf(node.expression)?.type?.kind === Kind.StringKeyword;
  return (
    ts.isTemplateExpression(node) || !!verdict(evaluator.valuesOf(node), ({ identity }) => typeof identity === "string")
  );
}

function isBoolean(analysis: Analysis, expression: ts.Expression): boolean {
  const node = unparen(expression);
  if (isBinary(node, AND, OR)) return isBoolean(analysis, node.left) && isBoolean(analysis, node.right);
  if (ts.isCallExpression(node) && !ts.isOptionalChain(node)) {
    if (ts.isPropertyAccessExpression(node.expression))
      return /^(includes|some|every|has)$/.test(node.expression.name.text);
    if (analysis.program.functionOf(node.expression)?.type?.kind === Kind.BooleanKeyword) return true;
  }
  return !!verdict(analysis.evaluator.valuesOf(node), ({ identity }) => typeof identity === "boolean");
}

function simplifyConditional(
  { evaluator, effects }: Analysis,
  node: ts.ConditionalExpression,
  print: Printer,
): string | undefined {
  const truth = evaluator.truthOf(node.condition);
  if (truth !== undefined) {
    const taken = print.code(truth ? node.whenTrue : node.whenFalse);
    return effects.isPure(node.condition) ? taken : `(${print.code(node.condition)}), ${taken}`;
  }
  if (node.whenTrue.getText() === node.whenFalse.getText() && effects.isPure(node.condition))
    return print.code(node.whenTrue);
  if (!isTested(node)) return undefined;
  const [whenTrue, whenFalse] = [node.whenTrue, node.whenFalse].map((side) =>
    effects.isPure(side) ? evaluator.truthOf(side) : undefined,
  );
  if (whenTrue === true && whenFalse === false) return print.code(node.condition);
  if (whenTrue === false && whenFalse === true) return negation(node.condition, print);
  return whenFalse === false ? `(${print.code(node.condition)}) && (${print.code(node.whenTrue)})` : undefined;
}

function simplifyLogical(analysis: Analysis, node: ts.BinaryExpression, print: Printer): string | undefined {
  const { evaluator, effects } = analysis;
  const deciding = node.operatorToken.kind === OR;
  const left = evaluator.truthOf(node.left);
  if (left === deciding) return print.code(node.left);
  if (left !== undefined && effects.isPure(node.left)) return print.code(node.right);
  const right = effects.isPure(node.right) ? evaluator.truthOf(node.right) : undefined;
  if (right === undefined || !(isTested(node) || isBoolean(analysis, node))) return undefined;
  if (right !== deciding) return print.code(node.left);
  return effects.isPure(node.left) ? print.code(node.right) : undefined;
}

function simplifyCoalescing(
  { evaluator, effects }: Analysis,
  node: ts.BinaryExpression,
  print: Printer,
): string | undefined {
  const isAbsent = (side: ts.Expression): boolean | undefined => verdict(evaluator.valuesOf(side), isNullish);
  if (isAbsent(node.left) === false) return print.code(node.left);
  if (isAbsent(node.left) && effects.isPure(node.left)) return print.code(node.right);
  if (isTested(node) && isAbsent(node.right) && effects.isPure(node.right)) return print.code(node.left);
  const left = unparen(node.left);
  if (isBinary(left, COALESCE) && isAbsent(left.right) && effects.isPure(left.right))
    return `(${print.code(left.left)}) ?? (${print.code(node.right)})`;
  if (
    ts.isConditionalExpression(left) &&
    isAbsent(left.whenTrue) === false &&
    isAbsent(left.whenFalse) &&
    effects.isPure(left.whenFalse)
  ) {
    return `${print.code(left.condition)} ? ${print.code(left.whenTrue)} : ${print.code(node.right)}`;
  }
  return undefined;
}
