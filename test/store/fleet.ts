import { onTestFinished } from "vitest";
import { createInbox } from "../../templates/stack/adapters/node/inbox.js";
import { CLIENT, SERVER, text } from "../dtls/network.js";
import { startRouter } from "../dtls/router.js";
import { buildOf } from "../support/builds.js";
import { idle, virtualClock } from "../support/clock.js";

export const SECRET = new Uint8Array(32).fill(3);
/** Records of DTLS 1.3 start with this byte or a higher one, and hide their numbers. */
const FIRST_UNIFIED_HEADER = 32;
export const repeatsIn = (list: unknown[]) => list.filter((item, index) => list.indexOf(item) !== index);
const same = (left, right) => (left && right ? Buffer.compare(left, right) === 0 : left === right);

/** A store in memory. `carry` stands for the network: it is given each call, and may fail it, delay it or repeat it. */
function memoryStore(clock) {
  const entries = new Map();
  const listeners = new Map();
  const valueAt = (name) => (entries.get(name)?.until > clock.now() ? entries.get(name).value : undefined);
  const operations = {
    read: valueAt,
    swap(name, expected, value, milliseconds) {
      if (!same(valueAt(name), expected)) return false;
      if (value) entries.set(name, { value, until: clock.now() + milliseconds });
      else entries.delete(name);
      return true;
    },
    publish: (name, message) => void listeners.get(name)?.(message),
    subscribe(name, listener, signal) {
      listeners.set(name, listener);
      signal.addEventListener("abort", () => listeners.delete(name));
    },
  };
  const store = { entries, listeners, calls: [], carry: (call, _method) => call() };
  for (const [method, operation] of Object.entries(operations)) {
    store[method] = async (...args) => store.calls.push(method) && store.carry(() => operation(...args), method);
  }
  return store;
}

/** Gateways that echo, their store and their devices, on virtual time. */
export async function startFleet(library, options: object = {}) {
  const clock = virtualClock();
  const time = { timers: clock.timers, now: clock.now };
  const store = memoryStore(clock);
  const { core } = await buildOf("full");
  const devicesByPort = new Map();
  const fleet = { clock, store, delivered: [], faults: [], sleep: clock.sleep, addGateway, addDevice };

  async function addGateway(more: object = {}) {
    const settings = { ...time, psk: SERVER.psk, store, storeKeys: () => [SECRET], ...options, ...more };
    const router = await startRouter(library, settings, (bytes, port) => devicesByPort.get(port).receive(bytes, port));
    const sockets = [];
    router.server.on("storeError", (error) => fleet.faults.push(error.message));
    router.server.on("secureConnection", (socket) => {
      sockets.push(socket);
      socket.on("data", (data) => fleet.delivered.push(text(data)) && socket.write(data));
    });
    const stop = () => clock.runUntil(router.stop());
    onTestFinished(stop);
    const count = () => new Promise((resolve) => router.server.getConnections((_error, total) => resolve(total)));
    return { ...router, sockets, stop, count };
  }

  async function addDevice(first, connectOptions: object = {}, clientOptions: object = {}) {
    const inbox = createInbox(64);
    const device = {
      gateway: first,
      sent: [],
      heard: [],
      /** The epoch and sequence number of each protected 1.2 record that a gateway has sent it, at any port. */
      recordNumbers: [],
      receive(bytes: Buffer, port: number) {
        for (let at = 0; bytes[at] < FIRST_UNIFIED_HEADER; at += 13 + bytes.readUInt16BE(at + 11)) {
          if (bytes.readUInt16BE(at + 3)) device.recordNumbers.push(bytes.toString("hex", at + 3, at + 11));
        }
        if (port === device.port) inbox.deliver(bytes);
      },
      /** It takes a new port, from which its datagrams reach `gateway`. */
      moveTo(gateway) {
        Object.assign(device, { gateway, port: 1024 + devicesByPort.size });
        devicesByPort.set(device.port, device);
        return device;
      },
      /** Whether the echo has come, with no time gone by. */
      async say(words: string) {
        await device.connection.write(Buffer.from(words));
        await idle();
        return device.heard.includes(words);
      },
      /** A datagram that no gateway has seen. */
      async withhold(words: string) {
        const gateway = device.gateway;
        device.gateway = undefined;
        await device.say(words);
        device.gateway = gateway;
        return device.sent.at(-1);
      },
    };
    device.moveTo(first);
    function send(bytes) {
      device.sent.push(Buffer.from(bytes));
      device.gateway?.arrive(Buffer.from(bytes), device.port);
    }
    const client = core.createClient({ ...CLIENT, ...time, cidLength: 0, ...clientOptions });
    device.connection = await clock.runUntil(client.connect({ send, receive: inbox.next }, connectOptions));
    device.cid = device.connection.peerCid;
    (async () => {
      for (let data = await device.connection.read(); data; data = await device.connection.read()) {
        device.heard.push(text(data));
      }
      device.isClosed = true;
    })();
    return device;
  }

  return Object.assign(fleet, { one: await addGateway(), two: await addGateway() });
}
