import { onTestFinished } from "vitest";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { virtualClock } from "../support/clock.js";
import { startRouter } from "./router.js";

export const HOME = 5684;

/**
 * A build's Node server and the devices around it, on virtual time. `site.tap` sees each datagram, and gives those that
 * arrive in its place.
 */
export async function startSite(library, options: object) {
  const clock = virtualClock();
  const time = { timers: clock.timers, now: clock.now };
  const inboxes = new Map();
  const router = await startRouter(library, { ...time, ...options }, (bytes, port) => {
    site.answers.push({ bytes, port });
    for (const datagram of site.tap(bytes, "server")) inboxes.get(port)?.deliver(datagram);
  });
  const site = {
    ...router,
    clock,
    answers: [],
    sockets: [],
    tap: (bytes, _from) => [bytes],
    sleep: clock.sleep,
    /** Starts a client at the port HOME. It sends from `device.port`, and goes on hearing HOME alone. */
    startDevice(clientBuild, clientOptions: object, connectOptions = {}) {
      const inbox = createInbox(64);
      inboxes.set(HOME, inbox);
      const device = { port: HOME, sent: [], inject: inbox.deliver };
      function send(bytes) {
        device.sent.push(Buffer.from(bytes));
        for (const datagram of site.tap(Buffer.from(bytes), "client")) router.arrive(datagram, device.port);
      }
      const client = clientBuild.core.createClient({ ...time, ...clientOptions });
      return Object.assign(device, { opening: client.connect({ send, receive: inbox.next }, connectOptions) });
    },
  };
  router.server.on("secureConnection", (socket) => site.sockets.push(socket));
  onTestFinished(router.stop);
  return site;
}
