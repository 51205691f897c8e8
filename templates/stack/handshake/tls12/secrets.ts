import { concat, equal, vector } from "../../base/bytes.js";
import { decodeError, decryptError } from "../../base/errors.js";
import { FINISHED } from "../../base/protocol.js";
import { createReader, readBytes } from "../../base/reader.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_CBC, HAS_EXPORTER } from "../../config/constants.js";
import { macKeyLength } from "../../crypto/cbc-hmac.js";
import { digest } from "../../crypto/hash.js";
import { prf } from "../../crypto/prf.js";
import { startWriting, type TrafficKeys } from "../../record/protection/epochs.js";
import { VERIFY_DATA_LENGTH } from "../extensions/renegotiation-info.js";
import {
  queueChangeCipherSpec,
  queueMessage,
  readChangeCipherSpec,
  readMessage,
  sendFlight,
} from "../messages/flow.js";
import { type Handshake, keepExporter, logSecret } from "../state/handshake.js";

const MASTER_SECRET_LENGTH = 48;

/** What the hellos have settled. */
export interface Agreement {
  readonly suite: Suite;
  readonly clientRandom: Uint8Array;
  readonly serverRandom: Uint8Array;
  readonly isExtended: boolean;
}

export interface Secrets {
  readonly agreement: Agreement;
  readonly masterSecret: Uint8Array;
  readonly ownKeys: TrafficKeys;
  readonly peerKeys: TrafficKeys;
}

/** RFC 4279, 2. {@if !HAS_TLS12_ECDHE || HAS_SUITE_CHOICE: Zeros stand in for the other secret when there is none.} */
export function pskPremaster(key: Uint8Array, otherSecret: Uint8Array | undefined): Uint8Array {
  return concat(vector(2, otherSecret ?? new Uint8Array(key.length)), vector(2, key));
}

/** RFC 5246, 8.1, and RFC 7627, 4. The transcript ends with ClientKeyExchange. */
export async function deriveMasterSecret(
  handshake: Handshake,
  agreement: Agreement,
  premaster: Uint8Array,
): Promise<Uint8Array> {
  const hash = agreement.suite.hash;
  const masterSecret = await prf(
    hash,
    premaster,
    agreement.isExtended ? "extended master secret" : "master secret",
    agreement.isExtended
      ? await digest(hash, handshake.transcript)
      : concat(agreement.clientRandom, agreement.serverRandom),
    MASTER_SECRET_LENGTH,
  );
  premaster.fill(0);
  return masterSecret;
}

/** RFC 5246, 6.3. */
export async function expandSecrets(
  handshake: Handshake,
  agreement: Agreement,
  masterSecret: Uint8Array,
): Promise<Secrets> {
  const isServer = handshake.settings.isServer;
  if (HAS_EXPORTER) {
    keepExporter(handshake, masterSecret, concat(agreement.clientRandom, agreement.serverRandom));
    logSecret(handshake, "CLIENT_RANDOM", agreement.clientRandom, masterSecret);
  }
  const suite = agreement.suite;
  const seed = concat(agreement.serverRandom, agreement.clientRandom);
  const length = macKeyLength(suite) + suite.keyLength + suite.ivLength;
  const block = createReader(await prf(suite.hash, masterSecret, "key expansion", seed, 2 * length));
  const clientMacKey = HAS_CBC ? readBytes(block, macKeyLength(suite)) : undefined;
  const serverMacKey = HAS_CBC ? readBytes(block, macKeyLength(suite)) : undefined;
  const clientKey = readBytes(block, suite.keyLength);
  const serverKey = readBytes(block, suite.keyLength);
  const ivSource = handshake.settings.randomBytes;
  const client: TrafficKeys = {
    suite,
    macKey: clientMacKey,
    ivSource,
    cipherKey: clientKey,
    iv: readBytes(block, suite.ivLength),
  };
  const server: TrafficKeys = {
    suite,
    macKey: serverMacKey,
    ivSource,
    cipherKey: serverKey,
    iv: readBytes(block, suite.ivLength),
  };
  return { agreement, masterSecret, ownKeys: isServer ? server : client, peerKeys: isServer ? client : server };
}

/** RFC 5246, 7.4.9. */
async function verifyData(handshake: Handshake, secrets: Secrets, label: string): Promise<Uint8Array> {
  const hash = secrets.agreement.suite.hash;
  const data = await prf(
    hash,
    secrets.masterSecret,
    label,
    await digest(hash, handshake.transcript),
    VERIFY_DATA_LENGTH,
  );
  handshake.bothFinished?.set(data, label === "client finished" ? 0 : VERIFY_DATA_LENGTH);
  return data;
}

/** Ends our flight with ChangeCipherSpec and Finished. */
export async function sendFinished(handshake: Handshake, secrets: Secrets, label: string): Promise<void> {
  queueChangeCipherSpec(handshake);
  startWriting(handshake.channel.epochs, secrets.ownKeys);
  queueMessage(handshake, FINISHED, await verifyData(handshake, secrets, label));
  sendFlight(handshake);
}

export async function readFinished(handshake: Handshake, secrets: Secrets, label: string): Promise<void> {
  const expected = await verifyData(handshake, secrets, label);
  await readChangeCipherSpec(handshake, secrets.peerKeys);
  const finished = await readMessage(handshake, FINISHED);
  if (finished.source.length !== VERIFY_DATA_LENGTH) decodeError("Finished has the wrong length");
  if (!equal(expected, finished.source)) decryptError("the peer's Finished does not match the handshake");
}
