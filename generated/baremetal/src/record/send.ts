import { abort, type Channel } from "../core/channel.js";
import { sendDatagrams } from "../dtls/sending.js";
import type { Outgoing } from "./protection.js";

async function sendInTurn(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  await channel.outbox;
  await sendDatagrams(channel, records);
}

/** Records leave in the order they were asked for. If sending fails, the connection does, and the promise does not. */
export function sendRecords(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  if (!channel.failure) channel.outbox = sendInTurn(channel, records).catch((reason) => abort(channel, reason));
  return channel.outbox;
}

export function sendRecord(channel: Channel, contentType: number, content: Uint8Array): Promise<void> {
  return sendRecords(channel, [{ epoch: channel.writing, contentType, content }]);
}
