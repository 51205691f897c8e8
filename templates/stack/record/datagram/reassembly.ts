import { EMPTY } from "../../base/bytes.js";
import { illegalParameter } from "../../base/errors.js";
import { CLIENT_HELLO, RANDOM_LENGTH } from "../../base/protocol.js";
import { TRACE_INFO, type TraceSettings, trace } from "../../base/trace.js";
import { HAS_BUFFERING, HAS_DTLS13, HAS_SERVER, MAX_BUFFERING } from "../../config/constants.js";
import { type Fragment, frameDatagramMessage } from "./fragments.js";

/** No flight has more messages than this. */
const MAX_MESSAGES_AHEAD = 8;
const MISSING = -1;

/** A message that is being put together. */
interface Assembly {
  readonly messageType: number;
  /** Each byte of the body, or MISSING. Fragments may overlap, so counting bytes would not do. */
  readonly cells: Int16Array;
  /** No cell before this one is missing, so none is searched twice. */
  firstGap: number;
}

/** A record that can be acknowledged. */
export interface Receipt {
  readonly epochNumber: number;
  readonly recordSequence: number;
  /** The highest message_seq in it. */
  readonly lastMessage: number;
}

/** What has come of the peer's current flight. Its bytes together never exceed the buffering limit. */
export interface Reassembly {
  /** The message_seq that is due. It never goes back. */
  receiveSequence: number;
  /** That message, and those after it. */
  assemblies: (Assembly | undefined)[];
  /** One record that came before its keys did. */
  earlyRecord: Uint8Array;
  sawChangeCipherSpec?: boolean;
  /** The sequence number of the record with the latest fragment. */
  latestRecord: number;
  /**
   * The latest records whose fragments were all filed, or had come before.
   * @if HAS_DTLS13
   */
  receipts: readonly Receipt[];
}

/** @pure */
export function createReassembly(): Reassembly {
  return { receiveSequence: 0, assemblies: [], earlyRecord: EMPTY, latestRecord: 0, receipts: [] };
}

export function hasRoomFor(reassembly: Reassembly, length: number): boolean {
  let buffered = length + reassembly.earlyRecord.length;
  for (const assembly of reassembly.assemblies) if (assembly) buffered += assembly.cells.length;
  return buffered <= MAX_BUFFERING;
}

/** Forgets all that came ahead of its turn. The peer will send it again. */
export function clearBuffers(reassembly: Reassembly): void {
  reassembly.assemblies = [];
  reassembly.receipts = [];
  if (HAS_BUFFERING) reassembly.earlyRecord = EMPTY;
}

/** Screening has passed the start of one ClientHello. A start with another random is of another handshake. */
function startsOtherHello({ cells }: Assembly, fragment: Fragment): boolean {
  if (fragment.messageType !== CLIENT_HELLO || fragment.fragmentOffset || cells[0] === MISSING) return false;
  const versionAndRandom = fragment.payload.subarray(0, 2 + RANDOM_LENGTH);
  return versionAndRandom.some((byte, at) => cells[at] !== MISSING && cells[at] !== byte);
}

/** In version 1.3 messages share records. One that follows a whole one is due before the next record is read. */
function followsWhole({ assemblies }: Reassembly, ahead: number): boolean {
  return assemblies[ahead - 1]?.cells.includes(MISSING) === false;
}

/** Files a fragment of the message that is due, or of one shortly after it. Gives whether it is kept. */
export function addFragment(reassembly: Reassembly, fragment: Fragment, settings: TraceSettings): boolean {
  const ahead = fragment.messageSequence - reassembly.receiveSequence;
  if (ahead > (HAS_BUFFERING || (HAS_DTLS13 && followsWhole(reassembly, ahead)) ? MAX_MESSAGES_AHEAD : 0)) return false;
  const length = fragment.messageLength;
  let assembly = reassembly.assemblies[ahead];
  if (HAS_SERVER && assembly && startsOtherHello(assembly, fragment)) return false;
  // Of two that disagree the later one stays, so that a stray fragment cannot block the true message.
  if (assembly?.messageType !== fragment.messageType || assembly.cells.length !== length) {
    if ((HAS_BUFFERING || HAS_DTLS13) && !hasRoomFor(reassembly, length)) {
      trace(settings, TRACE_INFO, `no room for message ${fragment.messageSequence} beside the buffered ones`);
      if (ahead) return false;
      clearBuffers(reassembly);
    }
    if (length > MAX_BUFFERING) illegalParameter(`a handshake message of ${length} bytes is too long`);
    assembly = { messageType: fragment.messageType, cells: new Int16Array(length).fill(MISSING), firstGap: 0 };
    reassembly.assemblies[ahead] = assembly;
  }
  assembly.cells.set(fragment.payload, fragment.fragmentOffset);
  return true;
}

/** The message that is due, with its header, once all of it is there. */
export function takeAssembled(reassembly: Reassembly): Uint8Array | undefined {
  const assembly = reassembly.assemblies[0];
  if (!assembly) return undefined;
  assembly.firstGap = assembly.cells.indexOf(MISSING, assembly.firstGap);
  if (assembly.firstGap >= 0) return undefined;
  reassembly.assemblies.shift();
  return frameDatagramMessage(assembly.messageType, reassembly.receiveSequence++, assembly.cells);
}
