import type { Socket } from "node:dgram";
import type { Timers } from "../../base/platform.js";
import { ERR_SSL_CONN_EOF } from "../../config/codes.js";
import { randomSource } from "../../crypto/random.js";
import type { ServerOptions } from "../../endpoint/options/types.js";
import type { Server } from "../../endpoint/server.js";
import type { ListenOptions } from "./listen-arguments.js";
import type { Limits, Listener, ListenerEvents, ListenerOptions } from "./listener.js";
import type { Handle } from "./remote.js";
import { dropPeer, type PeerTable, sweepIdlePeers, SWEEPS_PER_TIMEOUT } from "./udp-peers.js";
import { type Router, startRouting } from "./udp-router.js";
import { sendDatagram } from "./udp-send.js";
import { bindUdp, type UdpOptions } from "./udp-socket.js";

/** One socket for each host, and one table of peers. */
export function listenUdp(
  screener: Server,
  options: ServerOptions & ListenerOptions & UdpOptions,
  where: ListenOptions,
  limits: Limits,
  events: ListenerEvents,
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

  const opening = bindUdp(options, where);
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
    async shutDown(done) {
      router.isClosing = true;
      await binding;
      scheduler.clearTimeout(sweepTimer);
      await Promise.all(
        [...table.everyone].map(
          (peer) => peer.peerSocket?.connection?.close() ?? dropPeer(table, peer, ERR_SSL_CONN_EOF),
        ),
      );
      const closing = [...sockets.values()].map((socket) => new Promise<void>((resolve) => socket.close(resolve)));
      sockets.clear();
      await Promise.all(closing);
      done();
    },
  };
}
