// The extensions that mean the same in every version.

import { acceptRecordExtensions, answerRecordExtensions, offerRecordExtensions } from "../record/negotiation.js";
import type { Extensions } from "./extensions.js";
import type { Handshake } from "./state.js";

export function offerFeatures(handshake: Handshake, offer: Extensions): void {
  offerRecordExtensions(handshake.channel, offer);
}

export function acceptFeatures(handshake: Handshake, answer: Extensions): void {
  acceptRecordExtensions(handshake.channel, answer);
}

export function answerFeatures(handshake: Handshake, offer: Extensions, answer: Extensions): void {
  answerRecordExtensions(handshake.channel, offer, answer);
}
