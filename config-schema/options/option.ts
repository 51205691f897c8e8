import { isFlag, type ValueType } from "./value-types.js";

/** Something that a build may lack. shape/needs.ts has the rule for each. */
export type Need =
  | "tls"
  | "tlsAlone"
  | "dtls"
  | "dtls13"
  | "client"
  | "server"
  | "tls12"
  | "tls13"
  | "ecdhe"
  | "curve"
  | "cbc"
  | "keyShares"
  | "signatures"
  | "x509"
  | "verification"
  | "resumption"
  | "webcrypto"
  | "tiny"
  | "p256"
  | "errorText";

/** One row of the option table, which drives the schema, the resolution and the reference page. */
export interface Option<Value = unknown> {
  readonly type: ValueType<Value>;
  readonly summary: string;
  readonly aliases?: readonly string[];
  /** The value when it is unset. A flag without one is off. */
  readonly default?: Value;
  /** For a setting that can be hardcoded: the run-time option that exists while it is unset. */
  readonly runtime?: string;
  /** What the build must have for the option to mean anything. */
  readonly needs?: readonly Need[];
  /** Flags that this option switches on, and that may not be off beside it. Setting this one to false asks for nothing. */
  readonly requires?: string | readonly string[];
  /** Where it is inherited, it goes when a later setting switches off a flag that it requires. */
  readonly yields?: boolean;
  /** Options that may not be on beside this one. */
  readonly excludes?: readonly string[];
  /** The constant that carries its value to the templates. */
  readonly constant?: string;
  /** The constant holds the opposite of the flag. */
  readonly isInverted?: boolean;
  /** What is given up with this value. */
  risk?(value: Value): string | false;
}

/** Ties the type of a row to its values. */
export function option<Value>(row: Option<Value>): Option<Value> {
  return row;
}

export function defaultOf(row: Option): unknown {
  return row.default ?? (isFlag(row.type) ? false : undefined);
}
