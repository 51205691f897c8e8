// The first message sets the work up. Each later one runs a round, and is answered with the microseconds for one unit.
import { once } from "node:events";
import { cpuTime } from "./support.js";
import { download, echoes, handshakes, load, records } from "./work.js";

const now = () => ({ cpu: cpuTime(), wall: performance.now() * 1000 });

process.on("disconnect", () => process.exit());
const [setup] = await once(process, "message");
const round = await { download, echoes, handshakes, load, records }[setup.work](process.argv[2], setup);
process.on("message", async () => {
  const start = now();
  const elsewhere = await round();
  const end = now();
  const each = (clock) => (elsewhere ?? end[clock] - start[clock]) / setup.count;
  process.send({ cpu: each("cpu"), wall: each("wall") });
});
process.send(0);
