import { concat, equal, uint, vector } from "../../base/bytes.js";
import { handshakeFailure, illegalParameter } from "../../base/errors.js";
import {
  EXTENSION_EC_POINT_FORMATS,
  EXTENSION_ECJPAKE_KEY_KP_PAIR,
  EXTENSION_SUPPORTED_GROUPS,
  GROUP_SECP256R1,
  SERVER_KEY_EXCHANGE,
} from "../../base/protocol.js";
import { createReader, type Reader, readBytes, readEnd, readFilled } from "../../base/reader.js";
import {
  commonKey,
  firstRound,
  isFirstRoundProven,
  type Juggler,
  type KeyPair,
  type Party,
  type ProvenKey,
  secondRound,
} from "../../crypto/jpake.js";
import { type Exchange, NAMED_CURVE } from "../auth/key-share.js";
import { currentPassword } from "../auth/password.js";
import { checkPointFormats, UNCOMPRESSED } from "../extensions/point-formats.js";
import { type Extensions, encodeIdentifiers, listedIn } from "../messages/extensions.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import { type Handshake, keepJuggler } from "../state/handshake.js";
import type { ServerSettings } from "../state/settings.js";

// EC J-PAKE as Thread and Mbed TLS encode it (draft-cragie-tls-ecjpake-01). The hellos carry the first round, and the
// two key exchange messages the second. Only Finished shows whether the passwords were the same.

/** A server's side of an exchange, once both first rounds are known. */
export interface Juggling {
  readonly ownSide: Juggler;
  readonly clientPair: KeyPair;
  readonly usedPassword: Uint8Array;
}

function partyOf(handshake: Handshake): Party {
  const settings = handshake.settings;
  return {
    ownName: settings.isServer ? "server" : "client",
    peerName: settings.isServer ? "client" : "server",
    draw: settings.randomBytes,
    pacer: handshake.pace,
  };
}

/** ECParameters. */
function curveParameters(): Uint8Array {
  return concat([NAMED_CURVE], uint(2, GROUP_SECP256R1));
}

/** ECJPAKEKeyKP. */
function encodeProvenKey(key: ProvenKey): Uint8Array {
  return concat(vector(1, key.provenPoint), vector(1, key.commitment), vector(1, key.response));
}

function readProvenKey(reader: Reader): ProvenKey {
  const provenPoint = readFilled(reader, 1);
  const commitment = readFilled(reader, 1);
  const response = readFilled(reader, 1);
  return { provenPoint, commitment, response };
}

/** ECJPAKEKeyKPPairList. */
function writeFirstRound(extensions: Extensions, juggler: Juggler): void {
  extensions.set(EXTENSION_ECJPAKE_KEY_KP_PAIR, concat(...juggler.ownPair.map(encodeProvenKey)));
}

async function readFirstRound(party: Party, extensions: Extensions): Promise<KeyPair> {
  const list = createReader(
    extensions.get(EXTENSION_ECJPAKE_KEY_KP_PAIR) ?? handshakeFailure("the peer's hello lacks ecjpake_key_kp_pair"),
  );
  const pair: KeyPair = [readProvenKey(list), readProvenKey(list)];
  readEnd(list);
  if (!(await isFirstRoundProven(party, pair))) illegalParameter("the peer's first round of EC J-PAKE is not valid");
  return pair;
}

async function encodeSecondRound(juggler: Juggler, peerPair: KeyPair): Promise<Uint8Array> {
  const key = await secondRound(juggler, peerPair);
  return encodeProvenKey(key ?? illegalParameter("the keys of EC J-PAKE add up to infinity"));
}

/** Reads the rest of a key exchange message, and gives the premaster secret. */
export async function readSecondRound(message: Reader, juggler: Juggler, peerPair: KeyPair): Promise<Uint8Array> {
  const key = readProvenKey(message);
  readEnd(message);
  const premaster = await commonKey(juggler, peerPair, key);
  return premaster ?? illegalParameter("the peer's second round of EC J-PAKE is not valid");
}

/** Adds the client's first round to its hello. */
export async function offerJpake(handshake: Handshake, password: Uint8Array, offer: Extensions): Promise<void> {
  const juggler = await firstRound(partyOf(handshake), password);
  keepJuggler(handshake, juggler);
  if (!listsCurve(offer)) offer.set(EXTENSION_SUPPORTED_GROUPS, encodeIdentifiers([GROUP_SECP256R1]));
  offer.set(EXTENSION_EC_POINT_FORMATS, vector(1, [UNCOMPRESSED]));
  writeFirstRound(offer, juggler);
}

/** Reads the server's first round from its hello, and its second from ServerKeyExchange. */
export async function readJpakeKeyExchange(handshake: Handshake, answer: Extensions): Promise<Exchange> {
  const juggler = handshake.juggler as Juggler;
  checkPointFormats(answer);
  const serverPair = await readFirstRound(juggler.party, answer);
  const message = await readMessage(handshake, SERVER_KEY_EXCHANGE);
  const parameters = curveParameters();
  if (!equal(parameters, readBytes(message, parameters.length))) illegalParameter("EC J-PAKE runs on P-256 alone");
  const sharedSecret = await readSecondRound(message, juggler, serverPair);
  return { ownValue: await encodeSecondRound(juggler, serverPair), sharedSecret };
}

/** Undefined for a hello that lists no curves, which leaves the choice to the server (RFC 8422, 4). */
function listsCurve(offer: Extensions): boolean | undefined {
  return listedIn(offer, EXTENSION_SUPPORTED_GROUPS)?.includes(GROUP_SECP256R1);
}

export function canServeJpake(settings: ServerSettings, offer: Extensions): boolean {
  return !!settings.findPassword && offer.has(EXTENSION_ECJPAKE_KEY_KP_PAIR) && (listsCurve(offer) ?? true);
}

/** Checks the client's first round, and adds the server's to its hello. */
export async function answerJpake(
  handshake: Handshake,
  settings: ServerSettings,
  offer: Extensions,
  answer: Extensions,
): Promise<Juggling> {
  if (listsCurve(offer) === false) handshakeFailure("EC J-PAKE runs on P-256 alone");
  const usedPassword = (await currentPassword(settings)) ?? handshakeFailure("ecjpakePassword has given no password");
  const party = partyOf(handshake);
  const clientPair = await readFirstRound(party, offer);
  const ownSide = await firstRound(party, usedPassword);
  writeFirstRound(answer, ownSide);
  return { ownSide, clientPair, usedPassword };
}

export async function queueJpakeKeyExchange(handshake: Handshake, juggling: Juggling): Promise<void> {
  const key = await encodeSecondRound(juggling.ownSide, juggling.clientPair);
  queueMessage(handshake, SERVER_KEY_EXCHANGE, curveParameters(), key);
}
