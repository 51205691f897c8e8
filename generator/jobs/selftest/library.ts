import type { EventEmitter } from "node:events";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { pathToFileURL } from "node:url";
import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import type { Transport } from "../../../templates/stack/base/transport.js";
import type { Connection } from "../../../templates/stack/endpoint/api.js";
import { type Files, inScratchFolder } from "../../base/files.js";
import { optionNameLists } from "../../build/option-names.js";

interface NodeServer extends EventEmitter {
  listen(port: number, host: string): this;
  address(): { port: number };
  close(): void;
}

/** A generated build, loaded. Which options it takes is known only at run time. */
export interface Library {
  readonly config: ResolvedConfig;
  readonly folder: string;
  readonly optionNames: Readonly<Record<string, readonly string[]>>;
  readonly core: {
    createClient(options: object): { connect(transport: Transport, options?: object): Promise<Connection> };
    createServer(options: object): { accept(transport: Transport, options?: object): Promise<Connection> };
  };
  readonly node: {
    connect(options: object): Duplex;
    createServer(options: object, onConnection?: (socket: Duplex) => void): NodeServer;
  };
}

export async function loadLibrary(config: ResolvedConfig, folder: string): Promise<Library> {
  const [core, node] = await Promise.all(
    ["index", "node"].map((entry) => import(pathToFileURL(join(folder, "dist", `${entry}.js`)).href)),
  );
  return { config, folder, optionNames: optionNameLists(config.constants), core, node };
}

/** Loads a build that is not on disk. */
export function loadFiles(config: ResolvedConfig, files: Files): Promise<Library> {
  return inScratchFolder(files, (folder) => loadLibrary(config, folder));
}

/** Those of `options` that one of the build's lists has. */
export function supported(library: Library, list: "CLIENT" | "CONNECT" | "SERVER" | "ACCEPT", options: object): object {
  return Object.fromEntries(
    Object.entries(options).filter(([name]) => library.optionNames[`${list}_OPTION_NAMES`].includes(name)),
  );
}
