import type { AddressInfo } from "node:net";
import { asBuffer } from "../../base/buffers.js";
import { fail, TlsError } from "../../base/errors.js";
import type { Transport } from "../../base/transport.js";
import { ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CLIENT_RECONNECT, ERR_SSL_TIMEOUT } from "../../config/codes.js";
import { HAS_CID, HAS_DTLS_STORE } from "../../config/constants.js";
import type { Connection } from "../../endpoint/api.js";
import { MAX_WAITING_DATAGRAMS } from "./inbox.js";
import type { AddressChangeCheck } from "./listener.js";
import { addressKey, familyOf, type Handle, type Remote } from "./remote.js";
import type { TlsSocket } from "./socket.js";

/** An idle connection goes after its timeout, and before a quarter more has passed. */
export const SWEEPS_PER_TIMEOUT = 4;

export interface Packet {
  readonly datagram: Uint8Array;
  readonly sender: Remote;
}

/** Tells a late copy of a peer's ClientHello from a new one. */
export interface HelloMark {
  readonly helloRandom: string;
  readonly helloSequence: number;
  /** When its cookie was issued, in seconds. */
  readonly issuedAt: number;
}

/** One stay of a connection at a gateway that shares a store. */
export interface Tenure {
  readonly entryName: string;
  /** What the store holds for it meanwhile. No other stay has the same. */
  readonly claim: Uint8Array;
  /** When its peer was last heard; undefined if that was after the last sweep. */
  heardAt: number | undefined;
  quietSweeps: number;
  sweepsToRenewal: number;
}

/** One peer of a shared socket, as the transport of its connection. Thousands of them share these methods. */
export class UdpPeer implements Transport, Handle {
  declare readonly peerTable: PeerTable;
  /** Where we send to. {@if HAS_CONTEXT_SERIALIZATION: A restored connection may not know yet.} */
  declare remote: Remote | undefined;
  declare readonly helloMark: HelloMark | undefined;
  declare idleSweeps: number;
  /** Where the datagram that is being read came from. */
  declare lastSender?: Remote;
  declare onDatagram?: () => void;
  declare backlog?: Packet[];
  declare cidKey?: string;
  declare peerSocket?: TlsSocket;
  /** @if HAS_DTLS_STORE */
  declare tenure?: Tenure;

  constructor(table: PeerTable, remote: Remote | undefined, helloMark: HelloMark | undefined) {
    this.peerTable = table;
    this.remote = remote;
    this.helloMark = helloMark;
    this.idleSweeps = 0;
  }

  send(bytes: Uint8Array): Promise<void> {
    if (HAS_DTLS_STORE && this.tenure) this.tenure.quietSweeps = 0;
    return this.peerTable.sendTo(bytes, this.remote);
  }

  async receive(): Promise<Uint8Array> {
    if (!this.backlog?.length) await new Promise<void>((resolve) => this.park(resolve));
    const packet = this.backlog?.shift() as Packet;
    this.lastSender = packet.sender;
    return packet.datagram;
  }

  park(wake: () => void): boolean {
    if (this.backlog?.length) return false;
    this.backlog = this.lastSender = undefined;
    this.onDatagram = wake;
    return true;
  }

  address(): AddressInfo | undefined {
    const address = this.remote?.localAddress;
    return address ? { address, family: familyOf(address), port: this.peerTable.localPort } : undefined;
  }

  close(): void {
    removePeer(this.peerTable, this);
  }

  onPeerClosed(): void {
    removePeer(this.peerTable, this);
  }

  onNewestRecord(): void {
    this.idleSweeps = 0;
    if (HAS_DTLS_STORE && this.tenure) {
      this.tenure.quietSweeps = 0;
      this.tenure.heardAt = undefined;
    }
    if (HAS_CID) follow(this.peerTable, this);
  }
}

/** Everyone who shares a socket. An address may have both a connection and a handshake that is to replace it. */
export interface PeerTable {
  readonly everyone: Set<UdpPeer>;
  readonly handshaking: Map<string, UdpPeer>;
  readonly byAddress: Map<string, UdpPeer>;
  readonly byCid: Map<string, UdpPeer>;
  /** @if HAS_CID */
  readonly allowsMove: AddressChangeCheck | undefined;
  /** @if HAS_DTLS_STORE */
  onTenureEnded?: (tenure: Tenure) => void;
  localPort: number;
  sendTo(bytes: Uint8Array, remote: Remote | undefined): Promise<void>;
}

/** Text that is built a character at a time would take many times the memory. */
export function mapKey(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1");
}

export function addPeer(table: PeerTable, remote: Remote | undefined, helloMark: HelloMark | undefined): UdpPeer {
  const peer = new UdpPeer(table, remote, helloMark);
  table.everyone.add(peer);
  return peer;
}

function releaseAddress(table: PeerTable, peer: UdpPeer): void {
  const key = addressKey(peer.remote);
  for (const index of [table.handshaking, table.byAddress]) if (index.get(key) === peer) index.delete(key);
}

/** Gives `peer` this ID in place of the one it had. */
export function claimCid(table: PeerTable, peer: UdpPeer, cid: Uint8Array | undefined): void {
  if (peer.cidKey) table.byCid.delete(peer.cidKey);
  peer.cidKey = undefined;
  if (!cid?.length) return;
  if (table.byCid.has(mapKey(cid))) fail(ERR_SSL_BAD_INPUT_DATA, undefined, "its connection ID is in use");
  peer.cidKey = mapKey(cid);
  table.byCid.set(peer.cidKey, peer);
}

function removePeer(table: PeerTable, peer: UdpPeer): void {
  table.everyone.delete(peer);
  releaseAddress(table, peer);
  if (HAS_CID) claimCid(table, peer, undefined);
  if (HAS_DTLS_STORE && peer.tenure) {
    table.onTenureEnded?.(peer.tenure);
    peer.tenure = undefined;
  }
}

/** Ends a connection without a word to its peer. */
export function dropPeer(table: PeerTable, peer: UdpPeer, code: number): void {
  removePeer(table, peer);
  peer.remote = undefined;
  peer.peerSocket?.destroy(new TlsError(code));
}

/** A peer that has moved claims no address: it has not proven the new one, and its ID routes all that it sends. */
function follow(table: PeerTable, peer: UdpPeer): void {
  const sender = peer.lastSender;
  const socket = peer.peerSocket;
  if (!sender || !socket || isSameRemote(sender, peer.remote)) return;
  // Anything but true refuses, a promise too.
  if (table.allowsMove && table.allowsMove(socket, { ...sender }) !== true) return;
  releaseAddress(table, peer);
  peer.remote = sender;
  socket.locate(sender);
}

function isSameRemote(one: Remote, other: Remote | undefined): boolean {
  return one.port === other?.port && one.address === other.address && one.localAddress === other.localAddress;
}

export function deliver(peer: UdpPeer, packet: Packet): void {
  const wake = peer.onDatagram;
  peer.onDatagram = undefined;
  if (!peer.backlog) peer.backlog = [packet];
  else if (peer.backlog.length < MAX_WAITING_DATAGRAMS) peer.backlog.push(packet);
  wake?.();
}

/** Only a finished handshake displaces the connection that had its address (RFC 6347, 4.2.8). */
export function promotePeer(table: PeerTable, peer: UdpPeer, connection: Connection): void {
  // Its close_notify may have come with its Finished.
  if (!table.everyone.has(peer)) return;
  const key = addressKey(peer.remote);
  const previous = table.byAddress.get(key);
  // One with an ID may belong to another device, whose address a NAT has handed on.
  if (previous && !previous.cidKey) dropPeer(table, previous, ERR_SSL_CLIENT_RECONNECT);
  releaseAddress(table, peer);
  table.byAddress.set(key, peer);
  if (HAS_CID) claimCid(table, peer, connection.cid);
}

/** A saved connection never displaces a live one. */
export function seatRestoredPeer(table: PeerTable, peer: UdpPeer, connection: Connection): void {
  if (!table.everyone.has(peer)) return;
  if (HAS_CID) claimCid(table, peer, connection.cid);
  const key = addressKey(peer.remote);
  if (peer.remote && !table.byAddress.has(key)) table.byAddress.set(key, peer);
  else if (!peer.cidKey) fail(ERR_SSL_BAD_INPUT_DATA, undefined, "without a connection ID it needs a free address");
}

export function sweepIdlePeers(table: PeerTable): void {
  for (const peer of table.everyone) {
    // A handshake has a deadline of its own.
    if (peer.peerSocket?.connection && ++peer.idleSweeps > SWEEPS_PER_TIMEOUT) dropPeer(table, peer, ERR_SSL_TIMEOUT);
  }
}
