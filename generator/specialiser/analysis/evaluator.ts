import { ts } from "ts-morph";
import { isGuarded, neverCompletes } from "./flow.js";
import { Memo } from "./memo.js";
import { kindOf } from "./names.js";
import { AND, ARITHMETIC, COALESCE, COMPARISONS, OR } from "./operators.js";
import type { Program } from "./program.js";
import { isAsync, isBinary, isNot, isTopLevel, isWritten, ownReturns, unparen } from "./syntax.js";
import { mayDefyType } from "./trust.js";
import { isNullish, isTruthy, primitive, UNDEFINED, union, type Value, type Values, verdict } from "./values.js";

const Kind = ts.SyntaxKind;
const STORES = [
  Kind.EqualsToken,
  Kind.QuestionQuestionEqualsToken,
  Kind.BarBarEqualsToken,
  Kind.AmpersandAmpersandEqualsToken,
];

/**
 * Works out what expressions can yield, over the whole program: a parameter holds what its callers pass,
 * and a private field what anyone stores in it.
 */
export class Evaluator {
  private readonly memo = new Memo<ts.Node | string>();

  constructor(private readonly program: Program) {}

  valuesOf(node: ts.Expression): Values {
    return this.memo.get(node, () => this.evaluate(node));
  }

  /** The one value of an expression, if it has just one. */
  constantOf(node: ts.Expression): Value | undefined {
    const values = this.valuesOf(node);
    return values?.length === 1 ? values[0] : undefined;
  }

  truthOf(expression: ts.Expression): boolean | undefined {
    const node = unparen(expression);
    if (isBinary(node, AND, OR)) {
      const deciding = node.operatorToken.kind === OR;
      const sides = [this.truthOf(node.left), this.truthOf(node.right)];
      if (sides.includes(deciding)) return deciding;
      return sides.includes(undefined) ? undefined : !deciding;
    }
    const values = this.valuesOf(node);
    if (values || !ts.isIdentifier(node) || this.program.writesOf(node.text).length) return verdict(values, isTruthy);
    // What `unknown && undefined` yields is not known, but its truth is.
    const [declaration] = this.program.declarationsOf(node.text);
    const initializer = declaration && ts.isVariableDeclaration(declaration) && declaration.initializer;
    return initializer && isBinary(unparen(initializer), AND, OR) ? this.truthOf(initializer) : undefined;
  }

  /** The elements of a list that nothing changes. */
  elementsOf(expression: ts.Expression): readonly ts.Expression[] | undefined {
    const node = unparen(expression);
    return ts.isArrayLiteralExpression(node) ? plainElements(node) : this.constantOf(node)?.elements;
  }

  /** What a private field can hold, in any object. */
  fieldValues(name: string): Values {
    if (kindOf(name) !== "p") return undefined;
    return this.memo.get(name, () => {
      const declared = this.program.declarationsOf(name).map((member): Values => {
        if (ts.isPropertyAssignment(member)) return this.valuesOf(member.initializer);
        if (ts.isPropertySignature(member) || ts.isMethodSignature(member))
          return member.questionToken ? UNDEFINED : [];
        if (!ts.isPropertyDeclaration(member)) return undefined;
        if (member.initializer) return this.valuesOf(member.initializer);
        return member.questionToken ? UNDEFINED : [];
      });
      const types = this.program.declarationsOf(name).filter((member) => !ts.isObjectLiteralElement(member));
      return (
        union([...declared, ...this.stored(name)]) ??
        (types.length ? union(types.map((member) => this.byType(member))) : undefined)
      );
    });
  }

  /** Where the value is unknown, the declared type may still say that it is an object. */
  private byType(declaration: ts.Node): Values {
    const isTyped =
      ts.isPropertySignature(declaration) || ts.isParameter(declaration) || ts.isFunctionDeclaration(declaration);
    if (!isTyped || !declaration.type || declaration.questionToken) return undefined;
    let type = declaration.type;
    if (isAsync(declaration) && ts.isTypeReferenceNode(type) && type.typeArguments) type = type.typeArguments[0];
    const name = ts.isTypeReferenceNode(type) ? type.typeName.getText() : "";
    const isObject =
      /^(Uint8Array|Map|Set)$/.test(name) || this.program.declarationsOf(name).some(ts.isInterfaceDeclaration);
    const isTrusted = isObject && !mayDefyType(this.program, declaration.name?.getText() ?? "");
    return isTrusted ? [{ identity: type, isObject }] : undefined;
  }

  private stored(name: string): Values[] {
    return this.program
      .writesOf(name)
      .map(({ parent }) =>
        isBinary(parent, ...STORES) && !isWritten(parent) ? this.valuesOf(parent.right) : undefined,
      );
  }

  private evaluate(node: ts.Expression): Values {
    if (ts.isIdentifier(node)) return this.identifier(node);
    if (ts.isNumericLiteral(node)) return [primitive(Number(node.text), node.getText())];
    if (ts.isStringLiteralLike(node)) return [primitive(node.text)];
    if (node.kind === Kind.TrueKeyword || node.kind === Kind.FalseKeyword)
      return [primitive(node.kind === Kind.TrueKeyword)];
    if (node.kind === Kind.NullKeyword) return [primitive(null)];
    if (ts.isAsExpression(node)) return this.cast(node);
    if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return this.valuesOf(node.expression);
    if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node) || ts.isCallExpression(node))
      return this.member(node);
    if (ts.isBinaryExpression(node)) return this.binary(node);
    if (ts.isPrefixUnaryExpression(node)) return this.unary(node);
    if (ts.isTemplateExpression(node)) return this.template(node);
    if (ts.isAwaitExpression(node)) {
      const call = unparen(node.expression);
      const callee = ts.isCallExpression(call) ? this.program.functionOf(call.expression) : undefined;
      const values = callee && isAsync(callee) ? this.results(callee) : this.valuesOf(call);
      return values?.some(({ identity, isObject }) => isObject && ts.isNewExpression(identity as ts.Node))
        ? undefined
        : values;
    }
    if (ts.isConditionalExpression(node)) {
      const truth = this.truthOf(node.condition);
      return union([
        truth === false ? [] : this.valuesOf(node.whenTrue),
        truth === true ? [] : this.valuesOf(node.whenFalse),
      ]);
    }
    const isObject =
      ts.isObjectLiteralExpression(node) ||
      ts.isArrayLiteralExpression(node) ||
      ts.isNewExpression(node) ||
      ts.isArrowFunction(node);
    return isObject ? [{ identity: node, isObject }] : undefined;
  }

  variableValues(name: string): Values {
    return kindOf(name) === "v" ? this.memo.get(name, () => this.variable(name)) : undefined;
  }

  private identifier(node: ts.Identifier): Values {
    if (node.text === "undefined") return UNDEFINED;
    const values = this.variableValues(node.text);
    const isNarrowed =
      values &&
      verdict(values, isTruthy) === undefined &&
      !this.program.writesOf(node.text).length &&
      isGuarded(this.program, node);
    return isNarrowed ? values.filter(isTruthy) : values;
  }

  private variable(name: string): Values {
    const [declaration] = this.program.declarationsOf(name);
    if (!declaration) return undefined;
    if (ts.isFunctionDeclaration(declaration)) return [{ identity: declaration, isObject: true }];
    const values = union([this.initial(declaration), ...this.stored(name)]);
    const isShared =
      ts.isVariableDeclaration(declaration) && isTopLevel(declaration) && declaration.parent.flags & ts.NodeFlags.Const;
    if (!isShared || values?.length !== 1) return values;
    const [value] = values;
    const isInlined =
      declaration.getSourceFile().fileName === this.program.constantsFile ||
      typeof value.identity === "boolean" ||
      isNullish(value);
    if (!value.isObject) return isInlined ? values : [primitive(value.identity, name)];
    const list = declaration.initializer && unparen(declaration.initializer);
    const isReadonly =
      declaration.type && ts.isTypeOperatorNode(declaration.type) && declaration.type.operator === Kind.ReadonlyKeyword;
    return [
      {
        ...value,
        code: value.code ?? name,
        elements: isReadonly && list && ts.isArrayLiteralExpression(list) ? plainElements(list) : value.elements,
      },
    ];
  }

  private initial(declaration: ts.Node): Values {
    if (ts.isBindingElement(declaration)) {
      const field = declaration.initializer ? undefined : declaration.propertyName;
      return field && ts.isIdentifier(field) ? this.fieldValues(field.text) : undefined;
    }
    if (ts.isParameter(declaration))
      return this.argumentValues(declaration) ?? (this.program.callsOf(declaration.parent) && this.byType(declaration));
    if (!ts.isVariableDeclaration(declaration)) return undefined;
    if (declaration.initializer) return this.valuesOf(declaration.initializer);
    return ts.isVariableStatement(declaration.parent.parent) ? UNDEFINED : undefined;
  }

  private argumentValues(parameter: ts.ParameterDeclaration): Values {
    const calls = this.program.callsOf(parameter.parent);
    if (!calls || parameter.dotDotDotToken) return undefined;
    const position = parameter.parent.parameters.indexOf(parameter);
    let passed = union(
      calls.map(({ arguments: list }) => {
        if (list.slice(0, position + 1).some(ts.isSpreadElement)) return undefined;
        return list[position] ? this.valuesOf(list[position]) : UNDEFINED;
      }),
    );
    // A constant would not fit where the body expects a type parameter.
    const isGeneric = parameter.parent.typeParameters?.some(({ name }) =>
      parameter.type?.getText().includes(name.text),
    );
    if (isGeneric)
      passed = passed?.map(({ identity, isObject }) => (isObject ? { identity, isObject } : primitive(identity)));
    const fallback = parameter.initializer;
    return fallback && passed
      ? union(passed.map((value) => (value.identity === undefined ? this.valuesOf(fallback) : [value])))
      : passed;
  }

  results(callee: ts.FunctionDeclaration): Values {
    return this.memo.get(callee, () => {
      if (callee.type?.kind === Kind.NeverKeyword || !callee.body) return [];
      const returned = ownReturns(callee.body).map(({ expression }) =>
        expression ? this.valuesOf(expression) : UNDEFINED,
      );
      return union([...returned, neverCompletes(this.program, callee.body) ? [] : UNDEFINED]) ?? this.byType(callee);
    });
  }

  private member(node: ts.PropertyAccessExpression | ts.ElementAccessExpression | ts.CallExpression): Values {
    const base = this.valuesOf(node.expression);
    const isAbsent = ts.isOptionalChain(node) ? verdict(base, isNullish) : false;
    if (isAbsent) return UNDEFINED;
    const values = this.presentMember(node, base);
    return isAbsent === false ? values : union([values, UNDEFINED]);
  }

  private presentMember(
    node: ts.PropertyAccessExpression | ts.ElementAccessExpression | ts.CallExpression,
    base: Values,
  ): Values {
    if (ts.isCallExpression(node)) {
      const callee = this.program.functionOf(node.expression);
      return callee && !isAsync(callee) ? this.results(callee) : undefined;
    }
    const elements = this.elementsOf(node.expression);
    if (ts.isElementAccessExpression(node)) {
      const index = this.constantOf(node.argumentExpression)?.identity;
      return typeof index === "number" && elements?.[index] ? this.valuesOf(elements[index]) : undefined;
    }
    const name = node.name.text;
    if (name === "length" && elements) return [primitive(elements.length)];
    const isFixed = kindOf(name) === "p" && base && !this.program.writesOf(name).length;
    const members = isFixed
      ? base.filter((value) => !isNullish(value)).map((value) => memberOf(value, name))
      : undefined;
    if (!members?.length) return this.fieldValues(name);
    return union(members.map((member) => (member ? this.valuesOf(member) : this.fieldValues(name))));
  }

  /** Text takes its cast along, or its literal type might not fit where it lands. */
  private cast(node: ts.AsExpression): Values {
    const values = this.valuesOf(node.expression);
    if (node.getSourceFile().fileName === this.program.constantsFile || ts.isConstTypeReference(node.type))
      return values;
    const withCast = (value: Value): Value =>
      primitive(value.identity, `(${JSON.stringify(value.identity)} as ${node.type.getText()})`);
    return values?.map((value) => (typeof value.identity === "string" ? withCast(value) : value));
  }

  private unary(node: ts.PrefixUnaryExpression): Values {
    if (isNot(node)) {
      const truth = this.truthOf(node.operand);
      return truth === undefined ? [primitive(true), primitive(false)] : [primitive(!truth)];
    }
    const operand = node.operator === Kind.MinusToken ? this.constantOf(node.operand)?.identity : undefined;
    return typeof operand === "number" && operand ? [primitive(-operand)] : undefined;
  }

  private template(node: ts.TemplateExpression): Values {
    let text = node.head.text;
    for (const span of node.templateSpans) {
      const value = this.constantOf(span.expression);
      if (!value || value.isObject) return undefined;
      text += String(value.identity) + span.literal.text;
    }
    return [primitive(text)];
  }

  private binary(node: ts.BinaryExpression): Values {
    const operator = node.operatorToken.kind;
    if (operator === Kind.CommaToken) return this.valuesOf(node.right);
    const left = this.valuesOf(node.left);
    if (operator === AND || operator === OR || operator === COALESCE) {
      const goesOn = (value: Value): boolean =>
        operator === COALESCE ? isNullish(value) : isTruthy(value) === (operator === AND);
      return (
        left && union([left.filter((value) => !goesOn(value)), left.some(goesOn) ? this.valuesOf(node.right) : []])
      );
    }
    const compare = COMPARISONS[operator];
    const apply = compare ?? ARITHMETIC[operator];
    const right = apply && this.valuesOf(node.right);
    const either = compare && [primitive(true), primitive(false)];
    if (!apply || !left?.length || !right?.length) return either;
    const isEquality = operator === Kind.EqualsEqualsEqualsToken || operator === Kind.ExclamationEqualsEqualsToken;
    // One object literal may make many objects, so two of them are never known to be the same.
    const objectSides = [left, right].filter((side) => side.some((value) => value.isObject)).length;
    if (objectSides > (isEquality ? 1 : 0)) return either;
    return union(
      left.map((one) => right.map((other) => primitive(apply(one.identity as number, other.identity as number)))),
    );
  }
}

function plainElements(list: ts.ArrayLiteralExpression): readonly ts.Expression[] | undefined {
  return list.elements.some(ts.isSpreadElement) ? undefined : list.elements;
}

/** What the literal of a shared constant gives a field. */
function memberOf(value: Value, name: string): ts.Expression | undefined {
  const literal = value.identity as ts.Node;
  if (
    !value.isObject ||
    !value.code ||
    !ts.isObjectLiteralExpression(literal) ||
    literal.properties.some(ts.isSpreadAssignment)
  )
    return undefined;
  const member = literal.properties.find(
    (property) => property.name && ts.isIdentifier(property.name) && property.name.text === name,
  );
  return member && ts.isPropertyAssignment(member) ? member.initializer : undefined;
}
