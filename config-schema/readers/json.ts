import { getNodeValue, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { refuse } from "../problems.js";
import { type Document, lineAt } from "./document.js";

/** Reads JSON with comments and trailing commas. */
export function readJson(text: string, source: string): Document {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0]) {
    const fault = printParseErrorCode(errors[0].error)
      .replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter}`)
      .toLowerCase();
    refuse({ source, line: lineAt(text, errors[0].offset) }, `This is not valid JSON: ${fault}.`);
  }
  if (tree?.type !== "object") refuse({ source, line: 1 }, "A config is an object: { ... }.");
  return {
    entries: (tree.children ?? []).map((property) => {
      const [key, value] = (property.children ?? []).map(getNodeValue);
      return { key, value, place: { source, line: lineAt(text, property.offset) } };
    }),
  };
}
