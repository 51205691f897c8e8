import { createSocket, type Socket, type SocketOptions } from "node:dgram";
import { once } from "node:events";
import { badOption } from "../../base/errors.js";
import { integerOption } from "../../base/validate.js";
import { hostsOf, type ListenOptions } from "./listen-arguments.js";
import { familyIn, findAddresses, type LookupOptions } from "./lookup.js";
import { MAX_PORT } from "./remote.js";

/** Room for a burst from many peers. The system may grant less. */
const RECEIVE_BUFFER_SIZE = 2 ** 21;

/** As for `createSocket` of `node:dgram`. */
export interface UdpOptions extends LookupOptions {
  ipv6Only?: boolean;
  reuseAddr?: boolean;
  reusePort?: boolean;
  /** A server's default is 2 MiB. */
  recvBufferSize?: number;
  sendBufferSize?: number;
}

async function bind(options: UdpOptions, where: ListenOptions, port: number, address: string): Promise<Socket> {
  const socket = createSocket({
    type: address.includes(":") ? "udp6" : "udp4",
    ipv6Only: address.includes(":") && (where.ipv6Only ?? options.ipv6Only),
    reuseAddr: options.reuseAddr,
    recvBufferSize: options.recvBufferSize ?? RECEIVE_BUFFER_SIZE,
    sendBufferSize: options.sendBufferSize,
  } as SocketOptions);
  try {
    await once(socket.bind({ port, address, exclusive: where.exclusive, fd: where.fd }), "listening");
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket;
}

/** Without a host it hears IPv6 and IPv4, or IPv4 alone on a system that has no IPv6. */
async function bindHost(
  options: UdpOptions,
  where: ListenOptions,
  port: number,
  host: string | undefined,
): Promise<Socket> {
  const family = familyIn(options);
  if (host) return await bind(options, where, port, (await findAddresses(host, options))[0]);
  if (family === 4) return await bind(options, where, port, "0.0.0.0");
  const needsIpv6 = family === 6 || (where.ipv6Only ?? options.ipv6Only);
  return await bind(options, where, port, "::").catch((error) =>
    needsIpv6 || error.code === "EADDRINUSE" ? Promise.reject(error) : bind(options, where, port, "0.0.0.0"),
  );
}

/** Throws at once for what cannot be bound. Then as `bindAll`. */
export function bindUdp(options: UdpOptions, where: ListenOptions): Promise<Map<string, Socket>> {
  if (where.path && where.port === undefined) badOption("path");
  if (where.handle) badOption("handle");
  return bindAll(options, where, integerOption("port", Number(where.port ?? 0), 0, MAX_PORT) ?? 0, hostsOf(where));
}

/** A socket for each host by its address, all on the port of the first. If one cannot be bound, none stays. */
async function bindAll(
  options: UdpOptions,
  where: ListenOptions,
  port: number,
  hosts: readonly (string | undefined)[],
): Promise<Map<string, Socket>> {
  const sockets = new Map<string, Socket>();
  try {
    for (const host of hosts) {
      const [first] = sockets.values();
      const socket = await bindHost(options, where, first?.address().port ?? port, host);
      sockets.set(socket.address().address, socket);
    }
  } catch (error) {
    for (const socket of sockets.values()) socket.close();
    throw error;
  }
  return sockets;
}
