import { randomBytes } from "node:crypto";
import type { Handle, Remote } from "../remote.js";
import { mapKey, SWEEPS_PER_TIMEOUT } from "../udp-peers.js";
import type { Router, Sharing } from "../udp-router.js";
import { type Access, insist } from "./access.js";
import { claimRestored, reserveCid, withdraw } from "./claims.js";
import { entryNameOf, GATEWAY_ID_LENGTH, type Gateway, inTurn } from "./gateway.js";
import { mailboxOf, readMail } from "./handover.js";
import { lookUp } from "./lookups.js";
import { park, parkAll, sweep } from "./parking.js";
import { bringHere } from "./revival.js";

/** Makes a listening server one of the gateways of a store. */
export function createSharing(access: Access, router: Router, localise: (remote: Remote) => Remote): Sharing {
  const gateway: Gateway = {
    access,
    router,
    gatewayId: randomBytes(GATEWAY_ID_LENGTH),
    turns: new Map(),
    strangers: new Map(),
    awaitedAnswers: new Map(),
    localise,
    allowance: access.lookupRate,
    allowedAt: access.clock(),
  };
  const subscription = new AbortController();
  let isSubscribing = false;
  let sweepTimer: unknown;

  /** One that is only slow goes on. One that has failed is made again after the next sweep. */
  function subscribe(): Promise<void> {
    isSubscribing = true;
    return insist(access, async (store) => {
      try {
        await store.subscribe(mailboxOf(gateway.gatewayId), onMail, subscription.signal);
      } catch (error) {
        isSubscribing = false;
        throw error;
      }
    }).catch(access.reportFault);
  }

  function onMail(message: Uint8Array): void {
    readMail(gateway, message).catch(access.reportFault);
  }

  function scheduleSweep(): void {
    if (router.isClosing) return;
    if (!isSubscribing) subscribe();
    const wait = Math.ceil(access.parkDelay / SWEEPS_PER_TIMEOUT);
    sweepTimer = access.scheduler.setTimeout(() => sweep(gateway).then(scheduleSweep), wait);
    (sweepTimer as Handle | undefined)?.unref?.();
  }

  router.table.onTenureEnded = (tenure) => withdraw(gateway, tenure);
  return {
    joinGateways: () => subscribe().then(scheduleSweep),
    reserveFor: (peer) => reserveCid(gateway, peer),
    shareRestored: (peer, cid) => claimRestored(gateway, peer, cid),
    onUnknownCid: (cid, packet) => lookUp(gateway, cid, packet),
    parkByCid: (cid) =>
      inTurn(gateway, entryNameOf(cid), async () => {
        const peer = router.table.byCid.get(mapKey(cid));
        return !!peer?.tenure && park(gateway, peer, peer.tenure, false);
      }),
    reviveByCid: (cid) =>
      inTurn(gateway, entryNameOf(cid), async () => {
        const peer = await bringHere(gateway, cid, []);
        if (peer?.tenure) peer.tenure.quietSweeps = 0;
        return peer?.peerSocket?.connection && peer.peerSocket;
      }),
    async parkEveryone() {
      access.scheduler.clearTimeout(sweepTimer);
      // A connection that is on its way here must arrive before it can leave.
      await Promise.all(gateway.turns.values());
      await parkAll(gateway);
    },
    async leaveGateways() {
      await Promise.all(gateway.turns.values());
      subscription.abort();
    },
  };
}
