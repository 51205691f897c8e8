import { readdirSync } from "node:fs";
import { Failure } from "../base/failure.js";

const DEFAULT_NAME = /^tlsmith\.config\.(jsonc?|[cm]?[jt]s|h)$/;

/** The files `tlsmith.config.*` of the working folder. */
export function defaultConfigs(): string[] {
  return readdirSync(".")
    .filter((name) => DEFAULT_NAME.test(name))
    .sort();
}

/** The only one of them, if there is any. */
export function defaultConfig(): string | undefined {
  const found = defaultConfigs();
  if (found.length > 1) throw new Failure(`This folder has ${found.join(" and ")}. Name the one to use.`, 2);
  return found[0];
}

export function configOrDefault(input: string | undefined): string {
  const config = input ?? defaultConfig();
  if (config !== undefined) return config;
  throw new Failure('Name a preset or a config, or write tlsmith.config.json with "tlsmith init".', 2);
}
