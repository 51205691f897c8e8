import { CLIENT_HELLO, FINISHED, HELLO_REQUEST, HELLO_VERIFY_REQUEST } from "../../base/protocol.js";
import { HAS_CID } from "../../config/constants.js";
import { readsWithNewKeys } from "../link/turns.js";
import { cidOfEpoch } from "./connection-id.js";
import { finishFlights, repeatFlight, repeatFlightAside, setFlightAside, settleFlightAside } from "./flights.js";
import type { Fragment } from "./fragments.js";
import { addFragment, clearBuffers } from "./reassembly.js";
import type { DatagramChannel } from "./state.js";

/** Each handshake numbers its messages from 0 (RFC 6347, 4.2.2). Gives the number that was due until now. */
export function restartMessages(channel: DatagramChannel): number {
  const due = channel.reassembly.receiveSequence;
  channel.reassembly.receiveSequence = 0;
  channel.reassembly.sawChangeCipherSpec = false;
  setFlightAside(channel.flight);
  return due;
}

/** A renegotiation that was called off leaves all as it was when `formerDue` was due. */
export function settleMessages(channel: DatagramChannel, formerDue: number, isFinished: boolean): void {
  clearBuffers(channel.reassembly);
  if (!isFinished) channel.reassembly.receiveSequence = formerDue;
  if (HAS_CID && !isFinished) channel.cids.outgoingCid = cidOfEpoch(channel.cids, channel.epochs.writing);
  settleFlightAside(channel.flight, isFinished);
  finishFlights(channel.flight, channel.reassembly.receiveSequence - 1);
}

export function listenForRequests(channel: DatagramChannel, onRequest: () => boolean): void {
  channel.arrivals.onRequest = onRequest;
}

/** Whether a renegotiation runs, or begins with this message. */
export function isRenegotiated(channel: DatagramChannel, messageType: number): boolean {
  if (channel.rehandshake) return true;
  return messageType === (channel.settings.isServer ? CLIENT_HELLO : HELLO_REQUEST) && !!channel.arrivals.onRequest?.();
}

export function fileForRenegotiation(channel: DatagramChannel, fragment: Fragment): void {
  const reassembly = channel.reassembly;
  const { messageType, messageSequence } = fragment;
  if (messageType === HELLO_REQUEST) return;
  if (messageType === FINISHED && !readsWithNewKeys(channel)) {
    // It ends the handshake before this one.
    if (!fragment.fragmentOffset) repeatFlightAside(channel);
    return;
  }
  if (messageType <= HELLO_VERIFY_REQUEST && messageSequence === 1 && !reassembly.receiveSequence) {
    // A HelloRequest has had the first number.
    reassembly.assemblies.shift();
    reassembly.receiveSequence = 1;
  }
  if (messageSequence >= reassembly.receiveSequence) addFragment(reassembly, fragment, channel.settings);
  else if (messageSequence === channel.flight.answeredSequence && !fragment.fragmentOffset) repeatFlight(channel);
}
