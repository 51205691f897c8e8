import { createPki } from "../../generator/jobs/selftest/pki.js";
import { connectedPair } from "../dtls/network.js";

export const TRANSPORTS = ["stream", "datagram"];
export const ROLES = ["client", "server"];
export const newPki = () => createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256", isPss: false });
export const pki = await newPki();

/** Options under which the server shows a certificate, and the client has one to show. */
export const CERTIFIED = {
  client: { psk: undefined, pskIdentity: undefined, ca: pki.ca, ...pki.client },
  server: { psk: undefined, now: Date.now, ca: pki.ca, ...pki.server },
};

/** Two ends that allow renegotiation, and keep reading into `heard`. */
export async function renegotiatingPair(transport: string, { client = {}, server = {}, ...rest } = {}) {
  const common = { transport, renegotiation: true, maxVersion: "TLSv1.2" };
  const net = await connectedPair({
    connect: { servername: "localhost" },
    ...rest,
    client: { ...common, ...client },
    server: { ...common, ...server },
  });
  const heard = { client: [], server: [] };
  const errors = {};
  async function listen(role: string) {
    for (let data = await net[role].read(); data; data = await net[role].read())
      heard[role].push(String(Buffer.from(data)));
  }
  for (const role of ROLES) {
    listen(role).catch((error) => {
      errors[role] = error;
    });
  }
  const sleep = (wait = 1) => net.clock.sleep(wait);
  const keyOf = async (role: string) => Buffer.from(await net[role].exportKeyingMaterial(16, "test")).toString("hex");
  const renegotiate = (role: string, options?) =>
    net.clock.runUntil(net[role].renegotiate(options)).then(() => sleep());
  return Object.assign(net, { heard, errors, sleep, keyOf, renegotiate });
}
