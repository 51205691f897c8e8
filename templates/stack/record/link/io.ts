import { checkReceived } from "../../base/check-params.js";
import { fail, failBecause, toTlsError } from "../../base/errors.js";
import { ERR_NET_RECV_FAILED, ERR_NET_SEND_FAILED, ERR_SSL_CONN_EOF } from "../../config/codes.js";
import { HAS_ASYNC_PRIVATE } from "../../config/constants.js";
import type { Link } from "./state.js";

export async function transmit(link: Link, bytes: Uint8Array): Promise<void> {
  try {
    await link.userTransport.send(bytes);
    link.outbox.sentChunks += 1;
  } catch (reason) {
    throw toTlsError(reason, ERR_NET_SEND_FAILED);
  }
}

export async function receive(link: Link): Promise<Uint8Array> {
  try {
    const bytes = await ((HAS_ASYNC_PRIVATE ? link.chunksAhead.shift() : undefined) ?? link.userTransport.receive());
    if (link.life.failure) throw link.life.failure;
    checkReceived(bytes);
    if (!bytes && link.hasDeclined) failBecause(ERR_SSL_CONN_EOF, undefined, `the peer has gone${likelyCause(link)}`);
    return bytes ?? fail(ERR_SSL_CONN_EOF, undefined, "the transport ended without close_notify");
  } catch (reason) {
    throw toTlsError(reason, ERR_NET_RECV_FAILED);
  }
}

/** Whether the bytes that `receive` gave last are the last that the transport was asked for. */
export function isInStep(link: Link): boolean {
  return !HAS_ASYNC_PRIVATE || !link.chunksAhead.length;
}

/** What to add to the words for an ending that the peer has brought about. */
export function likelyCause(link: Link): string {
  return link.hasDeclined ? ", after we declined its request to renegotiate" : "";
}
