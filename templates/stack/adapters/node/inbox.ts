/** More waiting datagrams than this are dropped, as a full socket buffer would drop them. */
const MAX_WAITING = 64;

/** Turns datagrams that are pushed into ones that are asked for, by one reader. */
export interface Inbox {
  deliver(datagram: Uint8Array | undefined): void;
  next(): Promise<Uint8Array | undefined>;
}

export function createInbox(): Inbox {
  const waiting: (Uint8Array | undefined)[] = [];
  let reader: ((datagram: Uint8Array | undefined) => void) | undefined;
  return {
    deliver(datagram) {
      if (reader) reader(datagram);
      else if (waiting.length < MAX_WAITING) waiting.push(datagram);
      reader = undefined;
    },
    next: () =>
      new Promise((resolve) => {
        if (waiting.length) resolve(waiting.shift());
        else reader = resolve;
      }),
  };
}
