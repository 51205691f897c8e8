import { concat, EMPTY, uint, vector } from "../../base/bytes.js";
import { decodeError, handshakeFailure, illegalParameter } from "../../base/errors.js";
import { EXTENSION_SESSION_TICKET, MAX_SESSION_ID_LENGTH, NEW_SESSION_TICKET, TLS_1_2 } from "../../base/protocol.js";
import { readEnd, readUint, readVector } from "../../base/reader.js";
import { TRACE_INFO, trace } from "../../base/trace.js";
import {
  HAS_CBC,
  HAS_MAX_FRAGMENT_LENGTH,
  HAS_SESSION_STORE,
  HAS_TICKETS,
  SESSION_TIMEOUT,
} from "../../config/constants.js";
import { isSafeWith } from "../extensions/encrypt-then-mac.js";
import { keepsFragmentLength } from "../extensions/max-fragment-length.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import type { ClientHello, ServerHello } from "../messages/hello.js";
import { announceSession, type Grants } from "../session/client.js";
import { grantSession, recallSession } from "../session/server.js";
import { lifetimeFor, type Session, saveSession } from "../session/session.js";
import { openTicket, sealTicket } from "../session/tickets.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome } from "../state/outcome.js";
import type { ServerSettings } from "../state/settings.js";
import type { Agreement, Secrets } from "./secrets.js";

/** A ticket, and the seconds for which the server will honour it. */
export interface Grant {
  readonly grantedTicket: Uint8Array;
  readonly seconds: number;
}

/** RFC 5246, 7.4.1.3, and RFC 7627, 5.3. */
export function checkResumption(session: Session, agreement: Agreement): void {
  if (session.origin.suite.id !== agreement.suite.id) illegalParameter("the session had another ciphersuite");
  if (session.wasExtended !== agreement.isExtended) handshakeFailure("the session had another kind of master secret");
}

/** RFC 5077, 3.3: the message comes exactly when ServerHello has promised it. */
export async function readTicket(handshake: Handshake, hello: ServerHello): Promise<Grant | undefined> {
  const promise = hello.extensions.get(EXTENSION_SESSION_TICKET);
  if (!promise) return undefined;
  if (promise.length) decodeError("the answer to session_ticket is not empty");
  const message = await readMessage(handshake, NEW_SESSION_TICKET);
  const seconds = readUint(message, 4);
  const grantedTicket = readVector(message, 2);
  readEnd(message);
  return { grantedTicket, seconds };
}

/** Hands the application a session, if the server has given a way to find it again. */
export async function keepSession(
  handshake: Handshake,
  grants: Grants,
  origin: Outcome,
  secrets: Secrets,
  cacheId: Uint8Array,
  grant: Grant | undefined,
): Promise<void> {
  const ticket = grant?.grantedTicket ?? EMPTY;
  if (!cacheId.length && !ticket.length) return;
  const createdAt = handshake.settings.clock();
  await announceSession(grants, {
    origin,
    resumptionSecret: secrets.masterSecret,
    createdAt,
    lifetime: lifetimeFor(origin, grant?.seconds || SESSION_TIMEOUT, createdAt),
    wasExtended: secrets.agreement.isExtended,
    cacheId,
    ticket,
    ageOffset: 0,
  });
}

/** The session that a client asks for. */
export async function findSession(
  handshake: Handshake,
  settings: ServerSettings,
  hello: ClientHello,
  isExtended: boolean,
): Promise<Session | undefined> {
  const ticket = HAS_TICKETS ? hello.extensions.get(EXTENSION_SESSION_TICKET) : undefined;
  if (!ticket?.length && !hello.sessionId.length) return undefined;
  const session = await recallSession(handshake, settings, () =>
    ticket?.length ? openTicket(settings, ticket) : settings.store?.get(concat(hello.sessionId)),
  );
  if (!session || session.origin.suite.version !== TLS_1_2 || !hello.suiteIds.includes(session.origin.suite.id))
    return undefined;
  // RFC 7627, 5.3.
  if (session.wasExtended && !isExtended) handshakeFailure("the session had the extended master secret");
  if (HAS_MAX_FRAGMENT_LENGTH && !keepsFragmentLength(hello.extensions, session.origin)) return undefined;
  if (HAS_CBC && !isSafeWith(session.origin.suite, hello.extensions)) return undefined;
  return session.wasExtended === isExtended ? session : undefined;
}

export function newSessionId(settings: ServerSettings): Uint8Array {
  return HAS_SESSION_STORE && settings.store ? settings.randomBytes(MAX_SESSION_ID_LENGTH) : EMPTY;
}

export async function queueTicket(
  handshake: Handshake,
  settings: ServerSettings,
  origin: Outcome,
  secrets: Secrets,
): Promise<void> {
  const session = grantSession(settings, origin, secrets.masterSecret, secrets.agreement.isExtended);
  queueMessage(
    handshake,
    NEW_SESSION_TICKET,
    uint(4, session.lifetime),
    vector(2, await sealTicket(settings, session)),
  );
}

export async function storeSession(
  settings: ServerSettings,
  id: Uint8Array,
  origin: Outcome,
  secrets: Secrets,
): Promise<void> {
  const saved = await saveSession(grantSession(settings, origin, secrets.masterSecret, secrets.agreement.isExtended));
  try {
    await settings.store?.set(id, saved, settings.sessionLifetime);
  } catch (error) {
    trace(settings, TRACE_INFO, `a session is not stored: ${error}`);
  }
}
