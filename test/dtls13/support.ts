import { createPki } from "../../generator/jobs/selftest/pki.js";
import { connectedPair, startPair, text } from "../dtls/network.js";

export const V13 = { minVersion: "DTLSv1.3" };
export const ACK_DELAY = 250;
export const [ALERT, HANDSHAKE, DATA, ACK] = [21, 22, 23, 26];

export const pki = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256", isPss: false });

/** Both ends show a certificate. */
export const CERTIFIED = {
  client: { psk: undefined, pskIdentity: undefined, ca: pki.ca, ...pki.client },
  server: { psk: undefined, ca: pki.ca, ...pki.server, authMode: "required" },
};

function inVersion13({ client = {}, server = {}, connect = {}, ...rest }) {
  const options = { client: { ...V13, ...client }, server: { ...V13, ...server } };
  return { ...rest, ...options, connect: { servername: "localhost", ...connect } };
}

export async function start13(settings = {}) {
  const net = await startPair(inVersion13(settings));
  Promise.allSettled(net.opening);
  return net;
}

/** Both ends, once the time in which their flights are acknowledged has passed. */
export async function pair13(settings = {}) {
  const net = await connectedPair(inVersion13(settings));
  const connectedAt = net.clock.now();
  await net.clock.sleep(ACK_DELAY + 1);
  return Object.assign(net, { connectedAt });
}

/** What arrives of one write. */
export async function carry(net, from, to, data: string) {
  await from.write(Buffer.from(data));
  return text(await net.clock.runUntil(to.read()));
}

export async function talk(net, client = net.client, server = net.server) {
  return [await carry(net, client, server, "ping"), await carry(net, server, client, "pong")].join();
}

/** The two low bits of the epoch of a protected record. */
export const epochBits = (datagram: Uint8Array) => datagram[0] & 3;
export const isProtected = (datagram: Uint8Array) => datagram[0] >> 5 === 1;
export const total = (datagrams: Uint8Array[]) => datagrams.reduce((sum, { length }) => sum + length, 0);
