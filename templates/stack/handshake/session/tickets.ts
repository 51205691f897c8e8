import { concat, numberAt, uint } from "../../base/bytes.js";
import { badOption } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import { utf8 } from "../../base/text.js";
import { bytesOption } from "../../base/validate.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_TLS13_PSK } from "../../config/constants.js";
import { SUITES } from "../../config/profile.js";
import { open, seal } from "../../crypto/aead.js";
import { type CbcKeys, cbcOpen, cbcSeal, usesCbc } from "../../crypto/cbc-hmac.js";
import { hmac } from "../../crypto/hash.js";
import type { ServerSettings } from "../state/settings.js";
import { type Session, saveSession } from "./session.js";

const SECRET_LENGTH = 32;
const MAX_SECRET_LENGTH = 64;
const HEADER_LENGTH = 16;
const SALT_LENGTH = HEADER_LENGTH - 2;
const NONCE_LENGTH = 12;
const PADDING_LENGTH = 32;

/** A key seals for one lifetime, opens for one more, and is then forgotten. */
export function ticketSecrets(settings: ServerSettings): readonly Uint8Array[] {
  const given = settings.givenTicketKeys?.().map((key) => bytesOption("ticketKeys", key, MAX_SECRET_LENGTH));
  if (given) {
    if (!given.length || given.some((key) => key.length < SECRET_LENGTH))
      badOption("ticketKeys", "must give keys of 32 to 64 bytes");
    return given;
  }
  const lifetimes = (settings.clock() - settings.rotatedAt) / (settings.sessionLifetime * 1000);
  if (lifetimes >= 1) {
    settings.ownTicketKeys = [
      settings.randomBytes(SECRET_LENGTH),
      ...settings.ownTicketKeys.slice(0, lifetimes < 2 ? 1 : 0),
    ];
    settings.rotatedAt = settings.clock();
  }
  return settings.ownTicketKeys;
}

/** Each ticket has a key of its own, so no count of tickets can wear a nonce out. */
async function ticketKey(suite: Suite, secret: Uint8Array, header: Uint8Array): Promise<Uint8Array> {
  return (await hmac("sha256", secret, header)).subarray(0, suite.keyLength);
}

/** CBC has a second key, for its MAC. */
async function cbcTicketKeys(cipherKey: Uint8Array, secret: Uint8Array, header: Uint8Array): Promise<CbcKeys> {
  return { cipherKey, macKey: await hmac("sha256", secret, concat(header, utf8("mac"))) };
}

/** The session's ciphersuite and a salt, then the session under that very cipher (RFC 9325, 3.4). */
export async function sealTicket(settings: ServerSettings, session: Session): Promise<Uint8Array> {
  const suite = session.origin.suite;
  const header = concat(uint(2, suite.id), settings.randomBytes(SALT_LENGTH));
  const secret = ticketSecrets(settings)[0];
  const key = await ticketKey(suite, secret, header);
  // {@if HAS_TLS13_PSK: A ticket that no longer opens must not pass for the identity of a key, so it is too long for one.}
  const isPadded = HAS_TLS13_PSK && suite.version === TLS_1_3 && settings.findKey;
  const saved = await saveSession(isPadded ? { ...session, ticket: new Uint8Array(PADDING_LENGTH) } : session);
  if (usesCbc(suite)) {
    // The header is the IV, which a key that seals only once allows.
    return cbcSeal(suite, await cbcTicketKeys(key, secret, header), header, [], saved);
  }
  return seal(suite, key, header.subarray(0, NONCE_LENGTH), header, [header], saved);
}

/** The saved session in a ticket of ours. One of format 1 has only salt in its header, and has the build's first cipher. */
export async function openTicket(settings: ServerSettings, ticket: Uint8Array): Promise<Uint8Array | undefined> {
  const suite = SUITES.find(({ id }) => id === numberAt(ticket, 0, 2));
  const saved = suite && (await openWith(settings, suite, ticket));
  return saved ?? openWith(settings, SUITES[0], ticket);
}

async function openWith(settings: ServerSettings, suite: Suite, ticket: Uint8Array): Promise<Uint8Array | undefined> {
  const header = ticket.subarray(0, HEADER_LENGTH);
  const sealed = ticket.subarray(HEADER_LENGTH);
  if (sealed.length < suite.tagLength) return undefined;
  for (const secret of ticketSecrets(settings)) {
    const key = await ticketKey(suite, secret, header);
    const saved = usesCbc(suite)
      ? await cbcOpen(suite, await cbcTicketKeys(key, secret, header), [], ticket)
      : await open(suite, key, header.subarray(0, NONCE_LENGTH), header, sealed);
    if (saved) return saved;
  }
  return undefined;
}
