import type { Channel } from "../core/channel.js";
import { declineRenegotiation, receiveAlert } from "../record/alerts.js";
import { concat, EMPTY } from "../wire/bytes.js";
import {
  CONTENT_ALERT,
  CONTENT_APPLICATION_DATA,
  CONTENT_CHANGE_CIPHER_SPEC,
  CONTENT_HANDSHAKE,
  FINISHED,
  HELLO_VERIFY_REQUEST,
} from "../wire/protocol.js";
import { transmitFlight } from "./flights.js";
import { addFragment, parseFragments } from "./reassembly.js";
import { readDatagramRecord } from "./records.js";

/** Handles one record. Gives its content if that is authentic application data. */
export async function processRecord(channel: Channel): Promise<Uint8Array | undefined> {
  const { contentType, content } = await readDatagramRecord(channel);
  if (contentType === CONTENT_APPLICATION_DATA && channel.reading.trafficKeys) return content;
  if (contentType === CONTENT_ALERT && content.length === 2) receiveAlert(channel, content);
  if (contentType === CONTENT_CHANGE_CIPHER_SPEC && content.length === 1 && content[0] === 1) {
    channel.sawChangeCipherSpec = true;
  }
  if (contentType === CONTENT_HANDSHAKE) {
    for (const fragment of parseFragments(content)) {
      const type = fragment.header[0];
      if (channel.isEstablished && type !== FINISHED) {
        await declineRenegotiation(channel, type);
      } else if (fragment.messageSequence === channel.answeredSequence) {
        // The peer repeats its flight, so it has missed ours. A HelloVerifyRequest is no such sign: it has no timer.
        if (!fragment.fragmentOffset && type !== HELLO_VERIFY_REQUEST) await transmitFlight(channel);
      } else if (!channel.isEstablished) {
        addFragment(channel, fragment);
      }
    }
  }
  return undefined;
}

/** The next handshake message in order, with its header. */
export async function readDatagramMessage(channel: Channel): Promise<Uint8Array> {
  for (;;) {
    const assembly = channel.assemblies.get(channel.receiveSequence);
    if (assembly && !assembly.missing) {
      channel.assemblies.delete(channel.receiveSequence++);
      return assembly.framed;
    }
    await processRecord(channel);
  }
}

export async function readDatagramChangeCipherSpec(channel: Channel): Promise<void> {
  while (!channel.sawChangeCipherSpec) await processRecord(channel);
  // What came in the clear must not pass for a message under the new keys.
  channel.assemblies.clear();
  channel.unread = concat(channel.earlyRecord, channel.unread);
  channel.earlyRecord = EMPTY;
}
