import { CONTENT_TLS12_CID, RANDOM_LENGTH } from "../../base/protocol.js";
import { ERR_SSL_CLIENT_RECONNECT } from "../../config/codes.js";
import type { Server } from "../../endpoint/server.js";
import { cookieTime, parseHelloRecord } from "../../handshake/cookies/screening.js";
import { keepStray, type Stray, strayRecord, takeStrays } from "../../handshake/cookies/strays.js";
import type { Fragment } from "../../record/datagram/fragments.js";
import { SEQUENCE_END } from "../../record/datagram/records.js";
import { createInbox, type Inbox } from "./inbox.js";
import type { Limits, ListenerEvents } from "./listener.js";
import { addressKey } from "./remote.js";
import {
  addPeer,
  claimCid,
  deliver,
  dropPeer,
  type HelloMark,
  mapKey,
  type Packet,
  type PeerTable,
  promotePeer,
} from "./udp-peers.js";

/** Hellos that wait for screening, of all peers together. */
const MAX_WAITING_HELLOS = 256;
const CID_ATTEMPTS = 32;

interface Hello extends Packet {
  readonly helloFragment: Fragment;
}

export interface Router {
  readonly table: PeerTable;
  readonly screener: Server;
  readonly limits: Limits;
  readonly events: ListenerEvents;
  readonly makeCid: (length: number) => Uint8Array;
  readonly clock: () => number;
  isClosing?: boolean;
}

/** Gives the function that takes every datagram of the socket. It goes by connection ID first, then by address. */
export function startRouting(router: Router): (packet: Packet) => void {
  const { table, screener } = router;
  const hellos: Inbox<Hello> = createInbox(MAX_WAITING_HELLOS);
  screenHellos(router, hellos);
  return (packet) => {
    const datagram = packet.datagram;
    if (datagram[0] === CONTENT_TLS12_CID) {
      const cid = datagram.subarray(SEQUENCE_END, SEQUENCE_END + screener.cidLength);
      const owner = table.byCid.get(mapKey(cid));
      if (owner) return deliver(owner, packet);
    }
    const record = parseHelloRecord(datagram);
    if (record) {
      return hellos.deliver({ ...packet, helloFragment: record.helloFragment });
    }
    const key = addressKey(packet.sender);
    const pending = table.handshaking.get(key);
    const current = table.byAddress.get(key);
    if (pending) deliver(pending, packet);
    if (current) deliver(current, packet);
  };
}

function markOf({ payload, messageSequence }: Fragment): HelloMark {
  const helloRandom = mapKey(payload.subarray(2, 2 + RANDOM_LENGTH));
  return { helloRandom, helloSequence: messageSequence, issuedAt: cookieTime(payload) };
}

/** Whether a fragment belongs to the hello that began a handshake, or to one that its client sent before that. */
function isKnown(mark: HelloMark | undefined, fragment: Fragment): boolean {
  if (!mark || fragment.messageSequence > mark.helloSequence) return false;
  return fragment.fragmentOffset > 0 || markOf(fragment).helloRandom === mark.helloRandom;
}

/** Whether a hello may begin a handshake at an address that may be in use. */
function mayBegin(table: PeerTable, key: string, mark: HelloMark): boolean {
  const pending = table.handshaking.get(key);
  const current = table.byAddress.get(key);
  if (mark.helloRandom === current?.helloMark?.helloRandom) return false;
  // A client that has answered a late request for a cookie goes on with a higher message_seq.
  return pending ? mark.helloRandom === pending.helloMark?.helloRandom : !current;
}

/** Hellos are judged one at a time, so that the fragments of each stay in order while the backend works. */
async function screenHellos(router: Router, hellos: Inbox<Hello>): Promise<void> {
  const table = router.table;
  const strays: Stray[] = [];
  for (;;) {
    const hello = await hellos.next();
    const fragment = hello.helloFragment;
    const key = addressKey(hello.sender);
    const pending = table.handshaking.get(key);
    if (pending && isKnown(pending.helloMark, fragment)) {
      deliver(pending, hello);
    } else if (fragment.fragmentOffset) {
      keepStray(strays, key, fragment, router.clock());
    } else if (mayBegin(table, key, markOf(fragment))) {
      try {
        const others: readonly Fragment[] = takeStrays(strays, key, fragment, router.clock());
        const verdict = await router.screener.screen(hello.datagram, key);
        if (verdict === true) admit(router, hello, others);
        else if (verdict) table.sendTo(verdict, hello.sender).catch(ignoreUnreachable);
      } catch (error) {
        queueMicrotask(() => router.events.onError(error as Error));
      }
    }
  }
}

function ignoreUnreachable(): void {
  // Anyone can forge a sender that cannot be answered.
}

/** The first state for a peer, which has proven its address by now. */
function admit(router: Router, hello: Hello, others: readonly Fragment[]): void {
  const { table, limits, events } = router;
  const key = addressKey(hello.sender);
  const mark = markOf(hello.helloFragment);
  const abandoned = table.handshaking.get(key);
  const current = table.byAddress.get(key);
  // A hello with an older cookie was on its way for long, and its client has begun anew since.
  const isLate = mark.issuedAt < (abandoned?.helloMark?.issuedAt ?? 0);
  if (router.isClosing || isLate || !mayBegin(table, key, mark)) return;
  if (abandoned) dropPeer(table, abandoned, ERR_SSL_CLIENT_RECONNECT);
  const replaced = current && !current.cidKey ? 1 : 0;
  if (table.handshaking.size >= limits.handshakeLimit || table.everyone.size - replaced >= limits.peerLimit) {
    events.onDrop(hello.sender);
    return;
  }
  const assignedCid = unusedCid(router);
  const peer = addPeer(table, hello.sender, mark);
  table.handshaking.set(key, peer);
  if (assignedCid) claimCid(table, peer, assignedCid);
  peer.peerSocket = events.onPeer({
    peerTransport: peer,
    origin: hello.sender,
    sharedSocket: peer,
    assignedCid,
    onEstablished: (connection) => promotePeer(table, peer, connection),
  });
  deliver(peer, hello);
  for (const fragment of others) deliver(peer, { datagram: strayRecord(fragment), sender: hello.sender });
}

/** When short IDs run out, a connection goes without. */
function unusedCid({ table, screener, makeCid }: Router): Uint8Array | false {
  for (let attempt = 0; attempt < CID_ATTEMPTS; attempt++) {
    const cid = makeCid(screener.cidLength);
    if (!table.byCid.has(mapKey(cid))) return cid;
  }
  return false;
}
