import { concat, equal, vector } from "../base/bytes.js";
import { utf8 } from "../base/text.js";
import type { Pace, Random } from "./common/keys.js";
import { digest } from "./hash.js";
import { basePoint, isPoint, sumOfProducts } from "./p256.js";
import { fromBigInt, NUMBER_LENGTH, ORDER, randomScalar, reduce, toBigInt } from "./tiny/numbers.js";

// J-PAKE over P-256 with SHA-256 (RFC 8236, 3.2). The names are Alice's, whichever end we are: G1 and G2 are ours.

/** A public key, and Schnorr's proof that its maker knows the private one (RFC 8235, 3). */
export interface ProvenKey {
  readonly provenPoint: Uint8Array;
  /** V in the RFC. */
  readonly commitment: Uint8Array;
  /** r in the RFC. */
  readonly response: Uint8Array;
}

export type KeyPair = readonly [ProvenKey, ProvenKey];

/** One end of an exchange. */
export interface Party {
  readonly ownName: string;
  readonly peerName: string;
  readonly draw: Random;
  readonly pacer: Pace | undefined;
}

/** What an end keeps of its first round. */
export interface Juggler {
  readonly party: Party;
  readonly ownPair: KeyPair;
  readonly x2: bigint;
  /** x2 times the password. */
  readonly x2s: bigint;
}

/** s in the RFC, which must not be 0. */
export function passwordNumber(password: Uint8Array): bigint {
  return toBigInt(password) % ORDER;
}

/** c in the RFC. Each item has its length in front. */
async function challenge(base: Uint8Array, commitment: Uint8Array, point: Uint8Array, name: string): Promise<bigint> {
  const items = [base, commitment, point, utf8(name)].map((item) => vector(4, item));
  return toBigInt(await digest("sha256", concat(...items))) % ORDER;
}

/** The order is prime, so the product of a point and a secret that is not 0 is never infinity. */
async function multiply(party: Party, element: Uint8Array, multiplier: bigint): Promise<Uint8Array> {
  return (await sumOfProducts([{ element, multiplier }], party.draw, party.pacer)) as Uint8Array;
}

async function prove(party: Party, base: Uint8Array, secret: bigint): Promise<ProvenKey> {
  const nonce = randomScalar(party.draw);
  const provenPoint = await multiply(party, base, secret);
  const commitment = await multiply(party, base, nonce);
  const c = await challenge(base, commitment, provenPoint, party.ownName);
  return { provenPoint, commitment, response: fromBigInt(reduce(nonce - secret * c, ORDER)) };
}

/** The commitment needs no check of its own: it must equal a point that we compute. */
async function isProven(party: Party, base: Uint8Array, key: ProvenKey): Promise<boolean> {
  const r = toBigInt(key.response);
  if (!isPoint(key.provenPoint) || key.response.length > NUMBER_LENGTH || r >= ORDER) return false;
  const c = await challenge(base, key.commitment, key.provenPoint, party.peerName);
  const terms = [
    { element: base, multiplier: r },
    { element: key.provenPoint, multiplier: c },
  ];
  const expected = await sumOfProducts(terms, undefined, party.pacer);
  return !!expected && equal(expected, key.commitment);
}

export async function firstRound(party: Party, password: Uint8Array): Promise<Juggler> {
  const x2 = randomScalar(party.draw);
  const g1 = await prove(party, basePoint(), randomScalar(party.draw));
  const g2 = await prove(party, basePoint(), x2);
  return { party, ownPair: [g1, g2], x2, x2s: (x2 * passwordNumber(password)) % ORDER };
}

/** Whether G3 and G4 may be used. The functions below take only a pair that has passed. */
export async function isFirstRoundProven(party: Party, peerPair: KeyPair): Promise<boolean> {
  for (const key of peerPair) if (!(await isProven(party, basePoint(), key))) return false;
  return true;
}

/** The generator of an end's second round: its own first key, and both of the other's. Undefined for infinity. */
async function generatorOf(party: Party, prover: KeyPair, verifier: KeyPair): Promise<Uint8Array | undefined> {
  const terms = [prover[0], ...verifier].map((key) => ({ element: key.provenPoint, multiplier: 1n }));
  return sumOfProducts(terms, undefined, party.pacer);
}

/** A in the RFC, or undefined when the peer's keys cancel ours. */
export async function secondRound(juggler: Juggler, peerPair: KeyPair): Promise<ProvenKey | undefined> {
  const base = await generatorOf(juggler.party, juggler.ownPair, peerPair);
  return base && (await prove(juggler.party, base, juggler.x2s));
}

/** The hash of the x of K, or undefined unless `b`, the peer's second round, is proven. */
export async function commonKey(juggler: Juggler, peerPair: KeyPair, b: ProvenKey): Promise<Uint8Array | undefined> {
  const party = juggler.party;
  const base = await generatorOf(party, peerPair, juggler.ownPair);
  if (!base || !(await isProven(party, base, b))) return undefined;
  // K = (B - G4 x [x2*s]) x [x2], multiplied out.
  const terms = [
    { element: b.provenPoint, multiplier: juggler.x2 },
    { element: peerPair[1].provenPoint, multiplier: reduce(-juggler.x2s * juggler.x2, ORDER) },
  ];
  const k = await sumOfProducts(terms, party.draw, party.pacer);
  if (!k) return undefined;
  const key = await digest("sha256", k.subarray(1, 1 + NUMBER_LENGTH));
  k.fill(0);
  return key;
}
