import { ERR_PEM_INVALID_DATA, ERR_PEM_NO_HEADER_FOOTER_PRESENT } from "../config/codes.js";
import { HAS_PEM } from "../config/constants.js";
import { badOption } from "../core/errors.js";
import { latin1 } from "../wire/text.js";
import { SEQUENCE } from "./der.js";

const BASE64_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** The contents of a file. */
export type FileContents = string | Uint8Array;

/** The DER of each block whose label ends with `label`, or the input itself when that is DER. */
export function derBlocks(option: string, input: FileContents, label: string): Uint8Array[] {
  if (input instanceof Uint8Array && input[0] === SEQUENCE) return [new Uint8Array(input)];
  if (!HAS_PEM) badOption(option, "must be DER, since this build reads no PEM");
  const text = input instanceof Uint8Array ? latin1(input) : `${input}`;
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z ]+)-----([^-]*)-----END \1-----/g)].filter((block) =>
    block[1].endsWith(label),
  );
  if (!blocks.length) badOption(option, `holds no ${label}`, ERR_PEM_NO_HEADER_FOOTER_PRESENT);
  return blocks.map((block) => decodeBase64(option, block[2]));
}

function decodeBase64(option: string, text: string): Uint8Array {
  const digits = text.replace(/[\s=]/g, "");
  const bytes = new Uint8Array((digits.length * 3) >> 2);
  let bits = 0;
  for (let index = 0; index < digits.length; index++) {
    const value = BASE64_DIGITS.indexOf(digits[index]);
    if (value < 0) badOption(option, "is not valid base64", ERR_PEM_INVALID_DATA);
    bits = (bits << 6) | value;
    // Each digit but the first of four completes a byte.
    if (index % 4) bytes[(index * 3) >> 2] = bits >> (6 - 2 * (index % 4));
  }
  return bytes;
}
