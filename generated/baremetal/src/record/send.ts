import { type Channel, enqueue } from "../core/channel.js";
import { sendDatagrams } from "../dtls/sending.js";
import type { Outgoing } from "./protection.js";

export function sendRecords(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  return enqueue(channel, () => sendDatagrams(channel, records));
}

export function sendRecord(channel: Channel, contentType: number, content: Uint8Array): Promise<void> {
  return sendRecords(channel, [{ epoch: channel.writing, contentType, content }]);
}
