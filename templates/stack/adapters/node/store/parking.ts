import { failBecause } from "../../../base/errors.js";
import { ERR_SSL_CONN_EOF } from "../../../config/codes.js";
import { SWEEPS_PER_TIMEOUT, type Tenure, type UdpPeer } from "../udp-peers.js";
import { insist } from "./access.js";
import { renew } from "./claims.js";
import { type Gateway, inTurn } from "./gateway.js";
import { sealParked } from "./parked.js";
import { secretsOf } from "./sealing.js";

/** How many connections are tended at once. More would only wait behind each other, until their calls time out. */
const LANES = 64;

/** Whether a peer has an established connection with an ID, which neither side has closed. */
function isParkable(peer: UdpPeer, tenure: Tenure): boolean {
  return peer.tenure === tenure && !!peer.cidKey && !!peer.peerSocket?.connection && peer.peerSocket.writable;
}

function isIdle(tenure: Tenure): boolean {
  return tenure.quietSweeps > SWEEPS_PER_TIMEOUT;
}

/** Moves a connection to the store. Gives false if it stays. To be called in its turn. */
export async function park(gateway: Gateway, peer: UdpPeer, tenure: Tenure, onlyIfIdle: boolean): Promise<boolean> {
  const { access, router } = gateway;
  // There is no way back from saving, so the store must first show that it is there.
  if (!isParkable(peer, tenure) || !(await renew(gateway, tenure))) return false;
  const socket = peer.peerSocket;
  if (!socket?.connection || !isParkable(peer, tenure) || (onlyIfIdle && !isIdle(tenure))) return false;

  // `storeKeys` may fail too, and must do so while the connection is whole.
  const secrets = secretsOf(access.secretSource);
  const { entryName, claim } = tenure;
  const lastRemote = peer.remote;
  const lastHeard = tenure.heardAt ?? access.clock();
  // Otherwise the end of the connection would withdraw the claim.
  peer.tenure = undefined;
  socket.parked = true;
  const savedState = await socket.connection.save().catch(() => undefined);
  if (!savedState) {
    socket.parked = false;
    if (router.table.everyone.has(peer)) peer.tenure = tenure;
    return false;
  }
  const sealed = sealParked(() => secrets, entryName, { lastHeard, lastRemote, savedState });
  const lifetime = Math.max(1, Math.ceil(lastHeard + router.limits.idleLimit - access.clock()));
  if (!(await insist(access, (store) => store.swap(entryName, claim, sealed, lifetime)))) {
    failBecause(ERR_SSL_CONN_EOF, undefined, "the store has lost the place of a connection that was being parked");
  }
  return true;
}

/** Runs a job for each of `peers` in its turn, and reports faults. A lane stops at its first, unless `isLastChance`. */
async function tend(
  gateway: Gateway,
  peers: UdpPeer[],
  isLastChance: boolean,
  job: (peer: UdpPeer, tenure: Tenure) => Promise<unknown>,
): Promise<void> {
  async function runLane(): Promise<void> {
    for (let peer = peers.pop(); peer; peer = peers.pop()) {
      const [current, tenure] = [peer, peer.tenure];
      try {
        if (tenure) await inTurn(gateway, tenure.entryName, () => job(current, tenure));
      } catch (error) {
        gateway.access.reportFault(error);
        if (!isLastChance) return;
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(LANES, peers.length) }, runLane));
}

/** Parks the connections that are idle, and renews the claims of the others when that is due. */
export function sweep(gateway: Gateway): Promise<void> {
  const now = gateway.access.clock();
  const due: UdpPeer[] = [];
  for (const peer of gateway.router.table.byCid.values()) {
    const tenure = peer.tenure;
    if (!tenure || !isParkable(peer, tenure)) continue;
    tenure.heardAt ??= now;
    tenure.quietSweeps++;
    if (--tenure.sweepsToRenewal <= 0 || isIdle(tenure)) due.push(peer);
  }
  return tend(gateway, due, false, async (peer, tenure) =>
    isIdle(tenure) ? park(gateway, peer, tenure, true) : peer.tenure === tenure && renew(gateway, tenure),
  );
}

export function parkAll(gateway: Gateway): Promise<void> {
  const peers = [...gateway.router.table.byCid.values()];
  return tend(gateway, peers, true, (peer, tenure) => park(gateway, peer, tenure, false));
}
