import { CHECKS_PARAMS, HAS_ERROR_DETAIL } from "../config/constants.js";
import { CONFIG_OPTION_OF } from "../config/profile.js";
import { checkOptionKinds } from "./check-params.js";
import { badOption } from "./errors.js";

const MAX_PSK_LENGTH = 64;
export const MAX_PSK_IDENTITY_LENGTH = 128;
/** Timers fire at once when they are given more than this. */
const MAX_INTEGER = 0x7fffffff;

/** An option that does not exist in this build is refused, never ignored. */
export function checkOptionNames(options: object, known: readonly string[]): void {
  if (CHECKS_PARAMS) checkOptionKinds(options);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name))
      absentOption(name, HAS_ERROR_DETAIL ? CONFIG_OPTION_OF[name] : undefined);
  }
}

export function absentOption(name: string, configOption: string | undefined): never {
  badOption(name, `does not exist in this build: see ${configOption ?? "its README"}`);
}

/** A copy of `value`, which must be 1 to `maxLength` bytes. */
export function bytesOption(name: string, value: unknown, maxLength: number): Uint8Array {
  if (!(value instanceof Uint8Array) || !value.length || value.length > maxLength) {
    badOption(name, `must be a Uint8Array of 1 to ${maxLength} bytes`);
  }
  return new Uint8Array(value);
}

export function pskOption(value: unknown): Uint8Array {
  return bytesOption("psk", value, MAX_PSK_LENGTH);
}

export function integerOption(
  name: string,
  value: number | undefined,
  min: number,
  max: number = MAX_INTEGER,
): number | undefined {
  if (value === undefined) return undefined;
  if (!(Number.isInteger(value) && value >= min && value <= max)) {
    badOption(name, `must be a whole number from ${min} to ${max}`);
  }
  return value;
}

export function choiceOption<Choice>(
  name: string,
  value: Choice | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  if (value === undefined) return undefined;
  if (!choices.includes(value)) badOption(name, `must be one of ${choices.join(", ")}`);
  return value;
}

export function flagOption(name: string, value: boolean | undefined): boolean | undefined {
  if (value === undefined) return undefined;
  if (typeof value !== "boolean") badOption(name, "must be true or false");
  return value;
}

/** The algorithms that `wanted` names, in its order; all of them when it is not given. */
export function listOption<Algorithm>(
  name: string,
  wanted: string | readonly string[] | undefined,
  available: readonly Algorithm[],
  namesOf: (algorithm: Algorithm) => readonly string[],
): readonly Algorithm[] {
  if (wanted === undefined) return available;
  return `${wanted}`.split(/[:,]/).flatMap((entry) => {
    const matches = available.filter((algorithm) =>
      namesOf(algorithm).some((known) => known.toLowerCase() === entry.trim().toLowerCase()),
    );
    return matches.length ? matches : badOption(name, `names "${entry}", which this build lacks`);
  });
}
