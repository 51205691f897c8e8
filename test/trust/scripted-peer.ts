import { test } from "vitest";
import { presetNames, resolveConfig } from "../../config-schema/index.js";
import { otherRole } from "../../config-schema/shape/shape.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { describeScenario, optionsFor, scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { patchedOf } from "../support/builds.js";
import { virtualClock } from "../support/clock.js";

/** Stands for ChangeCipherSpec in a script, beside the types of handshake messages. */
export const CCS = -1;

/** Every message of the peer passes through the script that hangs on its `debug` option. */
const HOOK = `
function step(handshake: Handshake, type: number, body: Uint8Array) {
  const { channel } = handshake;
  channel.settings.onTrace.script({
    type,
    body: Buffer.from(body),
    handshake,
    send: (bytes = body, as = type) => (as === ${CCS} ? honestChangeCipherSpec(handshake) : honestMessage(handshake, as, bytes)),
    record: (contentType, content) => handshake.queued.push({ epoch: channel.epochs.writing, contentType, content, isScripted: true }),
    inject: (contentType, content) => sendRecords(channel, [{ epoch: channel.epochs.writing, contentType, content, isScripted: true }]),
  });
}
export const queueMessage = (handshake, type, ...fields) => step(handshake, type, concat(...fields));
export const queueChangeCipherSpec = (handshake) => step(handshake, ${CCS}, concat([1]));
`;

/**
 * The whole stack, with a script between its handshake and its transcript. Its Finished and its signatures cover
 * what it really sent, so only the checks under test stand between a fault and a connection.
 */
export function scriptedPeer() {
  return patchedOf("full", [
    ["handshake/messages/flow.ts", "export function queueMessage(", `${HOOK}function honestMessage(`],
    ["handshake/messages/flow.ts", "export function queueChangeCipherSpec(", "function honestChangeCipherSpec("],
    // A scripted record goes out whole, even if it is empty, under the keys of the moment when it was made.
    [
      "record/stream/sending.ts",
      "for (const record of records) {",
      "$& if (record.isScripted) { batch = append(batch, await sealRecord(channel, record, record.content)); continue; }",
    ],
    ["record/stream/sending.ts", "{ epoch, contentType } = record", "{ epoch, contentType, isScripted } = record"],
    [
      "record/stream/sending.ts",
      "if (contentType === CONTENT_HANDSHAKE) return",
      "if (isScripted || contentType === CONTENT_HANDSHAKE) return",
    ],
  ]);
}

/** Every preset in each of its roles and scenarios, as a label, its name, the role, the scenario and its constants. */
export async function presetCases(listScenarios = scenariosOf) {
  const cases = [];
  for (const name of presetNames()) {
    const config = await resolveConfig(name);
    for (const scenario of await listScenarios(config)) {
      // EC J-PAKE is slow, so the preset that has nothing else stands for all.
      if (scenario.password && config.shape.suites.length > 1) continue;
      for (const role of config.shape.roles)
        cases.push([`${name} as a ${role} of ${describeScenario(scenario)}`, name, role, scenario, config.constants]);
    }
  }
  return cases;
}

/** A case that cannot arise is left out, not reported as skipped. */
export const testIf = (applies: unknown) => (applies ? test : () => {});

export const honest = (message) => message.send();

/**
 * Runs a build against the scripted peer on virtual time. The peer sends data as soon as it can, after any records
 * that `more.beforeData` injects.
 * Gives the types of the messages that the peer meant to send, and what became of the build.
 */
export async function confront({ victim, role, scenario, peer }, script, more = {}) {
  const clock = virtualClock();
  const peerRole = otherRole(role);
  const transports = transportPair(more.tap);
  const types = [];
  let inject: (contentType: number, content: Uint8Array) => void;
  const debug = Object.assign(() => {}, {
    script(message) {
      inject = message.inject;
      return script({ ...message, index: types.push(message.type) - 1 });
    },
  });
  function start(library, as: string, extra) {
    const options = { ...optionsFor(as, scenario), timers: clock.timers, now: clock.now, ...extra };
    return as === "client"
      ? library.core
          .createClient(supported(library, "CLIENT", options))
          .connect(transports.client, supported(library, "CONNECT", options))
      : library.core.createServer(supported(library, "SERVER", options)).accept(transports.server);
  }

  const result = { types, connected: false, data: undefined, error: undefined, peerError: undefined };
  // The peer outlasts its victim, so that it is always the victim who gives up.
  const patience = { handshakeTimeout: 1e6, handshakeTimeoutMax: 1e6 };
  const theirs = start(peer, peerRole, { ...patience, ...more.peer, debug })
    .then(async (connection) => {
      result.peerConnection = connection;
      more.beforeData?.(inject);
      await connection.write(Buffer.from("data")).then(() => connection.read());
      await connection.close();
    })
    .catch((error) => {
      result.peerError = error;
    });
  const ours = start(victim, role, more.victim)
    .then(async (connection) => {
      result.connected = true;
      result.connection = connection;
      result.data = await connection.read();
      await connection.close();
    })
    .catch((error) => {
      result.error = error;
    });
  await clock.runUntil(Promise.all([ours, theirs]));
  return result;
}
