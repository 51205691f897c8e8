import { ERROR_TEXTS } from "../config/codes.js";

const HIGH_LEVEL_BITS = 0xff80;
const LOW_LEVEL_BITS = 0x7f;

/** A code as Mbed TLS prints it. */
export function formatCode(code: number): string {
  return `-0x${(-code).toString(16)}`;
}

/** An error code in words: its high-level part, then its low-level part. */
export function strerror(code: number): string {
  const texts = [HIGH_LEVEL_BITS, LOW_LEVEL_BITS].flatMap((bits) => ERROR_TEXTS[-(-code & bits)] ?? []);
  return `${texts.join(", ") || "unknown error"} (${formatCode(code)})`;
}
