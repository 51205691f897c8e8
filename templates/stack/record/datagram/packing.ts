// Lays a flight of DTLS 1.3 out so that it fills its datagrams. The messages of one epoch share records.

import { concat } from "../../base/bytes.js";
import { CONTENT_HANDSHAKE } from "../../base/protocol.js";
import { MESSAGE_HEADER_LENGTH, partOf } from "./fragments.js";
import { contentRoom, RECORD_HEADER_LENGTH } from "./records.js";
import { flightMtu } from "./sending.js";
import type { DatagramChannel, FlightRecord } from "./state.js";
import { unifiedOverhead } from "./unified.js";

/** As much of a message as fits `room`, and the rest, if there is any. */
function cut(message: FlightRecord, room: number): FlightRecord[] {
  const body = message.content.subarray(MESSAGE_HEADER_LENGTH);
  const length = room - MESSAGE_HEADER_LENGTH;
  const parts =
    body.length > length
      ? [
          [0, length],
          [length, body.length],
        ]
      : [[0, body.length]];
  return parts.map(([start, end]) => ({
    ...message,
    content: partOf(message.content, start, end),
    sentAs: [...(message.sentAs ?? [])],
  }));
}

export function packFlight(channel: DatagramChannel, messages: readonly FlightRecord[]): FlightRecord[] {
  const mtu = flightMtu(channel.peerPath);
  const waiting = [...messages];
  const records: FlightRecord[] = [];
  let free = mtu;
  while (waiting.length) {
    const epoch = waiting[0].epoch;
    if (contentRoom(channel, epoch, free) <= MESSAGE_HEADER_LENGTH) free = mtu;
    const carried: FlightRecord[] = [];
    let room = contentRoom(channel, epoch, free);
    while (waiting[0]?.epoch === epoch && room > MESSAGE_HEADER_LENGTH) {
      const [part, ...rest] = cut(waiting[0], room);
      waiting.splice(0, 1, ...rest);
      carried.push(part);
      room -= part.content.length;
    }
    const content = concat(...carried.map((part) => part.content));
    records.push({ epoch, contentType: CONTENT_HANDSHAKE, content, carried });
    free -= content.length + (epoch.trafficKeys ? unifiedOverhead(channel, epoch.trafficKeys) : RECORD_HEADER_LENGTH);
  }
  return records;
}
