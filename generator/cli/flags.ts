import { type Command, InvalidArgumentError, Option } from "commander";

export interface CommonFlags {
  readonly set?: readonly string[];
  readonly peer?: boolean;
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

export function peerFlag(): Option {
  return new Option("--peer", "take the opposite role, to talk to a device with this config");
}

/** Reads a flag's value as a whole number. Thousands may be marked as the reports mark them. */
export function wholeNumber(text: string): number {
  if (!/^(\d{1,9}|\d{1,3}([,_]\d{3}){1,2})$/.test(text)) throw new InvalidArgumentError("It takes a whole number.");
  return Number(text.replace(/[,_]/g, ""));
}
