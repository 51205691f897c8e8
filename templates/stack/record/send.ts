import { type Channel, enqueue } from "../core/channel.js";
import { sendDatagrams } from "../dtls/sending.js";
import type { Outgoing } from "./protection.js";
import { sendStream } from "./stream.js";

export function sendRecords(channel: Channel, records: readonly Outgoing[]): Promise<void> {
  return enqueue(channel, () =>
    channel.settings.isDatagram ? sendDatagrams(channel, records) : sendStream(channel, records),
  );
}

export function sendRecord(channel: Channel, contentType: number, content: Uint8Array): Promise<void> {
  return sendRecords(channel, [{ epoch: channel.writing, contentType, content }]);
}
