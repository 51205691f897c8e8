import type { ResolvedConfig } from "../../config-schema/resolve/resolve.js";
import { protocolNames } from "../../config-schema/shape/shape.js";
import { type Files, under } from "../base/files.js";
import { anchorFiles, portableAnchors } from "./anchors.js";
import { bundle } from "./bundle.js";
import { declarations } from "./declarations.js";
import { format } from "./format.js";
import { measure, type Size } from "./measure.js";
import { configOptionsOf, optionNameLists } from "./option-names.js";
import { readableDist } from "./readable.js";
import { render } from "./render.js";
import { COMPILER_OPTIONS, specialiseStack } from "./stack.js";
import { entryFiles } from "./stack-files.js";
import { modulesOf } from "./user-modules.js";
import { bundleBesideVendor, vendor } from "./vendor.js";

/** A whole package, in memory. */
export interface Build {
  readonly config: ResolvedConfig;
  readonly files: Files;
  /** Of `dist/index.js`. */
  readonly size: Size;
  /** Of `dist/node.js`. */
  readonly nodeSize: Size;
}

/** A readable build is not compacted. */
export async function createBuild(config: ResolvedConfig, isReadable = false): Promise<Build> {
  const specialised = await specialiseStack(config);
  const entries = entryFiles().filter((entry) => specialised.files.has(entry));
  const context = packageContext(config, entries);
  const vendored = await vendor(config, specialised.files);
  const formatted = await format(
    new Map([
      ...under("src", vendored.sources),
      ["package.json", render("package/package.json", context)],
      ["tsconfig.json", render("package/tsconfig.json", context)],
      ["tlsmith.config.json", JSON.stringify(portableConfig(config), undefined, 2)],
    ]),
  );
  const sources = new Map([...specialised.files.keys()].map((path) => [path, formatted.get(`src/${path}`) ?? ""]));
  async function compactDist(): Promise<Files> {
    const loose = new Map([...sources].map(([path, text]) => [path, specialised.withLooseEquality(path, text)]));
    const scripts = await bundleBesideVendor(loose, (own) => bundle(own, entries, specialised.privateNames));
    return new Map([...scripts, ...vendored.dist]);
  }
  const dist = await (isReadable ? readableDist(formatted) : compactDist());
  const [size, nodeSize] = await Promise.all([measure(dist, "index.js"), measure(dist, "node.js")]);
  const files = new Map([
    ...formatted,
    ["README.md", render("package/README.md", context)],
    ...anchorFiles(config),
    ...under("dist", dist),
    ...under("dist", declarations(sources, entries)),
  ]);
  return { config, files, size, nodeSize };
}

/** The config, naming the build's own copy of each user's module, and of the anchors. */
function portableConfig(resolved: ResolvedConfig): object {
  const copies = modulesOf(resolved).map(({ option, name }) => [option, `./src/vendor/${name}.js`]);
  return {
    name: resolved.name,
    description: resolved.description,
    ...resolved.config,
    ...Object.fromEntries(copies),
    ...portableAnchors(resolved),
  };
}

function packageContext(
  { name, description, shape, constants, warnings }: ResolvedConfig,
  entries: readonly string[],
): object {
  const names = optionNameLists(constants);
  const absentOptions: Record<string, string[]> = {};
  for (const [option, configOption] of Object.entries(configOptionsOf(constants)))
    absentOptions[configOption] = [...(absentOptions[configOption] ?? []), option];
  return {
    packageName: `tlsmith-${name
      .normalize("NFKD")
      .toLowerCase()
      .replace(/\p{M}/gu, "")
      .replace(/[^a-z\d]+/g, "-")}`
      .slice(0, 100)
      .replace(/-+$/, ""),
    description,
    compilerOptions: COMPILER_OPTIONS,
    entries: entries
      .map((entry) => entry.replace(".ts", ""))
      .map((entry) => ({ name: entry, subpath: entry === "index" ? "." : `./${entry}` })),
    protocols: protocolNames(shape),
    roles: shape.roles,
    dgram: constants.HAS_DTLS && { client: constants.HAS_CLIENT, server: constants.HAS_SERVER },
    suites: shape.suites.map((suite) => suite.name + (shape.defaultSuites.includes(suite) ? "" : " (only by name)")),
    curves: shape.groups.map((curve) => curve.name),
    options: {
      ...(constants.HAS_CLIENT ? { createClient: names.CLIENT_OPTION_NAMES, connect: names.CONNECT_OPTION_NAMES } : {}),
      ...(constants.HAS_SERVER ? { createServer: names.SERVER_OPTION_NAMES, accept: names.ACCEPT_OPTION_NAMES } : {}),
    },
    absentOptions,
    standsIn: constants.HAS_NODE_COMPAT,
    warnings: warnings.map(({ message }) => message),
  };
}
