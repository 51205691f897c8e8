import type { Remote } from "../remote.js";
import type { Packet } from "../udp-peers.js";
import type { Router } from "../udp-router.js";
import { type Access, nameIn } from "./access.js";

// A connection is moved, never copied. Its entry in the store is a claim while a gateway holds it, and its sealed state
// while none does. These rules leave it at most one writer:
//
// 1. A gateway ends a connection before it stores the state, and never uses that state again, whatever the store says.
// 2. A state is stored only in exchange for a claim, which is used for one stay. So it cannot be stored twice.
// 3. A gateway sends nothing until the store has confirmed that its claim has replaced that very state.
// 4. Nothing is taken from a gateway that does not answer. A claim holds no keys, so its expiry frees only the ID.
//
// No rule depends on a clock. A crash or a lost reply loses the connection, and a pause keeps it where it is.

export const GATEWAY_ID_LENGTH = 12;

/** One listening server among those that share a store. */
export interface Gateway {
  readonly access: Access;
  readonly router: Router;
  /** Random, and new with each start. */
  readonly gatewayId: Uint8Array;
  /** The last job for each entry that has any. They never reject. */
  readonly turns: Map<string, Promise<unknown>>;
  /** The datagrams for each entry whose look-up has yet to begin. */
  readonly strangers: Map<string, Packet[]>;
  /** For each entry that another gateway was asked for, what ends the wait. */
  readonly awaitedAnswers: Map<string, () => void>;
  /** An address that another gateway may have noted, as one of our sockets reaches it. */
  readonly localise: (remote: Remote) => Remote;
  /** How many look-ups may still be made, and when that was worked out. */
  allowance: number;
  allowedAt: number;
}

export function entryNameOf(cid: Uint8Array): string {
  return nameIn("connection", cid);
}

/** Runs the jobs for one entry one after another. */
export function inTurn<Result>(gateway: Gateway, name: string, job: () => Promise<Result>): Promise<Result> {
  const turns = gateway.turns;
  const result = (turns.get(name) ?? Promise.resolve()).then(job);
  function leave(): void {
    if (turns.get(name) === turn) turns.delete(name);
  }
  const turn: Promise<void> = result.then(leave, leave);
  turns.set(name, turn);
  return result;
}
