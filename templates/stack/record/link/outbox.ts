import { concat } from "../../base/bytes.js";
import { ALERT_CLOSE_NOTIFY, CONTENT_ALERT, CONTENT_APPLICATION_DATA } from "../../base/protocol.js";
import type { Outgoing } from "../protection/epochs.js";
import type { Link } from "./state.js";
import { withhold } from "./turns.js";

/** Records leave in the order they were asked for. If sending fails, the connection does, and the promise does not. */
export function sendRecords(link: Link, records: readonly Outgoing[]): Promise<void> {
  const outbox = link.outbox;
  if (!link.life.failure) outbox.drained = outbox.drained.then(() => outbox.emitRecords(records));
  return outbox.drained;
}

export function sendRecord(link: Link, contentType: number, content: Uint8Array): Promise<void> {
  if (link.rehandshake && (contentType === CONTENT_APPLICATION_DATA || content[1] === ALERT_CLOSE_NOTIFY)) {
    // Many peers take no data in the middle of a handshake, and this one has yet to show that it is still the same.
    return withhold(link.rehandshake, () => sendRecord(link, contentType, content));
  }
  return sendRecords(link, [{ epoch: link.epochs.writing, contentType, content }]);
}

export function sendAlert(link: Link, level: number, description: number): Promise<void> {
  return sendRecord(link, CONTENT_ALERT, concat([level, description]));
}
