import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "redis";
import { startProcess } from "../../generator/jobs/selftest/process.js";

const HOST = "127.0.0.1";

/** A Redis on loopback that writes a snapshot only when it is told to. The benchmark uses it too, so it needs no vitest. */
export async function startRedis() {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const folder = mkdtempSync(join(tmpdir(), "tlsmith-redis-"));
  const settings = `--bind ${HOST} --port ${port} --enable-debug-command local --repl-diskless-sync-delay 0`;
  const clients = [];
  let child: ReturnType<typeof startProcess>;
  const redis = {
    port,
    /** Starts it again, from its last snapshot. */
    async start() {
      child = startProcess("redis-server", [...settings.split(" "), "--save", ""], folder);
      await child.waitFor(/Ready to accept/);
    },
    async kill() {
      child.stop();
      // It rejects once the process has ended.
      await child.waitFor(/(?!)/).catch(() => {});
    },
    connect() {
      const client = createClient({ socket: { host: HOST, port, reconnectStrategy: 50 } });
      clients.push(client);
      return client.on("error", () => {}).connect();
    },
    async stop() {
      for (const client of clients) if (client.isOpen) client.destroy();
      await redis.kill();
      rmSync(folder, { recursive: true });
    },
  };
  await redis.start();
  return redis;
}
