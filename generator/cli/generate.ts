import type { Command } from "commander";
import { generate } from "../generate.js";
import { addCommand, type CommonFlags, jsonFlag, setFlag } from "./flags.js";
import { bytes, print, printJson, progress, resolveAndWarn } from "./output.js";

export function addGenerate(program: Command): void {
  addCommand(
    program,
    "generate <config>",
    "write the build of a preset or a config file",
    "generate psk-client --out vendor/dtls",
  )
    .option("--out <dir>", "where to write it (default: generated/<name>)")
    .addOption(setFlag())
    .addOption(jsonFlag())
    .action(async (input: string, flags: CommonFlags & { out?: string }) => {
      const config = await resolveAndWarn(input, flags.set);
      progress(config.name, 0, 1);
      const result = await generate(config, { out: flags.out });
      const { minified, gzip, brotli } = result.size;
      if (flags.json) printJson(result);
      else print(`${result.out}: ${bytes(minified)} bytes minified, ${bytes(gzip)} gzip, ${bytes(brotli)} brotli`);
    });
}
