import { ts } from "ts-morph";
import { rewrite } from "./specialiser/rewrite.js";
import { hasModifier, isAsync, parse } from "./specialiser/syntax.js";

/**
 * Writes top-level functions as arrow functions, which minify smaller. No line moves, so source maps still fit.
 * Hoisting is lost, which is safe because importing the stack calls nothing.
 */
export function withArrows(path: string, text: string): string {
  const edited = rewrite(parse(path, text), [
    (node) => {
      if (!ts.isFunctionDeclaration(node) || !node.name || !node.body || node.asteriskToken) return node.getText();
      const start = `${hasModifier(node, ts.SyntaxKind.ExportKeyword) ? "export " : ""}const ${node.name.text} = ${isAsync(node) ? "async " : ""}`;
      return `${start}${text.slice(node.name.end, node.body.pos)} => ${node.body.getText()};`;
    },
  ]);
  return edited ?? text;
}
