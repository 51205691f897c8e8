import { type Command, Option } from "commander";
import { exportHeader } from "../jobs/export/export.js";
import { TARGETS, type Target } from "../jobs/export/plan.js";
import { forceFlag, refuseExisting, writeResult } from "./config-file.js";
import { addCommand, addConfigFlags, type CommonFlags, jsonFlag } from "./flags.js";
import { note, print, printJson, resolveAndWarn, warn } from "./output.js";

interface ExportFlags extends CommonFlags {
  readonly mbedtls: Target;
  readonly out?: string;
  readonly force?: boolean;
}

export function addExport(program: Command): void {
  const command = addCommand(
    program,
    "export <config>",
    "print the C header with which Mbed TLS speaks what the config does",
    "export gateway --peer --mbedtls 3.6 --out mbedtls_config.h",
  );
  addConfigFlags(command)
    .addOption(new Option("--mbedtls <version>", "the version to write for").choices(TARGETS).default("3.6"))
    .option("--out <file>", "write it to this file")
    .addOption(forceFlag())
    .addOption(jsonFlag())
    .action(async (input: string, flags: ExportFlags) => {
      const { out, force, mbedtls } = flags;
      if (out) refuseExisting(out, force);
      const result = await exportHeader(await resolveAndWarn(input, flags), { mbedtls });
      warn(result.warnings);
      if (out) {
        writeResult(out, result.header, force);
        note(`${out} is written.`);
      }
      if (flags.json) printJson(result);
      else if (!out) print(result.header.trimEnd());
    });
}
