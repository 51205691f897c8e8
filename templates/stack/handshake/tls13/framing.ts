// The few things in which the handshake of version 1.3 depends on its transport.

import { DTLS_1_2, DTLS_1_3, TLS_1_2, TLS_1_3 } from "../../base/protocol.js";
import type { Channel } from "../../record/channel.js";
import { withoutFragmentFields } from "../../record/datagram/fragments.js";
import { checkNothingAhead, readDatagramsWith } from "../../record/datagram/tls13.js";
import type { LinkSettings } from "../../record/link/state.js";
import type { TrafficKeys } from "../../record/protection/epochs.js";
import { checkRecordEnd, readStreamWith } from "../../record/stream/messages.js";
import type { Handshake } from "../state/handshake.js";
import { isOverDatagrams } from "../state/settings.js";

/** Whole messages as version 1.3 hashes them. */
export function asHashed(handshake: Handshake, messages: Uint8Array): Uint8Array {
  return isOverDatagrams(handshake.settings) ? withoutFragmentFields(messages) : messages;
}

export function transcriptOf(handshake: Handshake): Uint8Array {
  return asHashed(handshake, handshake.transcript);
}

/** The number of version 1.3 in supported_versions. */
export function newVersion(settings: LinkSettings): number {
  return isOverDatagrams(settings) ? DTLS_1_3 : TLS_1_3;
}

/** The same for version 1.2. */
export function oldVersion(settings: LinkSettings): number {
  return isOverDatagrams(settings) ? DTLS_1_2 : TLS_1_2;
}

export function readWith(channel: Channel, keys: TrafficKeys): void {
  if (isOverDatagrams(channel.settings)) readDatagramsWith(channel, keys);
  else readStreamWith(channel, keys);
}

/** Nothing may follow the last message of the peer's flight. */
export function checkFlightEnd(channel: Channel): void {
  if (isOverDatagrams(channel.settings)) checkNothingAhead(channel);
  else checkRecordEnd(channel);
}
