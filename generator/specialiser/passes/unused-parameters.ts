import { ts } from "ts-morph";
import type { Pass } from "../analysis/pass.js";
import { REMOVE } from "../analysis/rewrite.js";

/** Removes the parameters that nothing reads, from the function and from every call. */
export const unusedParameters: Pass = ({ program, effects }) => {
  const decided = new Map<ts.Node, boolean>();

  function isUnused({ name, initializer, modifiers }: ts.ParameterDeclaration): boolean {
    if (modifiers || (initializer && !effects.isPure(initializer))) return false;
    return ts.isIdentifier(name)
      ? !program.usesOf(name.text).length
      : ts.isObjectBindingPattern(name) && !name.elements.length;
  }

  function isDropped(parameter: ts.ParameterDeclaration): boolean {
    if (!decided.has(parameter)) decided.set(parameter, decide(parameter));
    return !!decided.get(parameter);
  }

  function decide(parameter: ts.ParameterDeclaration): boolean {
    const owner = parameter.parent;
    const position = owner.parameters.indexOf(parameter);
    if (!isUnused(parameter) || parameter.dotDotDotToken) return false;
    // A callback may ignore its last arguments, whoever calls it.
    const isCallback = ts.isArrowFunction(owner) && ts.isCallExpression(owner.parent) && owner.getText().includes("(");
    // Where a parameter has no type, the type of the object says how its callers call it.
    const isMember =
      ts.isArrowFunction(owner) &&
      ts.isPropertyAssignment(owner.parent) &&
      !parameter.type &&
      owner.getText().startsWith("(");
    if (isCallback || isMember) return position === owner.parameters.length - 1;
    return !!program
      .callsOf(owner)
      ?.every(
        (call) =>
          !call.arguments.slice(0, position + 1).some(ts.isSpreadElement) &&
          (!call.arguments[position] || effects.isPure(call.arguments[position])),
      );
  }

  return (node) => {
    if (ts.isParameter(node)) return isDropped(node) ? REMOVE : undefined;
    const call = node.parent;
    if (!(ts.isCallExpression(call) || ts.isNewExpression(call)) || !call.arguments || call.expression === node)
      return undefined;
    const position = call.arguments.indexOf(node as ts.Expression);
    const created = ts.isNewExpression(call)
      ? program.declarationsOf(call.expression.getText()).find(ts.isClassDeclaration)
      : undefined;
    const parameter = (created?.members.find(ts.isConstructorDeclaration) ?? program.functionOf(call.expression))
      ?.parameters[position];
    if (!parameter) return undefined;
    const isNeedless =
      position === call.arguments.length - 1 && !!parameter.questionToken && node.getText() === "undefined";
    return isDropped(parameter) || isNeedless ? REMOVE : undefined;
  };
};
