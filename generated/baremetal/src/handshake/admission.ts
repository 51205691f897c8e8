// Which datagram may begin a server's handshake.

import { hex } from "../base/text.js";
import type { Fragment } from "../record/datagram/fragments.js";
import { beginWithHello } from "../record/datagram/messages.js";
import { addFragment } from "../record/datagram/reassembly.js";
import { receive, transmit } from "../record/link/io.js";
import { TAG_LENGTH } from "./cookies/cookie.js";
import { parseHelloRecord, screenHello12, type Verdict } from "./cookies/screening.js";
import { keepStray, type Stray, takeStrays } from "./cookies/strays.js";
import { beginAfterCookie } from "./messages/flow.js";
import type { Handshake } from "./state/handshake.js";
import type { ServerSettings } from "./state/settings.js";

/** Judges a datagram from a peer without a connection. Only when it `isAccepting` is anything kept. */
export function screenDatagram(
  settings: ServerSettings,
  datagram: Uint8Array,
  peer: string,
  isAccepting: boolean,
): Verdict {
  const record = parseHelloRecord(datagram);
  if (!record || record.helloFragment.fragmentOffset) return undefined;
  if (!settings.demandsCookie) return true;
  return screenHello12(settings, record, peer, isAccepting);
}

/** Waits for a ClientHello that passes screening, and continues from its sequence numbers. */
export async function awaitClientHello(
  handshake: Handshake,
  settings: ServerSettings,
  peer: string = hex(settings.randomBytes(TAG_LENGTH)),
): Promise<void> {
  const channel = handshake.channel;
  const strays: Stray[] = [];
  for (;;) {
    const received = await receive(channel);
    const record = parseHelloRecord(received);
    if (!record) continue;
    const fragment = record.helloFragment;
    if (fragment.fragmentOffset) {
      keepStray(strays, peer, fragment, settings.clock());
      continue;
    }
    const others: readonly Fragment[] = takeStrays(strays, peer, fragment, settings.clock());
    const verdict = screenDatagram(settings, received, peer, true);
    if (verdict === true) {
      beginWithHello(channel, received, record.wireRecord.recordSequence, fragment.messageSequence);
      beginAfterCookie(handshake);
      for (const other of others) addFragment(channel.reassembly, other);
      return;
    }
    if (verdict) await transmit(channel, verdict);
  }
}
