import { ts } from "ts-morph";
import type { Pass } from "../analysis/pass.js";
import { asStatements, REMOVE } from "../analysis/rewrite.js";
import { isBinary, isTested, isTopLevel, soleDeclaration, unparen } from "../analysis/syntax.js";

/** Removes the local variables and functions that nothing reads, and keeps the effects of their values. */
export const unusedLocals: Pass = ({ program, evaluator, effects }) => {
  function isUnread(name: ts.Node): boolean {
    if (ts.isObjectBindingPattern(name)) return !name.elements.length;
    if (!ts.isIdentifier(name)) return false;
    const [declaration] = program.declarationsOf(name.text);
    if (!declaration || !ts.isVariableDeclaration(declaration) || isTopLevel(declaration)) return false;
    return program
      .usesOf(name.text)
      .every(
        (use) =>
          isBinary(use.parent, ts.SyntaxKind.EqualsToken) &&
          use.parent.left === use &&
          ts.isExpressionStatement(use.parent.parent),
      );
  }
  const isUnused = (name: ts.Node | undefined): boolean =>
    !!name && ts.isIdentifier(name) && !program.usesOf(name.text).length;

  return (node, print) => {
    const declaration = soleDeclaration(node);
    if (declaration && isUnread(declaration.name)) {
      return asStatements(node, declaration.initializer ? effects.statementsOf(declaration.initializer, print) : []);
    }
    if (
      ts.isExpressionStatement(node) &&
      isBinary(node.expression, ts.SyntaxKind.EqualsToken) &&
      isUnread(node.expression.left)
    ) {
      return asStatements(node, effects.statementsOf(node.expression.right, print));
    }
    // A value that was kept for its effects may have become a choice since.
    if (ts.isExpressionStatement(node) && ts.isConditionalExpression(unparen(node.expression)))
      return asStatements(node, effects.statementsOf(node.expression, print));
    if (ts.isFunctionDeclaration(node) && !isTopLevel(node) && isUnused(node.name)) return REMOVE;
    if (
      ts.isBindingElement(node) &&
      ts.isObjectBindingPattern(node.parent) &&
      !node.initializer &&
      isUnused(node.name)
    ) {
      return node.parent.elements.some((element) => element.dotDotDotToken) ? undefined : REMOVE;
    }
    // Of a search result that is only tested, the test is all that is left.
    if (
      ts.isVariableDeclaration(node) &&
      ts.isIdentifier(node.name) &&
      node.initializer &&
      !node.type &&
      !isTopLevel(node)
    ) {
      const choice = unparen(node.initializer);
      if (!ts.isConditionalExpression(choice) || !effects.isPure(choice.whenTrue) || !effects.isPure(choice.whenFalse))
        return undefined;
      const isTest = evaluator.truthOf(choice.whenTrue) === true && evaluator.truthOf(choice.whenFalse) === false;
      if (isTest && program.usesOf(node.name.text).every(isTested))
        return `${node.name.text} = ${print.code(choice.condition)}`;
    }
    return undefined;
  };
};
