import type { Socket } from "node:dgram";
import { fail } from "../../base/errors.js";
import type { Timers } from "../../base/platform.js";
import { integerOption } from "../../base/validate.js";
import { ERR_SSL_ALLOC_FAILED, ERR_SSL_BAD_INPUT_DATA, ERR_SSL_CONN_EOF } from "../../config/codes.js";
import { HAS_DTLS_STORE } from "../../config/constants.js";
import { randomSource } from "../../crypto/random.js";
import type { ServerOptions } from "../../endpoint/options/types.js";
import type { Server } from "../../endpoint/server.js";
import type { ListenOptions } from "./listen-arguments.js";
import type { Limits, Listener, ListenerEvents, ListenerOptions } from "./listener.js";
import { type Handle, MAX_PORT, type Remote } from "./remote.js";
import type { Access } from "./store/access.js";
import { createSharing } from "./store/sharing.js";
import {
  addPeer,
  dropPeer,
  type PeerTable,
  SWEEPS_PER_TIMEOUT,
  seatRestoredPeer,
  sweepIdlePeers,
} from "./udp-peers.js";
import { type Router, startRouting } from "./udp-router.js";
import { sendDatagram } from "./udp-send.js";
import { asSeenBy, bindUdp, type UdpOptions } from "./udp-socket.js";

/** One socket for each host, and one table of peers. */
export function listenUdp(
  screener: Server,
  options: ServerOptions & ListenerOptions & UdpOptions,
  where: ListenOptions,
  limits: Limits,
  events: ListenerEvents,
  access: Access | undefined,
): Listener {
  const scheduler: Timers = options.timers ?? globalThis;
  let sockets = new Map<string, Socket>();
  let sweepTimer: unknown;
  let isHeld = true;
  const table: PeerTable = {
    everyone: new Set(),
    handshaking: new Map(),
    byAddress: new Map(),
    byCid: new Map(),
    allowsMove: options.allowAddressChange,
    localPort: 0,
    sendTo(bytes, remote) {
      const socket = sockets.get(remote?.localAddress ?? "");
      return sendDatagram((done) =>
        socket && remote ? socket.send(bytes, remote.port, remote.address, done) : done(null),
      );
    },
  };
  const router: Router = {
    table,
    screener,
    limits,
    events,
    makeCid: randomSource(options),
    clock: options.now ?? Date.now,
  };
  if (HAS_DTLS_STORE && access) router.sharing = createSharing(access, router, localise);

  function localise(remote: Remote): Remote {
    const [first] = sockets.keys();
    return asSeenBy(sockets, sockets.has(remote.localAddress ?? "") ? remote : { ...remote, localAddress: first });
  }

  function scheduleSweep(): void {
    sweepTimer = scheduler.setTimeout(
      () => {
        scheduleSweep();
        sweepIdlePeers(table);
      },
      Math.ceil(limits.idleLimit / SWEEPS_PER_TIMEOUT),
    );
    // The sockets decide whether the process stays.
    (sweepTimer as Handle | undefined)?.unref?.();
  }

  function hold(isOn: boolean): void {
    isHeld = isOn;
    for (const socket of sockets.values()) socket[isOn ? "ref" : "unref"]();
  }

  let opening = bindUdp(options, where);
  if (router.sharing) {
    // Other gateways must be able to reach us before we hold a connection.
    opening = opening.then(async (bound) => {
      await router.sharing?.joinGateways();
      return bound;
    });
  }
  const binding = opening.then(
    (bound) => {
      const route = startRouting(router);
      sockets = bound;
      for (const [localAddress, socket] of sockets) {
        socket.on("error", events.onError).on("message", (datagram, from) => {
          // Nothing can be sent to port 0.
          if (from.port) route({ datagram, sender: { address: from.address, port: from.port, localAddress } });
        });
      }
      for (const socket of sockets.values()) table.localPort = socket.address().port;
      hold(isHeld);
      if (limits.idleLimit) scheduleSweep();
      if (!router.isClosing) queueMicrotask(events.onListening);
    },
    (error) => queueMicrotask(() => events.onError(error)),
  );

  return {
    boundTo: () => [...sockets.values()].map((socket) => socket.address()),
    peerCount: () => table.everyone.size,
    hold,
    parking: router.sharing,
    async shutDown(done) {
      router.isClosing = true;
      await binding;
      scheduler.clearTimeout(sweepTimer);
      if (router.sharing) await router.sharing.parkEveryone();
      await Promise.all(
        [...table.everyone].map(
          (peer) => peer.peerSocket?.connection?.close() ?? dropPeer(table, peer, ERR_SSL_CONN_EOF),
        ),
      );
      const closing = [...sockets.values()].map((socket) => new Promise<void>((resolve) => socket.close(resolve)));
      sockets.clear();
      await Promise.all(closing);
      if (router.sharing) await router.sharing.leaveGateways();
      done();
    },
    adopt(origin, open) {
      if (!sockets.size) fail(ERR_SSL_BAD_INPUT_DATA, undefined, "the server is not listening yet");
      if (table.everyone.size >= limits.peerLimit) fail(ERR_SSL_ALLOC_FAILED, undefined, "maxConnections");
      if (origin) integerOption("port", origin.port ?? 0, 1, MAX_PORT);
      const peer = addPeer(table, origin && asSeenBy(sockets, origin), undefined);
      peer.peerSocket = open({
        peerTransport: peer,
        origin: peer.remote,
        sharedSocket: peer,
        onEstablished(connection) {
          seatRestoredPeer(table, peer, connection);
          router.sharing?.shareRestored(peer, connection.cid);
        },
      });
      return peer.peerSocket;
    },
  };
}
