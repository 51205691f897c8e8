let callsInFlight = 0;

// WebCrypto works on other threads, and time must stand still until it has answered.
for (const method of [
  "encrypt",
  "decrypt",
  "sign",
  "verify",
  "digest",
  "generateKey",
  "deriveBits",
  "importKey",
  "exportKey",
]) {
  const original = crypto.subtle[method];
  crypto.subtle[method] = function (...args) {
    callsInFlight++;
    return original.apply(this, args).finally(() => callsInFlight--);
  };
}

/** Waits until the program can do nothing more by itself. */
export async function idle() {
  do await new Promise((resolve) => setImmediate(resolve));
  while (callsInFlight);
}

/** Virtual time. Pass `timers` and `now` as options; nothing fires until `runUntil` moves the clock. */
export function virtualClock(start = Date.now()) {
  let time = start;
  const pending = new Set<{ at: number; callback: () => void }>();

  const clock = {
    now: () => time,
    pending,
    timers: {
      setTimeout(callback: () => void, milliseconds: number) {
        const timer = { at: time + milliseconds, callback };
        pending.add(timer);
        return timer;
      },
      clearTimeout: (timer) => void pending.delete(timer),
    },
    advance(milliseconds: number) {
      time += milliseconds;
    },
    /** Fires timers in order, each once the program is idle, until `work` settles. */
    async runUntil<Result>(work: Promise<Result>) {
      let isSettled = false;
      const settle = () => {
        isSettled = true;
      };
      work.then(settle, settle);
      for (await idle(); !isSettled; await idle()) {
        const [next] = [...pending].sort((left, right) => left.at - right.at);
        if (!next) throw new Error("stuck: nothing is left to happen");
        pending.delete(next);
        time = Math.max(time, next.at);
        next.callback();
      }
      return work;
    },
    sleep: (wait: number) => clock.runUntil(new Promise((resolve) => clock.timers.setTimeout(resolve, wait))),
  };
  return clock;
}
