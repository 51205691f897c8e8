import { concat, uint, vector } from "../../../base/bytes.js";
import { createReader, readUint, readVector } from "../../../base/reader.js";
import { fromLatin1, latin1 } from "../../../base/text.js";
import type { Remote } from "../remote.js";
import type { Access } from "./access.js";
import { openValue, type SecretSource, sealValue } from "./sealing.js";

const TIME_LENGTH = 6;

/** What the store has of a connection that no gateway holds. */
export interface Parked {
  /** When its peer was last heard, in milliseconds since 1970. */
  readonly lastHeard: number;
  readonly lastRemote: Remote | undefined;
  /** What `save` gave. */
  readonly savedState: Uint8Array;
}

/** Wipes `savedState`. */
export function sealParked(
  source: SecretSource,
  name: string,
  { lastHeard, lastRemote, savedState }: Parked,
): Uint8Array {
  const content = concat(
    uint(TIME_LENGTH, lastHeard),
    uint(2, lastRemote?.port ?? 0),
    vector(1, fromLatin1(lastRemote?.address ?? "")),
    vector(1, fromLatin1(lastRemote?.localAddress ?? "")),
    savedState,
  );
  try {
    return sealValue(source, name, content);
  } finally {
    content.fill(0);
    savedState.fill(0);
  }
}

export function openParked(access: Access, name: string, sealed: Uint8Array): Parked {
  const reader = createReader(openValue(access.secretSource, name, sealed));
  const lastHeard = readUint(reader, TIME_LENGTH);
  const port = readUint(reader, 2);
  const address = latin1(readVector(reader, 1));
  const localAddress = latin1(readVector(reader, 1));
  return {
    lastHeard,
    lastRemote: port ? { address, port, localAddress } : undefined,
    savedState: reader.source.subarray(reader.position),
  };
}
