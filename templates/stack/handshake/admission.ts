// Which datagram may begin a server's handshake.

import { EMPTY } from "../base/bytes.js";
import { protocolVersion, TlsError } from "../base/errors.js";
import { CONTENT_ALERT, DTLS_1_3, LEVEL_FATAL } from "../base/protocol.js";
import { createReader } from "../base/reader.js";
import { hex } from "../base/text.js";
import { TRACE_INFO, trace } from "../base/trace.js";
import { HAS_BUFFERING, HAS_COOKIES, HAS_DTLS13, HAS_TLS12 } from "../config/constants.js";
import type { Fragment } from "../record/datagram/fragments.js";
import { beginWithHello } from "../record/datagram/messages.js";
import { addFragment } from "../record/datagram/reassembly.js";
import { receive, transmit } from "../record/link/io.js";
import { TAG_LENGTH } from "./cookies/cookie.js";
import { type Gatherings, gatherHello } from "./cookies/gathering.js";
import { type HelloRecord, parseHelloRecord, recordLike, screenHello12, type Verdict } from "./cookies/screening.js";
import { keepStray, type Stray, takeStrays } from "./cookies/strays.js";
import { beginAfterCookie } from "./messages/flow.js";
import { parseClientHello } from "./messages/hello.js";
import type { Handshake } from "./state/handshake.js";
import { type ServerSettings, speaks12, speaks13 } from "./state/settings.js";
import { listedVersions } from "./tls13/server-hello.js";
import { screenHello13 } from "./tls13/stateless-retry.js";

export function needsWholeHellos(settings: ServerSettings): boolean {
  return HAS_DTLS13 && settings.demandsCookie && speaks13(settings);
}

/** Judges a datagram from a peer without a connection. Only when it `isAccepting` is anything kept. */
export async function screenDatagram(
  settings: ServerSettings,
  datagram: Uint8Array,
  peer: string,
  isAccepting: boolean,
): Promise<Verdict> {
  const record = parseHelloRecord(datagram);
  if (!record || record.helloFragment.fragmentOffset) return undefined;
  if (!settings.demandsCookie) return true;
  if (needsWholeHellos(settings)) return screenByVersion(settings, record, peer, isAccepting);
  return HAS_TLS12 ? screenHello12(settings, record, peer, isAccepting) : undefined;
}

/** A hello that cannot be served gets its alert here, since no connection will be there to send it. */
async function screenByVersion(
  settings: ServerSettings,
  record: HelloRecord,
  peer: string,
  isAccepting: boolean,
): Promise<Verdict> {
  const { payload, messageLength } = record.helloFragment;
  if (payload.length < messageLength) return undefined;
  try {
    const hello = parseClientHello(createReader(payload), true);
    if (listedVersions(hello)?.includes(DTLS_1_3))
      return await screenHello13(settings, record, hello, peer, isAccepting);
    if (!speaks12(settings)) protocolVersion();
    return await screenHello12(settings, record, peer, isAccepting);
  } catch (error) {
    if (!(error instanceof TlsError && error.alert)) throw error;
    trace(settings, TRACE_INFO, `turning ${peer} away: ${error.message}`);
    return recordLike(record, CONTENT_ALERT, [LEVEL_FATAL, error.alert]);
  }
}

/** Waits for a ClientHello that passes screening, and continues from its sequence numbers. */
export async function awaitClientHello(
  handshake: Handshake,
  settings: ServerSettings,
  peer: string = hex(settings.randomBytes(TAG_LENGTH)),
): Promise<void> {
  const channel = handshake.channel;
  const strays: Stray[] = [];
  const gatherings: Gatherings = new Map();
  for (;;) {
    const received = await receive(channel);
    const datagram = needsWholeHellos(settings)
      ? (gatherHello(gatherings, settings, received, peer) ?? EMPTY)
      : received;
    const record = parseHelloRecord(datagram);
    if (!record) continue;
    const fragment = record.helloFragment;
    if (fragment.fragmentOffset) {
      if (HAS_BUFFERING) keepStray(strays, peer, fragment, settings.clock());
      continue;
    }
    const others: readonly Fragment[] = HAS_BUFFERING ? takeStrays(strays, peer, fragment, settings.clock()) : [];
    const verdict = await screenDatagram(settings, datagram, peer, true);
    if (verdict === true) {
      beginWithHello(
        channel,
        needsWholeHellos(settings) ? EMPTY : datagram,
        record.wireRecord.recordSequence,
        fragment.messageSequence,
      );
      beginAfterCookie(handshake);
      if (needsWholeHellos(settings)) addFragment(channel.reassembly, fragment, settings);
      for (const other of others) addFragment(channel.reassembly, other, settings);
      return;
    }
    if (HAS_COOKIES && verdict) await transmit(channel, verdict);
  }
}
