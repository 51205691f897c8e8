import { SECOND } from "../../../record/link/patience.js";
import { MAX_WAITING_DATAGRAMS } from "../inbox.js";
import { deliver, type Packet } from "../udp-peers.js";
import { entryNameOf, type Gateway, inTurn } from "./gateway.js";
import { bringHere } from "./revival.js";

/** A datagram may be shown to another gateway, so a long one counts once for each of these bytes that it begins. */
const BYTES_PER_LOOKUP = 2048;

function costOf(packet: Packet): number {
  return Math.ceil(packet.datagram.length / BYTES_PER_LOOKUP);
}

/** The allowance grows at `maxLookups` a second, up to one second's worth. */
function mayLookUp(gateway: Gateway): boolean {
  const { clock, lookupRate } = gateway.access;
  const now = clock();
  const earned = (Math.max(0, now - gateway.allowedAt) * lookupRate) / SECOND;
  gateway.allowance = Math.min(lookupRate, gateway.allowance + earned);
  gateway.allowedAt = now;
  return gateway.allowance >= 1;
}

/** Takes a datagram whose ID no connection of ours has. Those that come for one ID meanwhile share a look-up. */
export function lookUp(gateway: Gateway, cid: Uint8Array, packet: Packet): void {
  const { strangers, router } = gateway;
  if (router.isClosing || cid.length !== router.screener.cidLength || !mayLookUp(gateway)) return;
  const name = entryNameOf(cid);
  const waiting = strangers.get(name);
  if (waiting && waiting.length >= MAX_WAITING_DATAGRAMS) return;
  gateway.allowance -= costOf(packet);
  if (waiting) {
    waiting.push(packet);
    return;
  }
  const packets = [packet];
  strangers.set(name, packets);
  inTurn(gateway, name, async () => {
    strangers.delete(name);
    const peer = await bringHere(gateway, cid, packets);
    if (!peer) return;
    for (const each of packets) {
      // Only look-ups in vain count.
      gateway.allowance += costOf(each);
      deliver(peer, each);
    }
  }).catch(gateway.access.reportFault);
}
