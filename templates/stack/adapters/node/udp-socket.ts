import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import type { Remote } from "./listener.js";

/** Room for a burst from many peers. The system may grant less. */
const RECEIVE_BUFFER_SIZE = 2 ** 21;
const IPV4_IN_IPV6 = "::ffff:";

async function bind(port: number, address: string): Promise<Socket> {
  const socket = createSocket({ type: address.includes(":") ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_SIZE });
  try {
    await once(socket.bind(port, address), "listening");
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket;
}

/** Without a host it hears IPv6 and IPv4, or IPv4 alone on a system that has no IPv6. */
export async function bindUdp(port: number, host: string | undefined): Promise<Socket> {
  if (host) return bind(port, (await lookup(host)).address);
  return bind(port, "::").catch((error) =>
    error.code === "EADDRINUSE" ? Promise.reject(error) : bind(port, "0.0.0.0"),
  );
}

/** An address as this socket spells it. */
export function asSeenBy(socket: Socket, { address, port }: Remote): Remote {
  const plain = address.startsWith(IPV4_IN_IPV6) ? address.slice(IPV4_IN_IPV6.length) : address;
  return { address: socket.address().family === "IPv6" && !plain.includes(":") ? IPV4_IN_IPV6 + plain : plain, port };
}
