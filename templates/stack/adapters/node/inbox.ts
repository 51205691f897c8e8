/** Turns items that are pushed into ones that are asked for, by one reader. */
export interface Inbox<Item> {
  deliver(item: Item): void;
  next(): Promise<Item>;
}

/** Items that find it full are dropped, as a full socket buffer would drop them. */
export function createInbox<Item>(capacity: number): Inbox<Item> {
  const waiting: Item[] = [];
  let reader: ((item: Item) => void) | undefined;
  return {
    deliver(item) {
      if (reader) reader(item);
      else if (waiting.length < capacity) waiting.push(item);
      reader = undefined;
    },
    next: () =>
      new Promise((resolve) => {
        if (waiting.length) resolve(waiting.shift() as Item);
        else reader = resolve;
      }),
  };
}

/** How many datagrams may wait while a connection is busy with an earlier one. */
export const MAX_WAITING_DATAGRAMS = 64;
