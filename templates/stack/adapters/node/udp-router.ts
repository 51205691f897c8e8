import { CONTENT_TLS12_CID, RANDOM_LENGTH } from "../../base/protocol.js";
import { ERR_SSL_CLIENT_RECONNECT } from "../../config/codes.js";
import { HAS_BUFFERING, HAS_CID, HAS_DTLS13, HAS_PORT_REUSE } from "../../config/constants.js";
import type { Server } from "../../endpoint/server.js";
import { cookieTime, parseHelloRecord } from "../../handshake/cookies/screening.js";
import { keepStray, type Stray, strayRecord, takeStrays } from "../../handshake/cookies/strays.js";
import { retryCookieTime } from "../../handshake/tls13/stateless-retry.js";
import type { Fragment } from "../../record/datagram/fragments.js";
import { SEQUENCE_END } from "../../record/datagram/records.js";
import { hasUnifiedCid, isUnified } from "../../record/datagram/unified.js";
import { createInbox, type Inbox } from "./inbox.js";
import type { Limits, ListenerEvents, Parking } from "./listener.js";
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
  type UdpPeer,
} from "./udp-peers.js";

/** Hellos that wait for screening, of all peers together. */
const MAX_WAITING_HELLOS = 256;
const CID_ATTEMPTS = 32;

interface Hello extends Packet {
  readonly helloFragment: Fragment;
}

/** What a server does with the store that it shares with other gateways. */
export interface Sharing extends Parking {
  /** It settles even if the store is away. */
  joinGateways(): Promise<void>;
  reserveFor(peer: UdpPeer): Promise<Uint8Array | false>;
  shareRestored(peer: UdpPeer, cid: Uint8Array | undefined): void;
  onUnknownCid(cid: Uint8Array, packet: Packet): void;
  parkEveryone(): Promise<void>;
  leaveGateways(): Promise<void>;
}

export interface Router {
  readonly table: PeerTable;
  readonly screener: Server;
  readonly limits: Limits;
  readonly events: ListenerEvents;
  readonly makeCid: (length: number) => Uint8Array;
  readonly clock: () => number;
  /** @if HAS_DTLS_STORE */
  sharing?: Sharing;
  isClosing?: boolean;
}

/** Gives the function that takes every datagram of the socket. {@if HAS_CID: It goes by connection ID first, then by address.} */
export function startRouting(router: Router): (packet: Packet) => void {
  const { table, screener } = router;
  const hellos: Inbox<Hello> = createInbox(MAX_WAITING_HELLOS);
  screenHellos(router, hellos);
  return (packet) => {
    const datagram = packet.datagram;
    if (HAS_CID && (datagram[0] === CONTENT_TLS12_CID || (HAS_DTLS13 && hasUnifiedCid(datagram)))) {
      const start = HAS_DTLS13 && isUnified(datagram) ? 1 : SEQUENCE_END;
      const cid = datagram.subarray(start, start + screener.cidLength);
      const owner = table.byCid.get(mapKey(cid));
      if (owner) return deliver(owner, packet);
      if (router.sharing) return router.sharing.onUnknownCid(cid, packet);
    }
    const record = parseHelloRecord(datagram);
    if (record) {
      if (HAS_DTLS13) return gatherInto(hellos, screener, packet);
      return hellos.deliver({ ...packet, helloFragment: record.helloFragment });
    }
    const key = addressKey(packet.sender);
    const pending = table.handshaking.get(key);
    const current = table.byAddress.get(key);
    if (pending) deliver(pending, packet);
    if (current) deliver(current, packet);
  };
}

function gatherInto(hellos: Inbox<Hello>, screener: Server, packet: Packet): void {
  const datagram = screener.gather(packet.datagram, addressKey(packet.sender));
  const record = datagram && parseHelloRecord(datagram);
  if (datagram && record) hellos.deliver({ ...packet, datagram, helloFragment: record.helloFragment });
}

function markOf({ payload, messageSequence }: Fragment): HelloMark {
  const helloRandom = mapKey(payload.subarray(2, 2 + RANDOM_LENGTH));
  return {
    helloRandom,
    helloSequence: messageSequence,
    issuedAt: HAS_DTLS13 ? cookieTime(payload) || retryCookieTime(payload) : cookieTime(payload),
  };
}

/** Without cookies, a HelloRetryRequest comes from the handshake itself, which then waits for this. */
function isSecondHello(mark: HelloMark, { messageSequence, fragmentOffset, payload }: Fragment): boolean {
  return !mark.issuedAt && messageSequence === mark.helloSequence + 1 && (fragmentOffset > 0 || !cookieTime(payload));
}

/** Whether a fragment belongs to the hello that began a handshake, or to one that its client sent before that. */
function isKnown(mark: HelloMark | undefined, fragment: Fragment): boolean {
  if (!mark || (fragment.messageSequence > mark.helloSequence && !(HAS_DTLS13 && isSecondHello(mark, fragment))))
    return false;
  return fragment.fragmentOffset > 0 || markOf(fragment).helloRandom === mark.helloRandom;
}

/** Whether a hello may begin a handshake at an address that may be in use. */
function mayBegin(table: PeerTable, key: string, mark: HelloMark): boolean {
  const pending = table.handshaking.get(key);
  const current = table.byAddress.get(key);
  if (mark.helloRandom === current?.helloMark?.helloRandom) return false;
  // A client that has answered a late request for a cookie goes on with a higher message_seq.
  return HAS_PORT_REUSE || (pending ? mark.helloRandom === pending.helloMark?.helloRandom : !current);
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
      if (HAS_BUFFERING) keepStray(strays, key, fragment, router.clock());
    } else if (mayBegin(table, key, markOf(fragment))) {
      try {
        const others: readonly Fragment[] = HAS_BUFFERING ? takeStrays(strays, key, fragment, router.clock()) : [];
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
  const assignedCid = HAS_CID && !router.sharing ? unusedCid(router) : undefined;
  const peer = addPeer(table, hello.sender, mark);
  table.handshaking.set(key, peer);
  if (assignedCid) claimCid(table, peer, assignedCid);
  peer.peerSocket = events.onPeer({
    peerTransport: peer,
    origin: hello.sender,
    sharedSocket: peer,
    assignedCid,
    reservedCid: router.sharing?.reserveFor(peer),
    onEstablished: (connection) => promotePeer(table, peer, connection),
  });
  deliver(peer, hello);
  for (const fragment of others) deliver(peer, { datagram: strayRecord(fragment), sender: hello.sender });
}

/** When short IDs run out, a connection goes without. */
export function unusedCid({ table, screener, makeCid }: Router): Uint8Array | false {
  for (let attempt = 0; attempt < CID_ATTEMPTS; attempt++) {
    const cid = makeCid(screener.cidLength);
    if (!table.byCid.has(mapKey(cid))) return cid;
  }
  return false;
}
