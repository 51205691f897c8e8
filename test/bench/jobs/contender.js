// The first message sets the work up. Each later one runs a round, and is answered with the CPU time for one unit.
import { once } from "node:events";
import { cpuTime } from "./support.js";
import { download, echoes, handshakes, load, records } from "./work.js";

process.on("disconnect", () => process.exit());
const [setup] = await once(process, "message");
const round = await { download, echoes, handshakes, load, records }[setup.work](process.argv[2], setup);
process.on("message", async () => {
  const start = cpuTime();
  const timeElsewhere = await round();
  process.send((timeElsewhere ?? cpuTime() - start) / setup.count);
});
process.send(0);
