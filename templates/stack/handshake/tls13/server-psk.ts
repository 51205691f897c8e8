import { concat, equal } from "../../base/bytes.js";
import { decryptError, illegalParameter } from "../../base/errors.js";
import {
  EXTENSION_KEY_SHARE,
  EXTENSION_PRE_SHARED_KEY,
  EXTENSION_PSK_KEY_EXCHANGE_MODES,
  TLS_1_2,
  TLS_1_3,
} from "../../base/protocol.js";
import {
  createReader,
  filled,
  listOf,
  onlyVector,
  type Reader,
  readEnd,
  readFilled,
  readUint,
  readVector,
} from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import {
  HAS_TICKETS,
  HAS_TLS12,
  HAS_TLS13_PSK,
  HAS_TLS13_PSK_ALONE,
  HAS_TLS13_PSK_ECDHE,
} from "../../config/constants.js";
import { findKey } from "../auth/psk.js";
import { missingExtension } from "../messages/extensions.js";
import type { ClientHello } from "../messages/hello.js";
import { recallSession } from "../session/server.js";
import { openTicket } from "../session/tickets.js";
import type { Handshake } from "../state/handshake.js";
import type { ServerSettings } from "../state/settings.js";
import { transcriptOf } from "./framing.js";
import { binderOf, PSK_DHE_KE, PSK_KE, type Psk } from "./psk.js";

/** Each identity may cost a lookup, so later ones are ignored. */
const MAX_IDENTITIES = 4;
const MIN_BINDER_LENGTH = 32;

export interface ChosenPsk extends Psk {
  readonly index: number;
  readonly withEcdhe: boolean;
}

function readIdentity(list: Reader): Uint8Array {
  const identity = readFilled(list, 2);
  // The age of a ticket matters only to early data, which is never accepted.
  readUint(list, 4);
  return identity;
}

function modesOf(hello: ClientHello): Uint8Array | undefined {
  const data = hello.extensions.get(EXTENSION_PSK_KEY_EXCHANGE_MODES);
  return data && filled(onlyVector(data, 1));
}

/** Whether the client could use a ticket of ours (RFC 8446, 4.2.9). */
export function hasCommonMode(hello: ClientHello): boolean {
  return !!modesOf(hello)?.some(
    (mode) => (HAS_TLS13_PSK_ECDHE && mode === PSK_DHE_KE) || (HAS_TLS13_PSK_ALONE && mode === PSK_KE),
  );
}

/** The first offered key that we know and can use with one of `suites`. The transcript ends with `hello`. */
export async function choosePsk(
  handshake: Handshake,
  settings: ServerSettings,
  hello: ClientHello,
  suites: readonly Suite[],
): Promise<ChosenPsk | undefined> {
  const data = hello.extensions.get(EXTENSION_PRE_SHARED_KEY);
  if (!data) return undefined;
  if ([...hello.extensions.keys()].pop() !== EXTENSION_PRE_SHARED_KEY)
    illegalParameter("pre_shared_key is not the last extension");
  const modes = modesOf(hello) ?? missingExtension("psk_key_exchange_modes");
  const offer = createReader(data);
  const identities = listOf(readFilled(offer, 2), readIdentity);
  const binderList = readFilled(offer, 2);
  readEnd(offer);
  const binders = listOf(binderList, (list) => readVector(list, 1));
  if (identities.length !== binders.length) illegalParameter("identities and binders do not pair up");
  if (binders.some(({ length }) => length < MIN_BINDER_LENGTH)) {
    if (HAS_TLS12 && HAS_TICKETS && (await isTicketOf12(handshake, settings, identities))) return undefined;
    decryptError("a binder is too short to be right");
  }
  const withEcdhe = HAS_TLS13_PSK_ECDHE && modes.includes(PSK_DHE_KE) && hello.extensions.has(EXTENSION_KEY_SHARE);
  if (!withEcdhe && !(HAS_TLS13_PSK_ALONE && modes.includes(PSK_KE))) return undefined;

  for (const [index, identity] of identities.slice(0, MAX_IDENTITIES).entries()) {
    // The length of a binder tells which hash its key goes with.
    const suite = suites.find(({ hashLength }) => hashLength === binders[index].length);
    const psk = suite && (await identify(handshake, settings, identity, suite));
    if (psk) {
      const expected = await binderOf(psk, transcriptOf(handshake).subarray(0, -binderList.length - 2));
      if (!equal(expected, binders[index])) decryptError("the binder is wrong: the client has another key");
      return { ...psk, index, withEcdhe };
    }
  }
  return undefined;
}

/** Whether all that is offered is a ticket of version 1.2. That is no key, so its binder means nothing. */
async function isTicketOf12(
  handshake: Handshake,
  settings: ServerSettings,
  identities: readonly Uint8Array[],
): Promise<boolean> {
  if (identities.length > 1) return false;
  const session = await recallSession(handshake, settings, () => openTicket(settings, concat(identities[0])));
  return session?.origin.suite.version === TLS_1_2;
}

async function identify(
  handshake: Handshake,
  settings: ServerSettings,
  identity: Uint8Array,
  suite: Suite,
): Promise<Psk | undefined> {
  const label = concat(identity);
  const session = HAS_TICKETS ? await recallSession(handshake, settings, () => openTicket(settings, label)) : undefined;
  if (session) {
    const fits = session.origin.suite.version === TLS_1_3 && session.origin.suite.hash === suite.hash;
    return fits ? { label, keyBytes: session.resumptionSecret, suite, resumes: session } : undefined;
  }
  const keyBytes = HAS_TLS13_PSK ? await findKey(settings, label) : undefined;
  return keyBytes && { label, keyBytes, suite, resumes: undefined };
}
