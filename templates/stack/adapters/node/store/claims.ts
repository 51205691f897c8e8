import { randomBytes } from "node:crypto";
import { concat } from "../../../base/bytes.js";
import { claimCid, mapKey, SWEEPS_PER_TIMEOUT, type Tenure, type UdpPeer } from "../udp-peers.js";
import { unusedCid } from "../udp-router.js";
import { consult } from "./access.js";
import { entryNameOf, GATEWAY_ID_LENGTH, type Gateway, inTurn } from "./gateway.js";

/** The first byte of a claim. No sealed value starts so. The gateway's ID follows, and then a number for this stay. */
const CLAIM_MARK = 0;
const STAY_LENGTH = 8;
/** Milliseconds for which a claim outlasts its renewals. It covers a slow handshake. */
const CLAIM_GRACE = 300_000;
const RESERVATION_ATTEMPTS = 8;

/** The gateway that holds a connection; undefined if the entry is no claim. */
export function holderOf(entry: Uint8Array): Uint8Array | undefined {
  return entry[0] === CLAIM_MARK ? entry.subarray(1, 1 + GATEWAY_ID_LENGTH) : undefined;
}

export function createTenure(gateway: Gateway, cid: Uint8Array, heardAt: number | undefined): Tenure {
  const claim = concat([CLAIM_MARK], gateway.gatewayId, randomBytes(STAY_LENGTH));
  return { entryName: entryNameOf(cid), claim, heardAt, quietSweeps: 0, sweepsToRenewal: 0 };
}

/** Puts our claim in the place of `expected`, if that is there. */
export async function stake(gateway: Gateway, tenure: Tenure, expected: Uint8Array | undefined): Promise<boolean> {
  const access = gateway.access;
  const lifetime = 2 * access.parkDelay + CLAIM_GRACE;
  const isOurs = await consult(access, (store) => store.swap(tenure.entryName, expected, tenure.claim, lifetime));
  if (isOurs) tenure.sweepsToRenewal = SWEEPS_PER_TIMEOUT;
  return isOurs;
}

/** The store may have forgotten the claim, or never have got it. False if another connection has the ID by now. */
export async function renew(gateway: Gateway, tenure: Tenure): Promise<boolean> {
  return (await stake(gateway, tenure, tenure.claim)) || stake(gateway, tenure, undefined);
}

export function withdraw(gateway: Gateway, { entryName, claim }: Tenure): void {
  const access = gateway.access;
  inTurn(gateway, entryName, () => consult(access, (store) => store.swap(entryName, claim, undefined, 0))).catch(
    access.reportFault,
  );
}

/** Gives a new peer an ID that no gateway uses. Without the store it is only random, and is claimed later. */
export async function reserveCid(gateway: Gateway, peer: UdpPeer): Promise<Uint8Array | false> {
  const table = gateway.router.table;
  for (let attempt = 0; attempt < RESERVATION_ATTEMPTS; attempt++) {
    const cid = unusedCid(gateway.router);
    if (!cid) break;
    const tenure = createTenure(gateway, cid, undefined);
    const isFree = await inTurn(gateway, tenure.entryName, () => stake(gateway, tenure, undefined)).catch((error) => {
      gateway.access.reportFault(error);
      return true;
    });
    if (!isFree) continue;
    if (table.everyone.has(peer) && !table.byCid.has(mapKey(cid))) {
      claimCid(table, peer, cid);
      peer.tenure = tenure;
      return cid;
    }
    withdraw(gateway, tenure);
    if (!table.everyone.has(peer)) break;
  }
  return false;
}

/** Shares a connection that the application has restored itself. */
export function claimRestored(gateway: Gateway, peer: UdpPeer, cid: Uint8Array | undefined): void {
  if (!cid || !peer.cidKey) return;
  const tenure = createTenure(gateway, cid, undefined);
  peer.tenure = tenure;
  inTurn(gateway, tenure.entryName, () => stake(gateway, tenure, undefined)).catch(gateway.access.reportFault);
}
