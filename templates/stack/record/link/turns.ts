import { HAS_RENEGOTIATION } from "../../config/constants.js";
import type { Plaintext } from "../protection/epochs.js";
import type { Link, Renegotiation } from "./state.js";

// How a renegotiation and the reader of its connection take turns. Only one of them runs at a time, so no record is
// opened before the keys that it needs are in place.

export function beginTurns(link: Link, onCalledOff: () => void): void {
  const { reading, writing } = link.epochs;
  link.rehandshake = { formerReading: reading, formerWriting: writing, onCalledOff, withheld: [] };
}

/** Calls `send` when the renegotiation is over, behind all that was withheld before. */
export function withhold(rehandshake: Renegotiation, send: () => Promise<void>): Promise<void> {
  return new Promise((resolve) => rehandshake.withheld.push(() => resolve(send())));
}

/** Sends what was withheld, and lets the reader go on alone. */
export function endTurns(link: Link): void {
  const ended = link.rehandshake as Renegotiation;
  link.rehandshake = undefined;
  for (const send of ended.withheld) send();
  ended.resumeReader?.();
}

/** Whether the running handshake has put the peer's keys in place. */
export function readsWithNewKeys(link: Link): boolean {
  if (HAS_RENEGOTIATION && link.rehandshake) return link.epochs.reading !== link.rehandshake.formerReading;
  return !!link.epochs.reading.trafficKeys;
}

/** Whether a renegotiation runs, and has changed the keys of either direction. */
export function hasNewKeys({ rehandshake, epochs }: Link): boolean {
  return (
    !!rehandshake && (epochs.reading !== rehandshake.formerReading || epochs.writing !== rehandshake.formerWriting)
  );
}

/** For the handshake: gives the record that the reader passes. It never settles once the handshake is called off. */
export function awaitRecord(rehandshake: Renegotiation): Promise<Plaintext | undefined> {
  return new Promise((resolve) => {
    if (rehandshake.isCalledOff) {
      rehandshake.onCalledOff();
    } else {
      rehandshake.takeRecord = resolve;
      rehandshake.resumeReader?.();
    }
  });
}

/** For the reader: settles when no handshake is at work. */
export async function awaitTurn({ rehandshake }: Link): Promise<void> {
  if (!rehandshake || rehandshake.takeRecord) return;
  await new Promise<void>((resolve) => {
    rehandshake.resumeReader = resolve;
  });
}

/** For the reader, in its turn. {@if HAS_DTLS: What comes in a datagram is filed, and so need not be passed.} */
export async function passTurn(link: Link, record: Plaintext | undefined): Promise<void> {
  const rehandshake = link.rehandshake;
  const takeRecord = rehandshake?.takeRecord;
  if (!rehandshake || !takeRecord) return;
  rehandshake.takeRecord = undefined;
  takeRecord(record);
  await awaitTurn(link);
}

/** Stops the handshake where it waits, or where it next would. */
export function callOff(rehandshake: Renegotiation): void {
  rehandshake.isCalledOff = true;
  if (rehandshake.takeRecord) rehandshake.onCalledOff();
  rehandshake.takeRecord = undefined;
}
