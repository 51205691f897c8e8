import { posix } from "node:path";
import { ts } from "ts-morph";
import { kindOf, plainName } from "./analysis/names.js";
import type { Program } from "./analysis/program.js";
import { rewrite, type Visitor } from "./analysis/rewrite.js";
import {
  declaredNames,
  hasModifier,
  isDeclarationName,
  isPropertyName,
  isTopLevel,
  isTypeDeclaration,
  unparen,
  walk,
} from "./analysis/syntax.js";
import { withoutTags } from "./comments.js";
import { canBeLoose, loosen, marked, withoutMarks } from "./equality.js";
import type { Linked, PackageImport } from "./link.js";
import { chooseNames } from "./scopes.js";

/** Ordinary TypeScript again, not yet formatted. */
export interface Specialised {
  readonly files: ReadonlyMap<string, string>;
  /** The property names that nothing outside these files uses, which a minifier may shorten. */
  readonly privateNames: readonly string[];
  /** The same, before any pass has run. */
  templatePrivateNames(): string[];
  /** One of the files, formatted or not, with `==` for each `===` that cannot tell the difference. */
  withLooseEquality(path: string, text: string): string;
}

/** Gives each name its spelling back, and writes the imports and exports that the code now needs. */
export function unlink(program: Program, linked: Linked, constants: object): Specialised {
  const files = new Map<string, string>();
  const markLoose: Visitor = (node) =>
    (node.parent as ts.BinaryExpression).operatorToken === node && canBeLoose(program, linked.byteArrays, node.parent)
      ? marked(node.getText())
      : undefined;
  for (const [path, file] of program.files) {
    const names = chooseNames(program, file);
    const body = rewrite(file, [restoreNames(program, names), markLoose]) ?? file.text;
    const code = withoutTags(body, constants).trim();
    const header = FILE_HEADER.exec(code)?.[0] ?? "";
    files.set(
      path,
      `${header}${importsOf(program, file, names, linked.packageImports)}\n${code.slice(header.length)}\n`,
    );
  }
  return {
    files: new Map([...files].map(([path, text]) => [path, withoutMarks(text)])),
    withLooseEquality: (path, text) => loosen(files.get(path) ?? "", text),
    privateNames: privateNamesIn(program.files.values()),
    templatePrivateNames: () => privateNamesIn(linked.files.values()),
  };
}

/** Line comments that a blank line sets off from the first statement. */
const FILE_HEADER = /^(\/\/.*\n)+\n/;

function privateNamesIn(files: Iterable<ts.SourceFile>): string[] {
  const privateNames = new Set<string>();
  const otherNames = new Set<string>();
  for (const file of files) {
    walk(file, (node) => {
      if (ts.isIdentifier(node) && isPropertyName(node))
        (kindOf(node.text) === "p" ? privateNames : otherNames).add(plainName(node.text));
      // A key in quotes is data, and formatting may take its quotes away.
      if (ts.isPropertyAssignment(node) && ts.isStringLiteral(node.name)) otherNames.add(node.name.text);
    });
  }
  return [...privateNames].filter((name) => !otherNames.has(name)).sort();
}

function specifier(from: ts.SourceFile, to: ts.SourceFile): string {
  const path = posix.relative(posix.dirname(from.fileName), to.fileName).replace(/\.ts$/, ".js");
  return path.startsWith(".") ? path : `./${path}`;
}

/** Whether it declares a parameter or the variable of a loop, which may have to stay though nothing reads it. */
function mustStay(name: ts.Identifier): boolean {
  const { parent } = name;
  if (!isDeclarationName(name)) return false;
  if (ts.isParameter(parent)) return !!(parent.parent as ts.FunctionLikeDeclaration).body;
  return ts.isVariableDeclaration(parent) && ts.isForOfStatement(parent.parent.parent);
}

function restoreNames(program: Program, names: ReadonlyMap<string, string>): Visitor {
  function spell(node: ts.Identifier): string {
    const name = isPropertyName(node) ? plainName(node.text) : (names.get(node.text) ?? node.text);
    return mustStay(node) && !program.usesOf(node.text).length && !name.startsWith("_") ? `_${name}` : name;
  }

  return (node, print) => {
    if (ts.isIdentifier(node)) return spell(node);
    if (ts.isPropertyAssignment(node) || ts.isBindingElement(node)) {
      const [key, value] = ts.isBindingElement(node)
        ? [node.propertyName, node.name]
        : [node.name, unparen(node.initializer)];
      const isShorthand = key && ts.isIdentifier(key) && ts.isIdentifier(value) && spell(key) === spell(value);
      if (isShorthand)
        return ts.isBindingElement(node) && node.initializer
          ? `${spell(key)} = ${print.code(node.initializer)}`
          : spell(key);
    }
    if (ts.isExportDeclaration(node) && node.exportClause && ts.isNamedExports(node.exportClause)) {
      const { elements } = node.exportClause;
      const locals = elements.map(({ name, propertyName }) => (propertyName ?? name).text);
      const declarations = locals.map((local) => program.declarationsOf(local)[0]);
      const list = elements.map(
        ({ name, propertyName }, index) =>
          (isTypeDeclaration(declarations[index]) ? "type " : "") +
          plainName(locals[index]) +
          (propertyName ? ` as ${name.text}` : ""),
      );
      const exported = declarations.every(isTypeDeclaration)
        ? `type { ${list.join(", ").replaceAll("type ", "")} }`
        : `{ ${list.join(", ")} }`;
      return `export ${exported} from "${specifier(node.getSourceFile(), declarations[0].getSourceFile())}";`;
    }
    if (ts.isSourceFile(node.parent) && ts.isStatement(node) && !program.isEntryExport(node)) {
      const isShared = declaredNames(node).some((name) =>
        program.usesOf(name).some((use) => use.getSourceFile() !== node.parent),
      );
      if (isShared !== hasModifier(node, ts.SyntaxKind.ExportKeyword)) {
        return isShared ? `export ${print.children(node)}` : print.children(node).replace(/^export\s+/, "");
      }
    }
    return undefined;
  };
}

function isTypePosition(use: ts.Identifier): boolean {
  const { parent } = use;
  if (ts.isExpressionWithTypeArguments(parent))
    return (
      !ts.isClassLike(parent.parent.parent) ||
      (parent.parent as ts.HeritageClause).token !== ts.SyntaxKind.ExtendsKeyword
    );
  return ts.isTypeNode(parent) || ts.isQualifiedName(parent);
}

function importsOf(
  program: Program,
  file: ts.SourceFile,
  names: ReadonlyMap<string, string>,
  packageImports: ReadonlyMap<string, PackageImport>,
): string {
  const modules = new Map<string, { text: string; isType: boolean }[]>();
  for (const [name, local] of names) {
    const uses = program
      .usesOf(name)
      .filter((use) => use.getSourceFile() === file && !ts.isExportSpecifier(use.parent));
    const [declaration] = program.declarationsOf(name);
    if (!uses.length || declaration?.getSourceFile() === file) continue;
    const source =
      packageImports.get(name) ??
      (declaration &&
        isTopLevel(declaration) && {
          module: specifier(file, declaration.getSourceFile()),
          exportName: plainName(name),
        });
    if (!source) throw new Error(`${file.fileName} uses ${plainName(name)}, which this config leaves out.`);
    const text = source.exportName === local ? local : `${source.exportName} as ${local}`;
    modules.set(source.module, [...(modules.get(source.module) ?? []), { text, isType: uses.every(isTypePosition) }]);
  }
  const order = (module: string): string =>
    (module.startsWith("../") ? "1" : module.startsWith(".") ? "2" : "0") + module;
  return [...modules]
    .sort(([left], [right]) => (order(left) < order(right) ? -1 : 1))
    .map(([module, items]) => {
      const isAllTypes = items.every((item) => item.isType);
      items.sort((left, right) => (left.text.toLowerCase() < right.text.toLowerCase() ? -1 : 1));
      const list = items.map((item) => (item.isType && !isAllTypes ? `type ${item.text}` : item.text));
      return `import ${isAllTypes ? "type " : ""}{ ${list.join(", ")} } from "${module}";\n`;
    })
    .join("");
}
