import { HAS_EXPORTER } from "../../config/constants.js";
import type { Channel } from "../../core/channel.js";
import { decodeError, decryptError } from "../../core/errors.js";
import type { Suite } from "../../crypto/algorithms.js";
import { digest } from "../../crypto/hash.js";
import { checkKeyChange } from "../../record/stream-messages.js";
import { equal } from "../../wire/bytes.js";
import { FINISHED } from "../../wire/protocol.js";
import { logSecret } from "../exporter.js";
import { queueMessage, readMessage } from "../messages.js";
import type { Handshake } from "../state.js";
import { expandLabel } from "./hkdf.js";
import { deriveSecret, epochOf, extract, handshakeSalt, saltFrom, secretOf, transcriptTag } from "./schedule.js";

/** One step of the key schedule, and the traffic secrets that come from it. */
export interface Stage {
  readonly stageSecret: Uint8Array;
  readonly clientSecret: Uint8Array;
  readonly serverSecret: Uint8Array;
}

async function stageOf(handshake: Handshake, suite: Suite, stageSecret: Uint8Array, name: string): Promise<Stage> {
  const context = await digest(suite.hash, handshake.transcript);
  const clientSecret = await expandLabel(suite.hash, stageSecret, `c ${name} traffic`, context, suite.hashLength);
  const serverSecret = await expandLabel(suite.hash, stageSecret, `s ${name} traffic`, context, suite.hashLength);
  return { stageSecret, clientSecret, serverSecret };
}

/** The transcript ends with ServerHello. */
export async function handshakeStage(
  handshake: Handshake,
  suite: Suite,
  clientRandom: Uint8Array,
  psk: Uint8Array | undefined,
  sharedSecret: Uint8Array | undefined,
): Promise<Stage> {
  const stage = await stageOf(
    handshake,
    suite,
    await extract(suite, await handshakeSalt(suite, psk), sharedSecret),
    "hs",
  );
  sharedSecret?.fill(0);
  logSecret(handshake, "CLIENT_HANDSHAKE_TRAFFIC_SECRET", clientRandom, stage.clientSecret);
  logSecret(handshake, "SERVER_HANDSHAKE_TRAFFIC_SECRET", clientRandom, stage.serverSecret);
  return stage;
}

/** The transcript ends with the server's Finished. */
export async function applicationStage(
  handshake: Handshake,
  suite: Suite,
  clientRandom: Uint8Array,
  previous: Stage,
): Promise<Stage> {
  const stage = await stageOf(
    handshake,
    suite,
    await extract(suite, await saltFrom(suite, previous.stageSecret), undefined),
    "ap",
  );
  if (HAS_EXPORTER) {
    handshake.exporterSecret = await deriveSecret(suite, stage.stageSecret, "exp master", handshake.transcript);
    logSecret(handshake, "CLIENT_TRAFFIC_SECRET_0", clientRandom, stage.clientSecret);
    logSecret(handshake, "SERVER_TRAFFIC_SECRET_0", clientRandom, stage.serverSecret);
    logSecret(handshake, "EXPORTER_SECRET", clientRandom, handshake.exporterSecret);
  }
  return stage;
}

export async function readWith(channel: Channel, suite: Suite, secret: Uint8Array): Promise<void> {
  checkKeyChange(channel);
  channel.reading = await epochOf(suite, secret);
}

export async function queueFinished(handshake: Handshake, suite: Suite): Promise<void> {
  queueMessage(
    handshake,
    FINISHED,
    await transcriptTag(suite, secretOf(handshake.channel.writing), handshake.transcript),
  );
}

export async function checkFinished(handshake: Handshake, suite: Suite): Promise<void> {
  const expected = await transcriptTag(suite, secretOf(handshake.channel.reading), handshake.transcript);
  const finished = await readMessage(handshake, FINISHED);
  if (finished.source.length !== suite.hashLength) decodeError("Finished has the wrong length");
  if (!equal(expected, finished.source)) decryptError("the peer's Finished is wrong");
  handshake.channel.skipsChangeCipherSpec = false;
}
