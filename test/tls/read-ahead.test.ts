import { expect, test } from "vitest";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, handshake, scenarioFor, text } from "../support/ends.js";

const WORDS = Array.from({ length: 40 }, (_, index) => `word ${index}`);

/** A `web-client` connection that gets a record for each word, all in one chunk, after `change` has seen them. */
async function receiveBurst(change, ...serverSettings: string[]) {
  const library = await buildOf("web-client");
  const records = [];
  let isHolding = false;
  const tap = (bytes, from) => {
    if (!isHolding || from === "client") return [bytes];
    if (records.push(Buffer.from(bytes)) !== WORDS.length) return [];
    change(records);
    return [Buffer.concat(records)];
  };
  const scenario = await scenarioFor(library, "TLS_AES_128_GCM_SHA256");
  const peer = await unspecialisedOf("full", ...serverSettings);
  const [client, server] = await Promise.all(handshake(library, peer, scenario, { tap }));
  await server.write(Buffer.from("first"));
  await client.read();
  isHolding = true;
  for (const word of WORDS) await server.write(Buffer.from(word));
  return client;
}

async function readWords(client, count: number) {
  const words = [];
  while (words.length < count) words.push(text(await client.read()));
  return words;
}

test.each([[[]], [["TLSMITH_KEY_UPDATE_INTERVAL=7"]]])("a burst is read in order, under %j", async (settings) => {
  const client = await receiveBurst(() => {}, ...settings);
  expect(await readWords(client, WORDS.length)).toEqual(WORDS);
  await client.close();
});

test.each([
  ["altered", (records) => records[5].fill(0, 8, 12)],
  ["left out", (records) => records.splice(5, 1)],
  ["repeated", (records) => records.splice(5, 0, records[4])],
])("nothing is delivered past a record that is %s", async (_name, change) => {
  const client = await receiveBurst(change);
  expect(await readWords(client, 5)).toEqual(WORDS.slice(0, 5));
  for (const _attempt of [1, 2]) await expect(client.read()).rejects.toMatchObject({ code: codeOf("SSL_INVALID_MAC") });
});

test.each([0, 1, 2, 3])("a ChangeCipherSpec before protected record %i of the handshake is skipped", async (place) => {
  const library = await buildOf("web-client");
  const flight = [];
  // EncryptedExtensions, Certificate, CertificateVerify and Finished arrive in one chunk.
  function tap(bytes, from) {
    if (from === "client" || flight.length > 4 || bytes[0] !== 23) return [bytes];
    for (let rest = Buffer.from(bytes); rest.length; rest = rest.subarray(flight.at(-1).length)) {
      flight.push(rest.subarray(0, 5 + rest.readUInt16BE(3)));
    }
    expect(flight).toHaveLength(4);
    flight.splice(place, 0, Buffer.of(20, 3, 3, 0, 1, 1));
    return [Buffer.concat(flight)];
  }
  const scenario = { ...(await scenarioFor(library, "TLS_AES_128_GCM_SHA256")), isMutual: false };
  const [client, server] = await Promise.all(handshake(library, await unspecialisedOf("full"), scenario, { tap }));
  await server.write(Buffer.from("first"));
  expect(text(await client.read())).toBe("first");
  expect(flight).toHaveLength(5);
  await client.close();
});
