import { MAX_BUFFERING } from "../config/constants.js";
import type { Channel } from "../core/channel.js";
import { illegalParameter } from "../core/errors.js";
import { equal, toNumber } from "../wire/bytes.js";
import { frameDatagramMessage, MESSAGE_HEADER_LENGTH, SHARED_HEADER_LENGTH } from "./flights.js";

/** No flight has more messages than this. */
const MAX_MESSAGES_AHEAD = 8;

export interface Fragment {
  readonly header: Uint8Array;
  readonly messageLength: number;
  readonly messageSequence: number;
  readonly fragmentOffset: number;
  readonly payload: Uint8Array;
}

/** A message that is being put together. */
export interface Assembly {
  readonly framed: Uint8Array;
  /** One flag for each byte of the body, since fragments may overlap. */
  readonly arrived: Uint8Array;
  missing: number;
}

/** The fragments of a record, up to the first that is malformed. */
export function parseFragments(content: Uint8Array): Fragment[] {
  const fragments: Fragment[] = [];
  for (let rest = content; ; ) {
    const length = toNumber(rest.subarray(9, MESSAGE_HEADER_LENGTH));
    const end = MESSAGE_HEADER_LENGTH + length;
    const messageLength = toNumber(rest.subarray(1, 4));
    const fragmentOffset = toNumber(rest.subarray(6, 9));
    if (rest.length < end || fragmentOffset + length > messageLength) return fragments;
    fragments.push({
      header: rest.subarray(0, SHARED_HEADER_LENGTH),
      messageLength,
      messageSequence: toNumber(rest.subarray(4, 6)),
      fragmentOffset,
      payload: rest.subarray(MESSAGE_HEADER_LENGTH, end),
    });
    rest = rest.subarray(end);
  }
}

/** Files a fragment of the expected message or of one shortly after it. */
export function addFragment(channel: Channel, fragment: Fragment): void {
  const ahead = fragment.messageSequence - channel.receiveSequence;
  if (ahead < 0 || ahead > MAX_MESSAGES_AHEAD) return;
  const assembly = channel.assemblies.get(fragment.messageSequence) ?? startAssembly(channel, fragment, ahead);
  if (!assembly || !equal(fragment.header, assembly.framed.subarray(0, SHARED_HEADER_LENGTH))) return;
  fragment.payload.forEach((byte, index) => {
    const offset = fragment.fragmentOffset + index;
    if (!assembly.arrived[offset]) {
      assembly.arrived[offset] = 1;
      assembly.framed[MESSAGE_HEADER_LENGTH + offset] = byte;
      assembly.missing--;
    }
  });
}

function startAssembly(channel: Channel, fragment: Fragment, ahead: number): Assembly | undefined {
  const length = fragment.messageLength;
  let buffered = length;
  for (const assembly of channel.assemblies.values()) buffered += assembly.arrived.length;
  if (buffered > MAX_BUFFERING) {
    if (ahead) return undefined;
    if (length > MAX_BUFFERING) illegalParameter(`a handshake message of ${length} bytes is too long`);
    // Later messages make room for the expected one. The peer will send them again.
    channel.assemblies.clear();
  }
  const assembly: Assembly = {
    framed: frameDatagramMessage(fragment.header[0], fragment.messageSequence, new Uint8Array(length)),
    arrived: new Uint8Array(length),
    missing: length,
  };
  channel.assemblies.set(fragment.messageSequence, assembly);
  return assembly;
}
