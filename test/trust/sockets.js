// Ends loopback connections of the build in the given folder in every way, and then calls no exit.

import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const { connect, createServer } = await import(pathToFileURL(join(process.argv[2], "dist/node.js")));
const psk = new Uint8Array(16).fill(1);
const host = "127.0.0.1";

for (const transport of ["stream", "datagram"]) {
  function findKey(identity) {
    const name = String(Buffer.from(identity));
    return name === "slow" ? new Promise(() => {}) : name === "known" ? psk : undefined;
  }
  const cancelAll = new AbortController();
  const server = createServer({ transport, psk: findKey, signal: cancelAll.signal }, (socket) => socket.pipe(socket));
  await once(server.listen(0, host), "listening");
  const open = (more) => connect({ transport, host, port: server.address().port, psk, pskIdentity: "known", ...more });
  const cancel = new AbortController();
  const endings = {
    close: () => open().end("bye").resume(),
    "wrong identity": () => open({ pskIdentity: "other" }),
    abort: () => open({ signal: cancel.signal }).on("secureConnect", () => cancel.abort()),
    "bad option": () => open({ mtu: 1 }),
    destroy: () => open().destroy(),
    timeout: () =>
      open({ pskIdentity: "slow", handshakeTimeout: 200, handshakeTimeoutMin: 50, handshakeTimeoutMax: 100 }),
  };
  for (const [name, start] of Object.entries(endings)) {
    console.log(
      transport,
      name,
      await once(start(), "close").then(
        () => "ok",
        (error) => error.name,
      ),
    );
  }
  // The handshake that waits for its key would otherwise last until its own deadline.
  cancelAll.abort();
  await once(server.close(), "close");
}
