import { concat, equal } from "../../base/bytes.js";
import { decodeError, decryptError } from "../../base/errors.js";
import { FINISHED } from "../../base/protocol.js";
import { createReader, readBytes } from "../../base/reader.js";
import { nodeDigest } from "../../crypto/node/hash.js";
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
import type { Handshake } from "../state/handshake.js";

const MASTER_SECRET_LENGTH = 48;

/** What the hellos have settled. */
export interface Agreement {
  readonly clientRandom: Uint8Array;
  readonly serverRandom: Uint8Array;
}

interface Secrets {
  readonly masterSecret: Uint8Array;
  readonly ownKeys: TrafficKeys;
  readonly peerKeys: TrafficKeys;
}

/** RFC 5246, 8.1, and RFC 7627, 4. The transcript ends with ClientKeyExchange. */
export function deriveMasterSecret(handshake: Handshake, premaster: Uint8Array): Uint8Array {
  const masterSecret = prf(premaster, "extended master secret", nodeDigest(handshake.transcript), MASTER_SECRET_LENGTH);
  premaster.fill(0);
  return masterSecret;
}

/** RFC 5246, 6.3. */
export function expandSecrets(handshake: Handshake, agreement: Agreement, masterSecret: Uint8Array): Secrets {
  const isServer = handshake.settings.isServer;
  const seed = concat(agreement.serverRandom, agreement.clientRandom);
  const block = createReader(prf(masterSecret, "key expansion", seed, 40));
  const clientKey = readBytes(block, 16);
  const serverKey = readBytes(block, 16);
  const client: TrafficKeys = { cipherKey: clientKey, iv: readBytes(block, 4) };
  const server: TrafficKeys = { cipherKey: serverKey, iv: readBytes(block, 4) };
  return { masterSecret, ownKeys: isServer ? server : client, peerKeys: isServer ? client : server };
}

/** RFC 5246, 7.4.9. */
function verifyData(handshake: Handshake, secrets: Secrets, label: string): Uint8Array {
  return prf(secrets.masterSecret, label, nodeDigest(handshake.transcript), VERIFY_DATA_LENGTH);
}

/** Ends our flight with ChangeCipherSpec and Finished. */
export function sendFinished(handshake: Handshake, secrets: Secrets, label: string): void {
  queueChangeCipherSpec(handshake);
  startWriting(handshake.channel.epochs, secrets.ownKeys);
  queueMessage(handshake, FINISHED, verifyData(handshake, secrets, label));
  sendFlight(handshake);
}

export async function readFinished(handshake: Handshake, secrets: Secrets, label: string): Promise<void> {
  const expected = verifyData(handshake, secrets, label);
  await readChangeCipherSpec(handshake, secrets.peerKeys);
  const finished = await readMessage(handshake, FINISHED);
  if (finished.source.length !== VERIFY_DATA_LENGTH) decodeError();
  if (!equal(expected, finished.source)) decryptError();
}
