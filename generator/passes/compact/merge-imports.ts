import type { ImportDeclaration, ImportSpecifier } from "acorn";
import type { CompactPass } from "../../compactor/facts.js";

/** Leaves one import of each module, at the top, with each name once. */
export const mergeImports: CompactPass = (facts) => {
  const { program } = facts;
  const imports = program.body.filter((statement) => statement.type === "ImportDeclaration");
  const merged = new Map<unknown, ImportDeclaration>();
  for (const declaration of imports) {
    const first = merged.get(declaration.source.value) ?? { ...declaration, specifiers: [] };
    merged.set(declaration.source.value, first);
    for (const specifier of declaration.specifiers as ImportSpecifier[]) {
      const same = (first.specifiers as ImportSpecifier[]).find((one) => importedName(one) === importedName(specifier));
      if (same) for (const use of facts.usesOf(specifier.local.name)) use.name = same.local.name;
      else first.specifiers.push(specifier);
    }
  }
  program.body = [...merged.values(), ...program.body.filter((statement) => statement.type !== "ImportDeclaration")];
  return merged.size < imports.length;
};

function importedName({ imported }: ImportSpecifier): unknown {
  return imported.type === "Identifier" ? imported.name : imported.value;
}
