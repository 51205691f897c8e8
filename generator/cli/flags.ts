import { type Command, Option } from "commander";

export interface CommonFlags {
  readonly set?: readonly string[];
  readonly json?: boolean;
}

export function setFlag(): Option {
  return new Option("--set <KEY=VALUE>", "set an option after the config is read; may be repeated").argParser(
    (value: string, earlier: string[] = []) => [...earlier, value],
  );
}

export function jsonFlag(): Option {
  return new Option("--json", "print the result as JSON");
}

/** Adds a command whose help ends with an example. */
export function addCommand(program: Command, usage: string, description: string, example: string): Command {
  return program.command(usage).description(description).addHelpText("after", `\nExample:\n  tlsmith ${example}`);
}
