import {
  type Cursor,
  enter,
  hasElement,
  IA5_STRING,
  leave,
  nextTag,
  PRINTABLE_STRING,
  readAll,
  readContent,
  readOid,
  SEQUENCE,
  SET,
  UTF8_STRING,
} from "../base/der.js";
import { hex, latin1 } from "../base/text.js";

export interface Attribute {
  readonly attributeType: string;
  readonly valueTag: number | undefined;
  readonly valueBytes: Uint8Array;
}

/** Reads the next RelativeDistinguishedName of a name. */
export function readAttributes(name: Cursor): Attribute[] {
  return readAll(enter(name, SET), (set) => {
    const pair = enter(set, SEQUENCE);
    const attributeType = readOid(pair);
    const valueTag = nextTag(pair);
    const valueBytes = readContent(pair);
    leave(pair);
    return { attributeType, valueTag, valueBytes };
  });
}

/** Other kinds of string are compared byte by byte. */
function isFolded(tag: number | undefined): boolean {
  return tag === UTF8_STRING || tag === PRINTABLE_STRING || tag === IA5_STRING;
}

/** Like `readAttributes`, in a form that ignores order, string type, ASCII case and runs of spaces (RFC 5280, 7.1). */
export function readFolded(name: Cursor): string {
  const attributes = readAttributes(name).map(({ attributeType, valueTag, valueBytes }) => [
    attributeType,
    isFolded(valueTag) ? latin1(valueBytes).toLowerCase().match(/[^ ]+/g) : hex(valueBytes),
  ]);
  return JSON.stringify(attributes.sort());
}

/** Walks `name` only as far as it agrees with `folded`. */
export function isSameName(name: Cursor, folded: readonly string[]): boolean {
  return folded.every((part) => hasElement(name) && readFolded(name) === part) && !hasElement(name);
}
