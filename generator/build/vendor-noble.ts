import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, posix } from "node:path";
import { ts } from "ts-morph";
import { bundleModule } from "../../config-schema/resolve/user-modules.js";
import { STACK_FOLDER } from "./stack-files.js";
import { minifyScript, type Vendored } from "./vendored.js";

/** One name in an import of a package, as it is written there. */
export interface PackageImport {
  readonly specifier: string;
  readonly item: string;
}

const LICENCE_FILE = "noble.LICENSE.txt";
/** noble has methods named `process`, which a search for uses of Node's global would report. They get this name. */
const RENAMED_METHOD = "compressBlock";
/** An alias is resolved from the working folder. So a build holds each of these once, however npm has nested them. */
const ONE_COPY = { "@noble/curves": "@noble/curves", "@noble/hashes": "@noble/hashes" };
const BANNER = `/*! The parts of the noble libraries that this build uses. MIT licence: see ${LICENCE_FILE} */\n`;

/** Makes `noble.js`, which exports what the stack imports and holds only what that needs. */
export async function vendorNoble(imports: readonly PackageImport[]): Promise<Vendored> {
  const exportsFrom = (items: readonly PackageImport[], place: (specifier: string) => string): string => {
    const lines = items.map(
      ({ specifier, item }) => `export { ${item.replace(/ as .*/, "")} } from "${place(specifier)}";\n`,
    );
    return [...new Set(lines)].sort().join("");
  };
  const values = imports.filter(({ item }) => !item.startsWith("type "));
  const code = await bundleModule({
    stdin: { contents: exportsFrom(values, (specifier) => specifier), resolveDir: STACK_FOLDER },
    absWorkingDir: STACK_FOLDER,
    alias: ONE_COPY,
    legalComments: "none",
    mangleProps: /^process$/,
    mangleCache: { process: RENAMED_METHOD },
  });
  const types = typeFiles(imports.map(({ specifier }) => specifier));
  const licence = licenceText([...types.keys()]);
  return {
    sources: new Map([
      ["noble.js", BANNER + code],
      ["noble.d.ts", exportsFrom(imports, (specifier) => `./${specifier.slice(1)}`)],
      [LICENCE_FILE, licence],
      ...types,
    ]),
    dist: new Map([
      ["noble.js", BANNER + (await minifyScript(code))],
      [LICENCE_FILE, licence],
    ]),
  };
}

/** Reads a file given as "noble/curves/nist.d.ts". */
function readPackageFile(path: string): string {
  const [scope, name, ...rest] = path.split("/");
  const folder = dirname(createRequire(import.meta.url).resolve(`@${scope}/${name}/utils.js`));
  return readFileSync(join(folder, ...rest), "utf8");
}

/** The declarations of the modules and of all that those import, without comments, pointing at each other. */
function typeFiles(specifiers: readonly string[]): Map<string, string> {
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const toTypes = (module: string): string => module.replace(/\.[jt]s$/, ".d.ts");
  const files = new Map<string, string>();
  const wanted = new Set(specifiers.map((specifier) => toTypes(specifier.slice(1))).sort());
  for (const path of wanted) {
    const folder = posix.dirname(path);
    const text = printer
      .printFile(ts.createSourceFile(path, readPackageFile(path), ts.ScriptTarget.Latest))
      .replace(/\bprocess\b/g, RENAMED_METHOD)
      .replace(/(["'])@(noble\/.*?)\1/g, (_text, _quote, module) => `"${posix.relative(folder, module)}"`);
    files.set(path, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) wanted.add(toTypes(posix.join(folder, fileName)));
  }
  return files;
}

function licenceText(paths: readonly string[]): string {
  const packages = new Set(paths.map((path) => path.split("/", 2).join("/")));
  // The curves use the hashes, whether or not their types show it.
  if (packages.has("noble/curves")) packages.add("noble/hashes");
  return [...packages]
    .sort()
    .map((name) => {
      const { version } = JSON.parse(readPackageFile(`${name}/package.json`));
      return `@${name} ${version}\n\n${readPackageFile(`${name}/LICENSE`).trim()}\n`;
    })
    .join("\n\n");
}
