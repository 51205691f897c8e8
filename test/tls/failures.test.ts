import { createCipheriv, createDecipheriv, createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { buildOf } from "../support/builds.js";
import { idle } from "../support/clock.js";
import { codeOf, failuresOf, handshake, scenarioFor } from "../support/ends.js";

const ECDSA = "ECDHE-ECDSA-AES128-GCM-SHA256";
const fatal = (alert: number) => ({ code: codeOf("SSL_FATAL_ALERT_MESSAGE"), alert });

/** Changes each record that `sender` sends. */
function eachRecord(sender: string, change: (record: Buffer) => Buffer) {
  return (bytes, from) => {
    const records = [];
    for (let rest = Buffer.from(bytes); rest.length; rest = rest.subarray(records.at(-1).length))
      records.push(rest.subarray(0, 5 + rest.readUInt16BE(3)));
    return from === sender ? records.map(change) : records;
  };
}

test.each([
  ["PSK-AES128-GCM-SHA256", "SSL_INVALID_MAC", 20],
  ["TLS_AES_128_GCM_SHA256", "SSL_HANDSHAKE_FAILURE", 51],
])("a wrong PSK fails %s with %s", async (suite, code, alert) => {
  const full = await buildOf("full");
  const ends = handshake(full, full, await scenarioFor(full, suite, "stream", true), {
    client: { psk: new Uint8Array(32) },
  });
  expect(await failuresOf(ends)).toMatchObject([fatal(alert), { code: codeOf(code), alert }]);
});

test.each(["PSK-AES128-GCM-SHA256", "TLS_AES_128_GCM_SHA256"])("an unknown identity fails %s", async (suite) => {
  const full = await buildOf("full");
  const ends = handshake(full, full, await scenarioFor(full, suite, "stream", true), {
    client: { pskIdentity: "nobody" },
  });
  expect(await failuresOf(ends)).toMatchObject([fatal(115), { code: codeOf("SSL_UNKNOWN_IDENTITY") }]);
});

test.each([ECDSA, "TLS_AES_128_GCM_SHA256"])("an untrusted chain fails %s", async (suite) => {
  const full = await buildOf("full");
  const [scenario, other] = [await scenarioFor(full, suite), await scenarioFor(full, suite)];
  const failures = await failuresOf(handshake(full, full, scenario, { client: { ca: other.pki.ca } }));
  expect(failures).toMatchObject([{ code: codeOf("X509_CERT_VERIFY_FAILED"), flags: 0x08, alert: 48 }, fatal(48)]);
});

test.each([
  ["server", 12],
  ["client", 15],
])("a bad signature from the %s fails", async (sender, type) => {
  const library = await buildOf("suite-b");
  const tap = eachRecord(sender, (record) => {
    if (record[0] === 22 && record[5] === type && record.length > 60) record[record.length - 1] ^= 1;
    return record;
  });
  const failures = await failuresOf(handshake(library, library, await scenarioFor(library, ECDSA), { tap }));
  const own = { code: codeOf("SSL_HANDSHAKE_FAILURE"), alert: 51, message: expect.stringContaining("signature") };
  expect(failures).toMatchObject(sender === "server" ? [own, fatal(51)] : [fatal(51), own]);
});

test("a changed Finished fails, though its record is authentic", async () => {
  const full = await buildOf("full");
  const randoms = {};
  let masterSecret: Buffer;
  let isProtected = false;
  const tap = eachRecord("server", (record) => {
    if (record[0] === 22 && !isProtected && record[5] === 2) randoms.server = record.subarray(11, 43);
    if (record[0] === 20) isProtected = true;
    if (record[0] !== 22 || !isProtected) return record;
    const seed = Buffer.concat([Buffer.from("key expansion"), randoms.server, randoms.client]);
    const hmac = (...parts) => createHmac("sha256", masterSecret).update(Buffer.concat(parts)).digest();
    const block = Buffer.concat([hmac(hmac(seed), seed), hmac(hmac(hmac(seed)), seed)]);
    const parameters = [
      "aes-128-gcm",
      block.subarray(16, 32),
      Buffer.concat([block.subarray(36, 40), record.subarray(5, 13)]),
    ];
    const finished = createDecipheriv(...parameters).update(record.subarray(13, -16));
    finished[15] ^= 1;
    const cipher = createCipheriv(...parameters).setAAD(Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 22, 3, 3, 0, 16]));
    return Buffer.concat([record.subarray(0, 13), cipher.update(finished), cipher.final(), cipher.getAuthTag()]);
  });
  const keylog = (line) => {
    [randoms.client, masterSecret] = line
      .trim()
      .split(" ")
      .slice(1)
      .map((word) => Buffer.from(word, "hex"));
  };
  const [failure] = await failuresOf(
    handshake(full, full, await scenarioFor(full, ECDSA), { tap, client: { keylog } }),
  );
  expect(failure).toMatchObject({
    code: codeOf("SSL_HANDSHAKE_FAILURE"),
    alert: 51,
    message: expect.stringContaining("Finished"),
  });
});

test.each([
  [ECDSA, 40],
  ["TLS_AES_128_GCM_SHA256", 116],
])("a required client certificate that is withheld fails %s", async (suite, alert) => {
  const full = await buildOf("full");
  const [, failure] = await failuresOf(
    handshake(full, full, await scenarioFor(full, suite), { client: { cert: undefined, key: undefined } }),
  );
  expect(failure).toMatchObject({ code: codeOf("SSL_NO_CLIENT_CERTIFICATE"), alert });
});

test("taking TLS 1.3 out of a ClientHello is noticed", async () => {
  const full = await buildOf("full");
  const versions = Buffer.from("002b00050403040303", "hex");
  const tap = eachRecord("client", (record) => {
    if (record.includes(versions)) record[record.indexOf(versions) + 6] = 3;
    return record;
  });
  const both = { ciphers: undefined };
  const [failure] = await failuresOf(
    handshake(full, full, await scenarioFor(full, ECDSA), { tap, client: both, server: both }),
  );
  expect(failure).toMatchObject({
    code: codeOf("SSL_ILLEGAL_PARAMETER"),
    alert: 47,
    message: expect.stringContaining("TLS 1.3"),
  });
});

test.each([ECDSA, "TLS_AES_128_GCM_SHA256"])(
  "a stream of %s that is cut without close_notify is an error",
  async (suite) => {
    const full = await buildOf("full");
    const cancel = new AbortController();
    const [client, server] = await Promise.all(
      handshake(full, full, await scenarioFor(full, suite), { server: { signal: cancel.signal } }),
    );
    await server.write(new Uint8Array([1]));
    cancel.abort();
    expect([...(await client.read())]).toEqual([1]);
    await expect(client.read()).rejects.toMatchObject({ code: codeOf("SSL_CONN_EOF") });
  },
);

test("a verifying client without roots, or without a name, says so", async () => {
  const library = await buildOf("suite-b");
  const { pki } = await scenarioFor(library, ECDSA);
  expect(() => library.core.createClient({})).toThrow(/option ca .*no root certificates/);
  const silent = { send() {}, receive: () => new Promise(() => {}) };
  await expect(library.core.createClient({ ca: pki.ca }).connect(silent)).rejects.toThrow(/option servername/);
});

test("the first failure sticks, even when a true close_notify follows a forged record", async () => {
  const full = await buildOf("full");
  let isForging = false;
  const forged = Buffer.from([23, 3, 3, 0, 20, ...Buffer.alloc(20)]);
  const tap = (bytes, from) => [isForging && from === "server" ? Buffer.concat([forged, bytes]) : bytes];
  const [client, server] = await Promise.all(
    handshake(full, full, await scenarioFor(full, "TLS_AES_128_GCM_SHA256"), { tap }),
  );
  await idle();
  isForging = true;
  await server.close();
  const reads = await Promise.allSettled([client.read(), client.read(), client.read(), client.read()]);
  expect(reads.map(({ reason }) => reason?.code)).toEqual(Array(4).fill(codeOf("SSL_INVALID_MAC")));
});
