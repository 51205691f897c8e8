export const HOST = "127.0.0.1";
export const KEY = new Uint8Array(16).fill(7);
export const IN_FLIGHT = 16;

/** Runs `job` for each index below `count`, `lanes` at a time. */
export async function inLanes(lanes, count, job) {
  let next = 0;
  const runLane = async () => {
    while (next < count) await job(next++);
  };
  await Promise.all(Array.from({ length: lanes }, runLane));
}
