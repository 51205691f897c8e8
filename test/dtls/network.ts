import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { unspecialisedOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";

export const KEY = new Uint8Array(16).fill(7);
export const CLIENT = { transport: "datagram", psk: KEY, pskIdentity: "device" };
export const SERVER = { transport: "datagram", psk: () => KEY };
/** Unlike that of support/ends.ts, it throws where a read has met the end. */
export const text = (bytes) => Buffer.from(bytes).toString();

/** Both ends of `full` on virtual time. `tap` sees each datagram, and gives those that arrive in its place. */
export async function startPair({
  client = {},
  server = {},
  connect = {},
  accept = {},
  build = unspecialisedOf("full"),
  tap = (bytes, _from, _net) => [bytes],
} = {}) {
  const { core } = await build;
  const clock = virtualClock(0);
  const inboxes = { client: createInbox(1000), server: createInbox(1000) };
  const net = { core, clock, tap, sent: { client: [], server: [] }, inject: (to, bytes) => inboxes[to].deliver(bytes) };
  const link = (from, to) => ({
    send(bytes) {
      net.sent[from].push(Buffer.from(bytes));
      for (const datagram of net.tap(Buffer.from(bytes), from, net)) net.inject(to, datagram);
    },
    receive: () => inboxes[from].next(),
  });
  const links = { client: link("client", "server"), server: link("server", "client") };
  const time = { timers: clock.timers, ...(client.ca ? {} : { now: clock.now }) };
  const opening = [
    core.createClient({ ...CLIENT, ...time, ...client }).connect(links.client, connect),
    core.createServer({ ...SERVER, ...time, ...server }).accept(links.server, accept),
  ];
  return Object.assign(net, { links, opening });
}

export async function connectedPair(settings?) {
  const net = await startPair(settings);
  const [client, server] = await net.clock.runUntil(Promise.all(net.opening));
  return Object.assign(net, { client, server });
}

/** The datagram of one write, kept from the peer. */
export async function intercept(net, data: string) {
  const tap = net.tap;
  net.tap = () => [];
  await net.client.write(Buffer.from(data));
  net.tap = tap;
  return net.sent.client.at(-1);
}
