import { equal } from "../../base/bytes.js";
import { decodeError, decryptError } from "../../base/errors.js";
import { FINISHED } from "../../base/protocol.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_EXPORTER } from "../../config/constants.js";
import { digest } from "../../crypto/hash.js";
import { expandLabel } from "../../crypto/hkdf.js";
import type { TrafficKeys } from "../../record/protection/epochs.js";
import { keysOf, secretOf } from "../../record/protection/tls13.js";
import { skipChangeCipherSpec } from "../../record/stream/tls13.js";
import { queueMessage, readMessage } from "../messages/flow.js";
import { type Handshake, keepExporter, logSecret } from "../state/handshake.js";
import { transcriptOf } from "./framing.js";
import { deriveSecret, extract, handshakeSalt, saltFrom, transcriptTag } from "./schedule.js";

/** One step of the key schedule, and the traffic keys that come from it. */
export interface Stage {
  readonly stageSecret: Uint8Array;
  readonly clientKeys: TrafficKeys;
  readonly serverKeys: TrafficKeys;
}

async function stageOf(
  suite: Suite,
  salt: Uint8Array,
  input: Uint8Array | undefined,
  transcript: Uint8Array,
  name: string,
): Promise<Stage> {
  const [stageSecret, context] = await Promise.all([extract(suite, salt, input), digest(suite.hash, transcript)]);
  async function keysFor(side: string): Promise<TrafficKeys> {
    const label = `${side} ${name} traffic`;
    return keysOf(suite, await expandLabel(suite, stageSecret, label, context, suite.hashLength));
  }
  const [clientKeys, serverKeys] = await Promise.all([keysFor("c"), keysFor("s")]);
  return { stageSecret, clientKeys, serverKeys };
}

/** The transcript ends with ServerHello. */
export async function handshakeStage(
  handshake: Handshake,
  suite: Suite,
  clientRandom: Uint8Array,
  psk: Uint8Array | undefined,
  sharedSecret: Uint8Array | undefined,
): Promise<Stage> {
  const stage = await stageOf(suite, await handshakeSalt(suite, psk), sharedSecret, transcriptOf(handshake), "hs");
  sharedSecret?.fill(0);
  logSecret(handshake, "CLIENT_HANDSHAKE_TRAFFIC_SECRET", clientRandom, secretOf(stage.clientKeys));
  logSecret(handshake, "SERVER_HANDSHAKE_TRAFFIC_SECRET", clientRandom, secretOf(stage.serverKeys));
  return stage;
}

/** `transcript` ends with the server's Finished. */
export async function applicationStage(
  handshake: Handshake,
  suite: Suite,
  clientRandom: Uint8Array,
  previous: Stage,
  transcript: Uint8Array,
): Promise<Stage> {
  const stage = await stageOf(suite, await saltFrom(suite, previous.stageSecret), undefined, transcript, "ap");
  if (HAS_EXPORTER) {
    const exporterSecret = await deriveSecret(suite, stage.stageSecret, "exp master", transcript);
    keepExporter(handshake, exporterSecret, undefined);
    logSecret(handshake, "CLIENT_TRAFFIC_SECRET_0", clientRandom, secretOf(stage.clientKeys));
    logSecret(handshake, "SERVER_TRAFFIC_SECRET_0", clientRandom, secretOf(stage.serverKeys));
    logSecret(handshake, "EXPORTER_SECRET", clientRandom, exporterSecret);
  }
  return stage;
}

export async function queueFinished(handshake: Handshake, suite: Suite): Promise<void> {
  queueMessage(
    handshake,
    FINISHED,
    await transcriptTag(suite, secretOf(handshake.channel.epochs.writing.trafficKeys), transcriptOf(handshake)),
  );
}

export async function checkFinished(handshake: Handshake, suite: Suite): Promise<void> {
  const expected = await transcriptTag(
    suite,
    secretOf(handshake.channel.epochs.reading.trafficKeys),
    transcriptOf(handshake),
  );
  const finished = await readMessage(handshake, FINISHED);
  if (finished.source.length !== suite.hashLength) decodeError("Finished has the wrong length");
  if (!equal(expected, finished.source)) decryptError("the peer's Finished is wrong");
  skipChangeCipherSpec(handshake.channel, false);
}
