import { EMPTY } from "../../base/bytes.js";
import { decodeError, illegalParameter, unexpectedMessage } from "../../base/errors.js";
import {
  KEY_UPDATE,
  NEW_CONNECTION_ID,
  NEW_SESSION_TICKET,
  REQUEST_CONNECTION_ID,
  UPDATE_NOT_REQUESTED,
  UPDATE_REQUESTED,
} from "../../base/protocol.js";
import { createReader, type Reader, readFilled, readUint, readVector } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_CID, HAS_DTLS13, HAS_TICKETS } from "../../config/constants.js";
import type { Channel } from "../../record/channel.js";
import { MESSAGE_HEADER_LENGTH } from "../../record/datagram/fragments.js";
import { oweCids, oweDatagramKeyUpdate } from "../../record/datagram/post-handshake.js";
import { nextKeys } from "../../record/protection/tls13.js";
import { STREAM_MESSAGE_HEADER_LENGTH } from "../../record/stream/messages.js";
import { oweKeyUpdate } from "../../record/stream/tls13.js";
import { receiveNewCids } from "../extensions/connection-id.js";
import { readExtensionBlock } from "../messages/extensions.js";
import { announceSession, type Grants, type TicketBasis } from "../session/client.js";
import { lifetimeFor, MAX_SESSION_LIFETIME } from "../session/session.js";
import { isOverDatagrams } from "../state/settings.js";
import { readWith } from "./framing.js";
import { ticketSecret } from "./schedule.js";

/** RFC 8446, 4.6. */
export async function receivePostHandshake(
  channel: Channel,
  grants: Grants,
  suite: Suite,
  message: Uint8Array,
): Promise<void> {
  const body = message.subarray(
    isOverDatagrams(channel.settings) ? MESSAGE_HEADER_LENGTH : STREAM_MESSAGE_HEADER_LENGTH,
  );
  if (message[0] === KEY_UPDATE) {
    if (body.length !== 1) decodeError("KeyUpdate has the wrong length");
    if (body[0] > UPDATE_REQUESTED) illegalParameter("KeyUpdate is malformed");
    if (body[0]) {
      if (isOverDatagrams(channel.settings)) oweDatagramKeyUpdate(channel, UPDATE_NOT_REQUESTED);
      else oweKeyUpdate(channel);
    }
    readWith(channel, await nextKeys(suite, channel.epochs.reading));
  } else if (HAS_DTLS13 && HAS_CID && message[0] === NEW_CONNECTION_ID && channel.cids.outgoingCid?.length) {
    receiveNewCids(channel, createReader(body));
  } else if (HAS_DTLS13 && HAS_CID && message[0] === REQUEST_CONNECTION_ID && channel.cids.incomingCid?.length) {
    if (body.length !== 1) decodeError("RequestConnectionId has the wrong length");
    oweCids(channel);
  } else if (message[0] !== NEW_SESSION_TICKET || channel.settings.isServer) {
    unexpectedMessage("a handshake message came after the handshake");
  } else if (HAS_TICKETS && grants.ticketBasis) {
    await receiveTicket(channel, grants, grants.ticketBasis, createReader(body));
  }
}

async function receiveTicket(
  channel: Channel,
  grants: Grants,
  { origin, ticketSeed, establishedAt }: TicketBasis,
  message: Reader,
): Promise<void> {
  const seconds = Math.min(readUint(message, 4), MAX_SESSION_LIFETIME);
  const ageOffset = readUint(message, 4);
  const resumptionSecret = await ticketSecret(origin.suite, ticketSeed, readVector(message, 1));
  const ticket = readFilled(message, 2);
  readExtensionBlock(message);
  const createdAt = channel.settings.clock();
  // However late a ticket comes, its time counts from the handshake.
  const lifetime = lifetimeFor(origin, seconds - Math.floor((createdAt - establishedAt) / 1000), createdAt);
  await announceSession(grants, {
    origin,
    resumptionSecret,
    createdAt,
    lifetime,
    wasExtended: true,
    cacheId: EMPTY,
    ticket,
    ageOffset,
  });
}
