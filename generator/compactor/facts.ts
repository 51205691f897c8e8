import type { AnyNode, ArrowFunctionExpression, CallExpression, Identifier, Program, Statement } from "acorn";
import { boundBy, declaratorOf, declaredBy, forEachChild, isFunction, isLoop, keyOf, storesOf } from "./tree.js";

/** What holds for the whole of a build. */
export interface Context {
  /** Properties that only the build's own code sees. */
  readonly privateNames: ReadonlySet<string>;
  /** Properties that are stored into after their object is made. */
  readonly storedNames: ReadonlySet<string>;
  /** The first is the one whose size matters most. */
  readonly entries: readonly string[];
  freshName(name: string): string;
}

/** Edits a module in place, and tells whether it changed anything. */
export type CompactPass = (facts: Facts) => boolean;

/** An index of one module, as it was when a pass began. */
export class Facts {
  private readonly parents = new Map<AnyNode, AnyNode>();
  private readonly declared = new Map<string, Identifier>();
  private readonly uses = new Map<string, Identifier[]>();
  private readonly written = new Set<string>();

  constructor(
    readonly program: Program,
    readonly context: Context,
  ) {
    const declaring = new Set<AnyNode>();
    const visit = (node: AnyNode, parent: AnyNode): void => {
      this.parents.set(node, parent);
      if (node.type === "Identifier") {
        if (declaring.has(node)) this.declared.set(node.name, node);
        else if (!this.uses.get(node.name)?.push(node)) this.uses.set(node.name, [node]);
        return;
      }
      if (node.type !== "CallExpression" && node.type !== "MemberExpression" && node.type !== "Literal") {
        for (const name of declaredBy(node)) declaring.add(name);
        for (const name of boundBy(node)) declaring.add(name);
        for (const target of storesOf(node)) if (target.type === "Identifier") this.written.add(target.name);
      }
      forEachChild(node, visit);
    };
    forEachChild(program, visit);
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.parents.get(node);
  }

  *ancestorsOf(node: AnyNode): Generator<AnyNode> {
    for (let parent = this.parents.get(node); parent; parent = this.parents.get(parent)) yield parent;
  }

  usesOf(name: string): readonly Identifier[] {
    return this.uses.get(name) ?? [];
  }

  /** The arrow function that `node` is the name of. */
  arrowOf(node: AnyNode): ArrowFunctionExpression | undefined {
    const name = this.isConstant(node) && this.declared.get(node.name);
    const declarator = name ? this.parents.get(name) : undefined;
    return declarator?.type === "VariableDeclarator" && declarator.init?.type === "ArrowFunctionExpression"
      ? declarator.init
      : undefined;
  }

  /** Whether `node` names an arrow function that is made before any other code of its block runs. */
  isHoisted(node: AnyNode): boolean {
    const arrow = this.arrowOf(node);
    const [, statement, scope] = arrow ? this.ancestorsOf(arrow) : [];
    if (scope?.type !== "BlockStatement" && scope?.type !== "Program") return false;
    const earlier = scope.body.slice(0, scope.body.indexOf(statement as Statement));
    return earlier.every((one) => declaratorOf(one)?.init?.type === "ArrowFunctionExpression");
  }

  /** Whether `node` is a variable of this module that keeps its first value, or `undefined`. */
  isConstant(node: AnyNode | null | undefined): node is Identifier & { readonly matched: true } {
    if (node?.type !== "Identifier") return false;
    return node.name === "undefined" || (this.declared.has(node.name) && !this.written.has(node.name));
  }

  /** The call that `node` is the callee of. */
  callOf(node: AnyNode): CallExpression | undefined {
    const parent = this.parents.get(node);
    return parent?.type === "CallExpression" && parent.callee === node ? parent : undefined;
  }

  /** Whether `node` runs at most once each time that `scope` does, and before that is over. */
  runsOnceIn(node: AnyNode, scope: AnyNode): boolean {
    for (const ancestor of this.ancestorsOf(node)) {
      if (ancestor === scope) return true;
      if (isFunction(ancestor) || isLoop(ancestor) || ancestor.type === "ClassBody") break;
    }
    return false;
  }

  /** Whether one variable can serve all turns of the loops around `name`: no closure holds on to that of one turn. */
  canOutlive(name: Identifier): boolean {
    const boundary = (node: AnyNode, test: (node: AnyNode) => boolean) =>
      [...this.ancestorsOf(node)].find((one) => isFunction(one) || one.type === "ClassBody" || test(one));
    const owner = boundary(name, () => false);
    return (
      boundary(name, isLoop) === owner || this.usesOf(name.name).every((use) => boundary(use, () => false) === owner)
    );
  }

  /** The calls of the arrow function that `declarator` names, when it is used in no other way. */
  callsOf(declarator: AnyNode | undefined): CallExpression[] | undefined {
    if (declarator?.type !== "VariableDeclarator" || declarator.init?.type !== "ArrowFunctionExpression")
      return undefined;
    if (!this.isConstant(declarator.id)) return undefined;
    const calls = this.usesOf(declarator.id.name).map((use) => this.callOf(use));
    return calls.every((call) => !!call) ? calls : undefined;
  }

  /** Whether `node` is a property that keeps the value that its object was made with. */
  isFixedField(node: AnyNode): boolean {
    const name = keyOf(node)?.name;
    return !!name && this.context.privateNames.has(name) && !this.context.storedNames.has(name);
  }
}
