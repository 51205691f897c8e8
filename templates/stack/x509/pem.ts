import { asBuffer } from "../base/buffers.js";
import { concat, EMPTY } from "../base/bytes.js";
import { INTEGER, LONG_FORM, OBJECT_IDENTIFIER, SEQUENCE } from "../base/der.js";
import { badOption } from "../base/errors.js";
import { latin1 } from "../base/text.js";
import { ERR_PEM_BAD_INPUT_DATA, ERR_PEM_INVALID_DATA } from "../config/codes.js";
import { BACKEND, HAS_ERROR_DETAIL, HAS_ERROR_TEXT, HAS_PEM } from "../config/constants.js";
import { decodeBase64 } from "./base64.js";
import { labelOf, wrongForm } from "./forms.js";

/** What it leaves of the first byte of a long length is LONG_FORM. In UTF-8 no such byte follows an ASCII character. */
const LONG_FORM_MASK = 0xf8;

/** The contents of a file. */
export type FileContents = string | Uint8Array;
/** The contents of one file, or of several. */
export type Files = FileContents | readonly FileContents[];

/** Any view of bytes will do, as in `node:tls`. */
export function plainFile(file: FileContents): FileContents {
  return ArrayBuffer.isView(file) ? new Uint8Array(file.buffer, file.byteOffset, file.byteLength) : file;
}

/** @pure */
export function textOf(file: FileContents): string {
  if (!(file instanceof Uint8Array)) return `${file}`;
  return BACKEND === "node" ? asBuffer(file).toString("latin1") : latin1(file);
}

/** The tag of a SEQUENCE is also the digit 0, with which text may begin. The third byte of text is no tag that follows it. */
export function isDer(file: Uint8Array): boolean {
  return (
    file[0] === SEQUENCE &&
    ((file[1] & LONG_FORM_MASK) === LONG_FORM || file[2] === INTEGER || file[4] === OBJECT_IDENTIFIER)
  );
}

/** The DER of each block whose label ends with `label`, or of each file that is DER. A damaged block gives no bytes. */
export function derBlocks(option: string, files: Files, label: string): Uint8Array[] {
  return [files].flat().flatMap((given) => {
    const file = plainFile(given);
    if (!(file instanceof Uint8Array && isDer(file))) return pemBlocks(option, textOf(file), label);
    const found = labelOf(file);
    return found && found !== label ? wrongForm(option, label, [found], "der") : [concat(file)];
  });
}

function pemBlocks(option: string, text: string, label: string): Uint8Array[] {
  if (!HAS_PEM) badOption(option, "must be DER: convert PEM with openssl's -outform der, or set MBEDTLS_PEM_PARSE_C");
  if (text.includes("-\0-\0")) badOption(option, "is UTF-16: save it as UTF-8", ERR_PEM_BAD_INPUT_DATA);
  if (HAS_ERROR_TEXT && /BEGIN[A-Z\d ]+-----\\/.test(text))
    badOption(option, "has a literal \\n for each line break: convert it with printf %b", ERR_PEM_INVALID_DATA);
  const blocks = [...text.matchAll(/-----BEGIN ([A-Z\d #]+)-----(?:([\sA-Za-z\d+/]*)(?:=[\s=]*)?-----END \1)?/g)];
  const labels = blocks.map((block) => block[1]);
  const wanted = blocks.filter((block) => block[1].endsWith(label) && !(HAS_ERROR_DETAIL && block[1].includes("SSH")));
  if (!wanted.length) wrongForm(option, label, labels, "pem");
  return wanted.map((block) => (block[2] ? decodeBase64(block[2]) : EMPTY));
}
