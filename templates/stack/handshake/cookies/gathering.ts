// The cookie of version 1.3 stands for the whole first hello, so that has to be put together before anything is known
// of its sender.

import { CLIENT_HELLO, CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { hex } from "../../base/text.js";
import { MAX_BUFFERING } from "../../config/constants.js";
import {
  type Fragment,
  frameDatagramMessage,
  MESSAGE_HEADER_LENGTH,
  parseFragment,
} from "../../record/datagram/fragments.js";
import { addFragment, createReassembly, type Reassembly, takeAssembled } from "../../record/datagram/reassembly.js";
import type { ServerSettings } from "../state/settings.js";
import { parseHelloRecord, recordLike, SESSION_ID_OFFSET } from "./screening.js";

const MAX_GATHERINGS = 256;
const MAX_HELLO_LENGTH = 8192;
/** Milliseconds. Each time that a hello is repeated, other fragments of it may get through. */
const GATHERING_LIFETIME = 30_000;

interface Gathering {
  readonly begunAt: number;
  readonly pieces: Reassembly;
  /** The start of the first fragment, once that has come. */
  helloStart?: string;
}

/** The hellos of which a part has come, oldest first. */
export type Gatherings = Map<string, Gathering>;

/** Gives the whole hello, once this fragment has completed it. */
function gatherFragment(
  gatherings: Gatherings,
  settings: ServerSettings,
  peer: string,
  fragment: Fragment,
): Uint8Array | undefined {
  if (fragment.payload.length === fragment.messageLength) return fragment.payload;
  if (fragment.messageLength > Math.min(MAX_HELLO_LENGTH, MAX_BUFFERING)) return undefined;
  const key = `${fragment.messageSequence} ${fragment.messageLength} ${peer}`;
  const now = settings.clock();
  const start = fragment.fragmentOffset ? undefined : hex(fragment.payload.subarray(0, SESSION_ID_OFFSET));
  let gathering = gatherings.get(key);
  const known = gathering?.helloStart;
  const isOther = !!start && !!known && !start.startsWith(known) && !known.startsWith(start);
  if (!gathering || isOther || Math.abs(now - gathering.begunAt) > GATHERING_LIFETIME) {
    gathering = { begunAt: now, pieces: createReassembly() };
    gatherings.delete(key);
    gatherings.set(key, gathering);
    if (gatherings.size > MAX_GATHERINGS) gatherings.delete(gatherings.keys().next().value as string);
  }
  gathering.helloStart ??= start;
  addFragment(gathering.pieces, { ...fragment, messageSequence: 0 }, settings);
  const whole = takeAssembled(gathering.pieces);
  if (whole) gatherings.delete(key);
  return whole?.subarray(MESSAGE_HEADER_LENGTH);
}

/** Takes the fragments of ClientHello that a datagram starts with. Gives one record with the whole hello, once there is one. */
export function gatherHello(
  gatherings: Gatherings,
  settings: ServerSettings,
  datagram: Uint8Array,
  peer: string,
): Uint8Array | undefined {
  let rest = datagram;
  for (let record = parseHelloRecord(rest); record; record = parseHelloRecord(rest)) {
    rest = rest.subarray(record.wireRecord.raw.length);
    let body = record.wireRecord.body;
    for (let fragment = parseFragment(body); fragment?.messageType === CLIENT_HELLO; fragment = parseFragment(body)) {
      body = body.subarray(MESSAGE_HEADER_LENGTH + fragment.payload.length);
      const hello = gatherFragment(gatherings, settings, peer, fragment);
      if (hello)
        return recordLike(
          record,
          CONTENT_HANDSHAKE,
          frameDatagramMessage(CLIENT_HELLO, fragment.messageSequence, hello),
        );
    }
  }
  return undefined;
}
