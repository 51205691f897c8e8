import { append, EMPTY } from "../../base/bytes.js";
import { CONTENT_APPLICATION_DATA, MAX_CONTENT_LENGTH } from "../../base/protocol.js";
import { HAS_DTLS13, HAS_MAX_FRAGMENT_LENGTH, HAS_SERVER, OUT_CONTENT_LENGTH } from "../../config/constants.js";
import { transmit } from "../link/io.js";
import { affords } from "./probation.js";
import { sealDatagramRecord } from "./records.js";
import type { DatagramChannel, FlightRecord, Path } from "./state.js";

/** What every IPv4 path carries: 576 bytes, less the longest IP header and the UDP header. */
const SAFE_MTU = 508;

/** The largest datagram of a flight. */
export function flightMtu(path: Path): number {
  return path.hasBackedOff ? Math.min(path.pathMtu, SAFE_MTU) : path.pathMtu;
}

/** Sends the records, each of which fits the MTU, in as few datagrams as their order allows. */
export async function sendDatagrams(channel: DatagramChannel, records: readonly FlightRecord[]): Promise<void> {
  let datagram = EMPTY;
  for (const record of records) {
    const mtu = flightMtu(channel.peerPath);
    const paddingLimit = record.contentType === CONTENT_APPLICATION_DATA ? channel.peerPath.pathMtu : mtu;
    record.sentAs?.push(record.epoch.sequence);
    if (record.carried) for (const { sentAs } of record.carried) sentAs?.push(record.epoch.sequence);
    const bytes = await sealDatagramRecord(channel, record, paddingLimit);
    if (HAS_DTLS13 && HAS_SERVER && !affords(channel.peerPath, bytes.length)) break;
    const isFull =
      !channel.settings.packsRecords ||
      datagram.length + bytes.length > mtu ||
      // A peer that needs short records has no buffer for a long datagram either.
      ((HAS_MAX_FRAGMENT_LENGTH || OUT_CONTENT_LENGTH < MAX_CONTENT_LENGTH) &&
        datagram.length + record.content.length > channel.epochs.maxContentLength);
    if (datagram.length && isFull) {
      await transmit(channel, datagram);
      datagram = EMPTY;
    }
    datagram = append(datagram, bytes);
  }
  if (datagram.length) await transmit(channel, datagram);
}
