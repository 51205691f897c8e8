import { concat, EMPTY, vector } from "../../base/bytes.js";
import { badOption, handshakeFailure, illegalParameter } from "../../base/errors.js";
import { listOf, onlyVector, type Reader, readEnd, readUint, readVector } from "../../base/reader.js";
import { HAS_CID_COMPAT } from "../../config/constants.js";
import type { Channel } from "../../record/channel.js";
import {
  type ConnectionIds,
  keepCidThrough,
  MAX_CID_LENGTH,
  replaceOutgoingCid,
  settleCids,
} from "../../record/datagram/connection-id.js";
import { CID_SPARE } from "../../record/datagram/post-handshake.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";
import type { HandshakeSettings } from "../state/settings.js";
import { ANSWERING, OFFERING, type Step, takeAnswer } from "./step.js";

const EXTENSION_CONNECTION_ID = 54;
const EXTENSION_CONNECTION_ID_DRAFT_05 = 254;

/** The ID to ask for in one connection. */
export function cidOption(settings: HandshakeSettings, cid: Uint8Array | false | undefined): Uint8Array | undefined {
  if (cid === false) return undefined;
  if (cid === undefined) return concat(settings.randomBytes(settings.incomingCidLength));
  if (!(cid instanceof Uint8Array) || cid.length !== settings.incomingCidLength) {
    badOption("cid", `must be false or a Uint8Array of ${settings.incomingCidLength} bytes`);
  }
  return concat(cid);
}

function typeFor(isDraft: boolean | undefined): number {
  return isDraft ? EXTENSION_CONNECTION_ID_DRAFT_05 : EXTENSION_CONNECTION_ID;
}

/** Takes the peer's ID from its hello. */
function agreeOnCids(cids: ConnectionIds, extensions: Extensions): void {
  const isDraft = HAS_CID_COMPAT && !extensions.has(EXTENSION_CONNECTION_ID);
  const data = cids.incomingCid && extensions.get(typeFor(isDraft));
  const cid = data && onlyVector(data, 1);
  if (cid && cid.length > MAX_CID_LENGTH) illegalParameter("the peer's connection ID is too long");
  settleCids(cids, cids.incomingCid, cid && (cid.length ? concat(cid) : EMPTY), isDraft);
}

/** The peer may give a new ID in a renegotiation. Ours stays, since datagrams are routed by it. */
function renewCids({ cids, epochs }: Channel, extensions: Extensions): void {
  if (!cids.incomingCid) return;
  const data =
    extensions.get(typeFor(cids.usesDraftCid)) ?? handshakeFailure("a renegotiation may not give up connection IDs");
  keepCidThrough(cids, epochs.writing);
  agreeOnCids(cids, new Map([[typeFor(cids.usesDraftCid), data]]));
}

/** RFC 9146, 3. */
export function negotiateCid(handshake: Handshake, step: Step, offer: Extensions, answer: Extensions): void {
  const cids = handshake.channel.cids;
  if (step !== OFFERING && handshake.previous) renewCids(handshake.channel, step === ANSWERING ? offer : answer);
  else if (step !== OFFERING) agreeOnCids(cids, step === ANSWERING ? offer : answer);
  if (!cids.incomingCid) return;
  const data = vector(1, cids.incomingCid);
  if (step === OFFERING) offer.set(EXTENSION_CONNECTION_ID, data);
  if (step === OFFERING && HAS_CID_COMPAT) offer.set(EXTENSION_CONNECTION_ID_DRAFT_05, data);
  if (step === ANSWERING) answer.set(typeFor(cids.usesDraftCid), data);
}

/** Version 1.3 needs the IDs for its first protected record, so it answers in ServerHello. It has no draft format. */
export function negotiateCid13(handshake: Handshake, step: Step, offer: Extensions, answer: Extensions): void {
  const data = step === ANSWERING ? offer.get(EXTENSION_CONNECTION_ID) : takeAnswer(answer, EXTENSION_CONNECTION_ID);
  const peers: Extensions = new Map(data && [[EXTENSION_CONNECTION_ID, data]]);
  negotiateCid(handshake, step, peers, step === ANSWERING ? answer : peers);
  handshake.hasSettledCids = true;
}

/** NewConnectionId (RFC 9147, 9). Spare ones are of no use, since we are not told when our address changes. */
export function receiveNewCids(channel: Channel, message: Reader): void {
  const [first] = listOf(readVector(message, 2), (list) => readVector(list, 1));
  const usage = readUint(message, 1);
  readEnd(message);
  if (usage === CID_SPARE) return;
  if (usage > CID_SPARE || !first) illegalParameter("NewConnectionId is malformed");
  if (first.length > MAX_CID_LENGTH) illegalParameter("the peer's connection ID is too long");
  replaceOutgoingCid(channel.cids, concat(first));
}
