import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import { Option } from "commander";
import { findOption, OPTIONS } from "../../config-schema/options/index.js";
import type { Config } from "../../config-schema/options/schema.js";
import { mapPaths } from "../../config-schema/options/value-types.js";
import { Failure } from "../base/failure.js";

const INSTALLED_SCHEMA = "node_modules/tlsmith/config-schema/tlsmith.schema.json";

export function forceFlag(): Option {
  return new Option("--force", "replace a file that exists");
}

export function refuseExisting(file: string, force?: boolean): void {
  if (!force && existsSync(file)) throw new Failure(`${file} exists. Choose another name, or add --force.`, 2);
}

export function writeResult(file: string, text: string, force?: boolean): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: force ? "w" : "wx" });
}

/** Refuses a place for a config before any work is done for it. */
export function checkTarget(file: string, force?: boolean): void {
  if (!/\.jsonc?$/i.test(file)) throw new Failure(`${file}: the config is JSON. End its name in .json or .jsonc.`, 2);
  refuseExisting(file, force);
}

export function writeConfig(file: string, config: Config, force?: boolean): void {
  const fromFile = (path: string): string => `./${relative(dirname(file), resolve(path)).replaceAll(sep, "/")}`;
  const entries = Object.entries(config).map(([key, value]) => {
    const name = findOption(key);
    return [key, name && value && OPTIONS[name].type.isPath ? mapPaths(value, fromFile) : value];
  });
  const $schema = existsSync(INSTALLED_SCHEMA) ? fromFile(INSTALLED_SCHEMA) : undefined;
  const text = JSON.stringify({ $schema, ...Object.fromEntries(entries) }, undefined, 2);
  writeResult(file, `${text}\n`, force);
}
