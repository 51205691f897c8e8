import { equal } from "../../../base/bytes.js";
import { fail } from "../../../base/errors.js";
import { ERR_SSL_ALLOC_FAILED } from "../../../config/codes.js";
import type { Connection } from "../../../endpoint/api.js";
import { Canceller } from "../cancel.js";
import type { Remote } from "../remote.js";
import type { TlsSocket } from "../socket.js";
import { mapKey, type Packet, seatRestoredPeer, UdpPeer } from "../udp-peers.js";
import { consult } from "./access.js";
import { createTenure, holderOf, stake } from "./claims.js";
import { entryNameOf, type Gateway } from "./gateway.js";
import { askHolder, findAuthentic } from "./handover.js";
import { openParked } from "./parked.js";

/** Asking the holder takes one, and taking the state another. Then the same again, if a third gateway was quicker. */
const MAX_ROUNDS = 4;
const OUTRUN = "outrun";

/**
 * Brings a connection here from wherever it is, provided that one of `packets` is authentic. With none, it is the
 * application that asks. To be called in its turn.
 */
export async function bringHere(
  gateway: Gateway,
  cid: Uint8Array,
  packets: readonly Packet[],
): Promise<UdpPeer | undefined> {
  const { access, router } = gateway;
  const present = router.table.byCid.get(mapKey(cid));
  if (present) return present;
  let previous: Uint8Array | undefined;
  for (let round = 0; round < MAX_ROUNDS && !router.isClosing; round++) {
    const entry = await consult(access, (store) => store.read(entryNameOf(cid)));
    if (!entry || (previous && equal(entry, previous))) break;
    previous = entry;
    const holder = holderOf(entry);
    if (!holder) {
      const revived = await revive(gateway, cid, entry, packets);
      if (revived !== OUTRUN) return revived;
    } else if (equal(holder, gateway.gatewayId)) {
      // It was lost on its way here, or from here.
      break;
    } else {
      await askHolder(gateway, holder, cid, datagramsOf(packets));
    }
  }
  return undefined;
}

function datagramsOf(packets: readonly Packet[]): Uint8Array[] {
  return packets.map((packet) => packet.datagram);
}

/** Until the store has confirmed our claim, the peer has no address and no socket: it can neither send nor deliver. */
async function revive(
  gateway: Gateway,
  cid: Uint8Array,
  entry: Uint8Array,
  packets: readonly Packet[],
): Promise<UdpPeer | typeof OUTRUN | undefined> {
  const { access, router } = gateway;
  const { table, limits } = router;
  const { lastHeard, lastRemote, savedState } = openParked(access, entryNameOf(cid), entry);
  const peer = new UdpPeer(table, undefined, undefined);
  const canceller = new Canceller();
  try {
    if (access.clock() - lastHeard > limits.idleLimit) return undefined;
    const connection = await router.screener.restore(peer, savedState, { signal: canceller });
    const authentic = await findAuthentic(connection, datagramsOf(packets));
    const sender = authentic < 0 ? undefined : packets[authentic].sender;
    if (packets.length && !sender) return undefined;
    if (table.everyone.size >= limits.peerLimit) {
      if (!sender) fail(ERR_SSL_ALLOC_FAILED, undefined, "maxConnections");
      queueMicrotask(() => router.events.onDrop(sender));
      return undefined;
    }
    table.everyone.add(peer);
    const tenure = createTenure(gateway, cid, lastHeard);
    if (!(await stake(gateway, tenure, entry))) return OUTRUN;
    peer.tenure = tenure;
    peer.remote = lastRemote && gateway.localise(lastRemote);
    await seat(gateway, peer, connection, canceller, sender);
    return peer;
  } finally {
    savedState.fill(0);
    if (!peer.peerSocket) canceller.abort();
  }
}

/** Gives the connection its socket. What the application writes on hearing of it already goes to `sender`. */
function seat(
  { router }: Gateway,
  peer: UdpPeer,
  connection: Connection,
  canceller: Canceller,
  sender: Remote | undefined,
): Promise<void> {
  const socket: TlsSocket = router.events.onRevival(
    {
      peerTransport: peer,
      origin: peer.remote,
      sharedSocket: peer,
      onEstablished: () => seatRestoredPeer(router.table, peer, connection),
    },
    (signal) => {
      signal.addEventListener("abort", () => canceller.abort());
      return Promise.resolve(connection);
    },
  );
  socket.revived = true;
  peer.peerSocket = socket;
  return new Promise((resolve, reject) => {
    socket.once("error", reject).prependOnceListener("secureConnect", () => {
      socket.off("error", reject);
      resolve();
      if (sender) moveTo(peer, socket, sender);
    });
  });
}

/** As for any newest record, `allowAddressChange` has its say. */
function moveTo(peer: UdpPeer, socket: TlsSocket, sender: Remote): void {
  try {
    peer.lastSender = sender;
    peer.onNewestRecord();
  } catch (error) {
    socket.destroy(error as Error);
  }
}
